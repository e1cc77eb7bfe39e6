package check

// ReviewCodes lists the checks that can call for review.
func ReviewCodes() (codes []string) {
	for _, c := range defined {
		if c.Review {
			codes = append(codes, c.Code)
		}
	}
	return codes
}
