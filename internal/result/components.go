package result

// Components are the variances that REML estimated, on the analysis scale.
type Components struct {
	Test      TreatmentVariances `json:"test"`
	Reference TreatmentVariances `json:"reference"`
	// Covariance is that of a subject's effects under the two treatments.
	Covariance float64 `json:"covariance"`
	// Minus2REML is −2 times the restricted log likelihood.
	Minus2REML float64 `json:"minus_2_reml"`
}

// TreatmentVariances splits the variance of a value under one treatment. Between
// and Within are nil where the data identify only their Total.
type TreatmentVariances struct {
	Between *float64 `json:"between,omitempty"`
	Within  *float64 `json:"within,omitempty"`
	Total   float64  `json:"total"`
}
