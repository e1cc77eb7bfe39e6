package result

// Provenance holds what an auditor needs to recompute a record.
type Provenance struct {
	Input       string `json:"input"`
	InputSHA256 string `json:"input_sha256"`
	Version     string `json:"version"`
	Backend     string `json:"backend,omitempty"`
	Seed        uint64 `json:"seed"`
	// Points counts the integrand evaluations spent on the record.
	Points int64 `json:"points"`
	// Settings is keyed by flag name. Records of one input share the map, so
	// it must not be modified.
	Settings map[string]Setting `json:"settings"`
	// Time is when the analysis of the input began, in RFC 3339 form.
	Time string `json:"time"`
}

// Setting is a value as it would be typed after its flag, and where it came from.
type Setting struct {
	Value  string `json:"value"`
	Origin Origin `json:"origin"`
}

// Origin is where a setting came from.
type Origin string

// The origins, strongest first.
const (
	OriginFlag      Origin = "flag"
	OriginConfig    Origin = "config"
	OriginGuideline Origin = "guideline"
	OriginFile      Origin = "file"
	OriginDetected  Origin = "detected"
	OriginDefault   Origin = "default"
)
