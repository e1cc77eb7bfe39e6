package bench

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
)

var outcomeNames = [...]string{"AUClast", "AUCinf", "Cmax", "t_half"}

// outcomes describes how a study's outcomes vary together: each is its loading
// times a common normal factor, plus noise of its own. The ranges are those of
// pharmacokinetic studies, where the two AUCs are nearly one.
type outcomes struct{ loadings [len(outcomeNames)]float64 }

func drawOutcomes(rng *rand.Rand) outcomes {
	return outcomes{[...]float64{1, between(rng, 0.95, 0.99), between(rng, 0.55, 0.85), between(rng, -0.2, 0.6)}}
}

func (o outcomes) correlation(i, j int) float64 {
	if i == j {
		return 1
	}
	return o.loadings[i] * o.loadings[j]
}

// normals draws standard normal values with the outcomes' correlation.
func (o outcomes) normals(rng *rand.Rand) (z [len(outcomeNames)]float64) {
	common := rng.NormFloat64()
	for j, loading := range o.loadings {
		z[j] = loading*common + math.Sqrt(1-loading*loading)*rng.NormFloat64()
	}
	return z
}

func between(rng *rand.Rand, low, high float64) float64 { return low + (high-low)*rng.Float64() }

func studyName(index int) []byte { return fmt.Appendf(nil, "study-%07d", index) }

// WriteSummaries writes four-outcome studies in the summary layout, with standard
// errors of 0.05 to 0.16 and df of 10 to 70, fractional in every other study.
func WriteSummaries(w io.Writer, studies int, seed uint64) error {
	return writeSummaries(w, 0, studies, seed)
}

func writeSummaries(w io.Writer, first, studies int, seed uint64) error {
	var study, outcome texts
	var estimate, se, df numbers
	var cor [len(outcomeNames)]numbers
	columns := []generatedColumn{{"study", &study}, {"outcome", &outcome}, {"estimate", &estimate}, {"se", &se}, {"df", &df}}
	for j := range cor {
		columns = append(columns, generatedColumn{fmt.Sprintf("cor_%d", j+1), &cor[j]})
	}
	return writeParquet(w, columns, studies, func(index int) {
		index += first
		rng := rand.New(rand.NewPCG(seed, uint64(index)))
		name, model, freedom := studyName(index), drawOutcomes(rng), between(rng, 10, 70)
		if index%2 == 0 {
			freedom = math.Round(freedom)
		}
		for i, z := range model.normals(rng) {
			study, outcome = append(study, name), append(outcome, []byte(outcomeNames[i]))
			estimate, se, df = append(estimate, 0.06*z), append(se, between(rng, 0.05, 0.16)), append(df, freedom)
			for j := range cor {
				cor[j] = append(cor[j], model.correlation(i, j))
			}
		}
	})
}

// CrossoverRows is the number of rows of each study that Crossovers writes.
const CrossoverRows = 48

// WriteCrossovers writes 2×2 studies of 24 subjects and three outcomes in the
// subjects layout, with within-subject CVs of about 15% to 50%.
func WriteCrossovers(w io.Writer, studies int, seed uint64) error {
	return writeCrossovers(w, 0, studies, seed)
}

func writeCrossovers(w io.Writer, first, studies int, seed uint64) error {
	return writeSequences(w, [][]byte{[]byte("TR"), []byte("RT")}, first, studies, seed)
}

// WriteReplicates writes such studies with the sequences TRTR and RTRT.
func WriteReplicates(w io.Writer, studies int, seed uint64) error {
	return writeSequences(w, [][]byte{[]byte("TRTR"), []byte("RTRT")}, 0, studies, seed)
}

func writeSequences(w io.Writer, sequences [][]byte, first, studies int, seed uint64) error {
	var study, sequence, treatment texts
	var subject, period integers
	var values [3]numbers
	columns := []generatedColumn{{"study", &study}, {"subject", &subject}, {"sequence", &sequence}, {"period", &period}, {"treatment", &treatment}}
	for j := range values {
		columns = append(columns, generatedColumn{outcomeNames[j], &values[j]})
	}
	typical := [len(values)]float64{1200, 1400, 200}
	return writeParquet(w, columns, studies, func(index int) {
		index += first
		rng := rand.New(rand.NewPCG(seed, uint64(index)))
		name, model := studyName(index), drawOutcomes(rng)
		effect := model.normals(rng)
		within := [len(values)]float64{between(rng, 0.15, 0.47), between(rng, 0.15, 0.47), between(rng, 0.15, 0.47)}
		for s := range CrossoverRows / 2 {
			order, level := sequences[s%2], model.normals(rng)
			for p, given := range order {
				study, sequence, treatment = append(study, name), append(sequence, order), append(treatment, order[p:p+1])
				subject, period = append(subject, int64(s+1)), append(period, int64(p+1))
				noise := model.normals(rng)
				for j := range values {
					y := 0.35*level[j] + within[j]*noise[j]
					if given == 'T' {
						y += 0.05 * effect[j]
					}
					values[j] = append(values[j], typical[j]*math.Exp(y))
				}
			}
		}
	})
}
