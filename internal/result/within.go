package result

// Within is how much one product varies within subjects who took it more than once.
// It comes from a fit of subject and period to that product's values alone.
type Within struct {
	// CVPct is nil on the raw scale.
	CVPct *float64 `json:"cv_pct,omitempty"`
	// SD is on the analysis scale.
	SD float64 `json:"sd"`
	DF int     `json:"df"`
	// N counts the subjects with two or more values under the product, and LeftOut
	// names all the others.
	N       int      `json:"n"`
	LeftOut []string `json:"left_out,omitempty"`
}
