package bench

import (
	"io"
	"math"
	"math/rand/v2"
)

// samplingHours is the schedule of each period.
var samplingHours = [...]float64{0, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 6, 8, 12, 16, 24, 36}

// WriteConcentrations writes 2×2 studies of 24 subjects and 16 samples a period, with
// nominal and actual times. The drugs follow the one-compartment model
//
//	C(t) = F·ka/(ka − ke)·(exp(−ke·t) − exp(−ka·t)),
//
// with half-lives of 3 to 8 hours, within-subject CVs of 10% to 25% and assay CVs of
// 3% to 12%. A value under about 1% of the usual Cmax is written as zero.
func WriteConcentrations(w io.Writer, studies int, seed uint64) error {
	var study, sequence, treatment texts
	var subject, period integers
	var nominal, actual, concentration numbers
	columns := []generatedColumn{
		{"study", &study}, {"subject", &subject}, {"sequence", &sequence}, {"period", &period}, {"treatment", &treatment},
		{"nominal_time", &nominal}, {"actual_time", &actual}, {"concentration", &concentration},
	}
	sequences := [][]byte{[]byte("TR"), []byte("RT")}
	return writeParquet(w, columns, studies, func(index int) {
		rng := rand.New(rand.NewPCG(seed, uint64(index)))
		vary := func(x, sd float64) float64 { return x * math.Exp(sd*rng.NormFloat64()) }
		name, ratio, within, assay := studyName(index), between(rng, 0.95, 1.05), between(rng, 0.1, 0.25), between(rng, 0.03, 0.12)
		usualKa, usualKe := between(rng, 0.8, 1.6), math.Ln2/between(rng, 3, 8)
		for s := range CrossoverRows / 2 {
			order, ownF, ownKa, ownKe := sequences[s%2], vary(200, 0.3), vary(usualKa, 0.2), vary(usualKe, 0.2)
			for p, given := range order {
				f, ka, ke := vary(ownF, within), vary(ownKa, 0.25), vary(ownKe, 0.05)
				if given == 'T' {
					f *= ratio
				}
				for _, planned := range samplingHours {
					t := math.Round(100*planned+between(rng, -3, 3)*math.Sqrt(planned)) / 100
					c := math.Round(100*vary(f*ka/(ka-ke)*(math.Exp(-ke*t)-math.Exp(-ka*t)), assay)) / 100
					if c < 1.5 {
						c = 0
					}
					study, sequence, treatment = append(study, name), append(sequence, order), append(treatment, order[p:p+1])
					subject, period = append(subject, int64(s+1)), append(period, int64(p+1))
					nominal, actual, concentration = append(nominal, planned), append(actual, t), append(concentration, c)
				}
			}
		}
	})
}
