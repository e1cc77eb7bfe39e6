package result

import "iter"

// Profiles holds the non-compartmental analysis of a study that came as
// concentrations. All the records of the study share it.
type Profiles struct {
	// TimeUnit and Unit, that of the concentrations, are empty unless the file gives them.
	TimeUnit, Unit string
	// AUCRule is the value of --auc.
	AUCRule string
	// Extra names the further parameters of each profile, such as AUC0-72 or Ctau.
	Extra []string
	// List is in the order of subject, period and treatment.
	List []Profile
}

// Profile is one subject's concentrations after one dose, and their parameters.
// A parameter that could not be computed is NaN.
type Profile struct {
	// Period and Treatment are empty where the file has none.
	Subject, Period, Treatment string
	// LeftOut says why the profile is in no comparison. It is empty for the others.
	LeftOut string

	Cmax, Tmax, Clast, Tlast, AUClast float64
	// LambdaZ is the terminal rate constant, fitted to LambdaZPoints samples:
	// ln C = Intercept − LambdaZ·t.
	LambdaZ, Intercept, AdjustedR2 float64
	LambdaZPoints                  int
	HalfLife, AUCinf               float64
	// Extra has a value for each of Profiles.Extra.
	Extra []float64

	// Samples is in order of time and lacks the missing ones. It is nil unless
	// the study is reported in full.
	Samples []Sample
}

// Sample is one point of a Profile.
type Sample struct {
	// Time is the one that was analysed. Nominal is the planned one, and equals
	// Time where the file has only one of them.
	Time, Nominal float64
	// Concentration is 0 where the sample is BelowLimit of quantification.
	Concentration float64
	BelowLimit    bool
	// Terminal marks the samples that gave LambdaZ.
	Terminal bool
}

// ProfileColumns names the figures of a profile in tables, before those of Profiles.Extra.
var ProfileColumns = []string{"Cmax", "Tmax", "Tlast", "AUClast", "lambda_z", ProfilePoints, "adj_r2", "half_life", "AUCinf"}

// ProfilePoints is the one of them that is a count.
const ProfilePoints = "lambda_z_n"

// AppendFigures appends the figures of ProfileColumns, and then the extra ones.
func (p *Profile) AppendFigures(figures []float64) []float64 {
	figures = append(figures, p.Cmax, p.Tmax, p.Tlast, p.AUClast, p.LambdaZ, float64(p.LambdaZPoints), p.AdjustedR2, p.HalfLife, p.AUCinf)
	return append(figures, p.Extra...)
}

// ProfiledStudies finds each study's profiles once in a stream of records, though
// a study with several comparisons has several records. The zero value is ready.
type ProfiledStudies struct{ last *Profiles }

// In yields the first record of each study with profiles among the next records.
func (s *ProfiledStudies) In(records []Record) iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		for i := range records {
			if r := &records[i]; r.Profiles != nil && r.Profiles != s.last {
				if s.last = r.Profiles; !yield(r) {
					return
				}
			}
		}
	}
}
