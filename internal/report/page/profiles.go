package page

import (
	"html/template"
	"maps"
	"math"
	"slices"

	"tostd/internal/report/plot"
	"tostd/internal/report/wording"
	"tostd/internal/result"
)

const (
	// profiledPerPage and samplesPerPage bound the subjects whose profiles are drawn
	// and listed, and their samples.
	profiledPerPage = 300
	samplesPerPage  = 20_000
	// maxMeanTimes bounds the points of a mean profile.
	maxMeanTimes = 200
	// maxDecades bounds a log axis, which one tiny value would otherwise flatten.
	maxDecades = 6
)

// profilePlots shows a study's concentrations.
type profilePlots struct {
	Handling string
	// Means and each of Subjects have a linear and a log plot.
	Means    [2]template.HTML
	MeanNote string
	Subjects []subjectProfiles
	// Axes names those of Subjects.
	Axes       string
	LeftOut    bool
	Parameters wording.Table
	// Omission says whose profiles there is no room for.
	Omission string
}

type subjectProfiles struct {
	Name  string
	Plots [2]template.HTML
}

// trace is a line of concentrations over time.
type trace struct {
	class   string
	samples []result.Sample
	// fitted, if it is not nil, has the terminal line.
	fitted *result.Profile
}

// newProfilePlots is nil without profiles. It draws the first subjects, as far as both bounds allow.
func newProfilePlots(data *wording.Profiles, subjects, samples int) *profilePlots {
	if data == nil || len(data.Subjects) == 0 {
		return nil
	}
	p := &profilePlots{Handling: data.Handling, Axes: data.Axes}
	p.drawMeans(data)
	for _, subject := range data.Subjects[:min(subjects, len(data.Subjects))] {
		var traces []trace
		for _, profile := range subject.Profiles {
			t := trace{treatmentClass(profile.IsTest), profile.Samples, profile.Profile}
			if !profile.Analysed {
				t.class, p.LeftOut = t.class+" left-out", true
			}
			traces, samples = append(traces, t), samples-len(profile.Samples)
		}
		if samples < 0 {
			break
		}
		p.Subjects = append(p.Subjects, subjectProfiles{subject.Name, drawTraces(180, 100, "Concentrations of subject "+subject.Name, "", "", traces)})
	}
	p.Parameters = data.Parameters(len(p.Subjects))
	if len(p.Subjects) < len(data.Subjects) {
		p.Omission = "There is room for the first " + wording.Count(len(p.Subjects)) + " of " + wording.Count(len(data.Subjects)) +
			" subjects. The mean profiles use all who were analysed, and parameters.csv lists every profile."
	}
	return p
}

func (p *profilePlots) drawMeans(data *wording.Profiles) {
	var traces []trace
	p.MeanNote = "Arithmetic means at the nominal times that half of a treatment’s profiles or more have"
	for _, isTest := range []bool{false, true} {
		var profiles [][]result.Sample
		for _, subject := range data.Subjects {
			for _, profile := range subject.Profiles {
				if profile.IsTest == isTest && profile.Analysed && len(profile.Samples) > 0 {
					profiles = append(profiles, profile.Samples)
				}
			}
		}
		means, common := nominalMeans(profiles)
		if !common {
			means = interpolatedMeans(profiles)
			p.MeanNote = "Arithmetic means. Where the profiles share too few times, they are interpolated linearly at those of the fullest one"
		}
		traces = append(traces, trace{class: treatmentClass(isTest), samples: means})
	}
	p.Means = drawTraces(400, 220, "Mean concentrations by treatment", data.TimeLabel, data.ConcentrationLabel, traces)
}

// meanAt accumulates the concentrations at one time.
type meanAt struct {
	sum float64
	n   int
}

// commonMeans keeps the times that at least half of the profiles have: a mean of
// fewer would show who was sampled, not when. It also counts the samples that it uses.
func commonMeans(byTime map[float64]meanAt, profiles int) (means []result.Sample, used int) {
	for _, time := range slices.Sorted(maps.Keys(byTime)) {
		if m := byTime[time]; 2*m.n >= profiles {
			means, used = append(means, result.Sample{Time: time, Concentration: m.sum / float64(m.n)}), used+m.n
		}
	}
	return means, used
}

// nominalMeans also reports whether the profiles share a schedule, as they do not
// in a file that has only actual times.
func nominalMeans(profiles [][]result.Sample) (means []result.Sample, common bool) {
	byTime, samples := map[float64]meanAt{}, 0
	for _, profile := range profiles {
		for _, s := range profile {
			m := byTime[s.Nominal]
			byTime[s.Nominal] = meanAt{m.sum + s.Concentration, m.n + 1}
		}
		samples += len(profile)
	}
	means, used := commonMeans(byTime, len(profiles))
	return atMost(means, maxMeanTimes), 10*used >= 9*samples
}

func interpolatedMeans(profiles [][]result.Sample) []result.Sample {
	grid := atMost(slices.MaxFunc(profiles, func(a, b []result.Sample) int { return len(a) - len(b) }), maxMeanTimes)
	byTime := map[float64]meanAt{}
	for _, profile := range profiles {
		next := 0
		for _, at := range grid {
			for next < len(profile) && profile[next].Time < at.Time {
				next++
			}
			if next == len(profile) || at.Time < profile[0].Time {
				continue
			}
			value := profile[next].Concentration
			if b := profile[next]; b.Time > at.Time {
				a := profile[next-1]
				value += (a.Concentration - value) * (b.Time - at.Time) / (b.Time - a.Time)
			}
			m := byTime[at.Time]
			byTime[at.Time] = meanAt{m.sum + value, m.n + 1}
		}
	}
	means, _ := commonMeans(byTime, len(profiles))
	return means
}

// atMost takes evenly spaced samples, if there are over limit.
func atMost(samples []result.Sample, limit int) []result.Sample {
	if len(samples) <= limit {
		return samples
	}
	kept := make([]result.Sample, limit)
	for i := range kept {
		kept[i] = samples[i*(len(samples)-1)/(limit-1)]
	}
	return kept
}

// drawTraces draws on a linear axis and on a log axis, which has the terminal fits.
func drawTraces(width, height float64, description, timeLabel, label string, traces []trace) [2]template.HTML {
	var end, peak float64
	least := math.Inf(1)
	for _, t := range traces {
		for _, s := range t.samples {
			if end, peak = max(end, s.Time), max(peak, s.Concentration); s.Concentration > 0 {
				least = min(least, s.Concentration)
			}
		}
	}
	if peak == 0 {
		least, peak = 1, 1
	}
	time := plot.Axis{Label: timeLabel, Max: end}
	linear := plot.NewChart(width, height, description, time, plot.Axis{Label: label, Max: 1.05 * peak})
	logs := plot.NewChart(width, height, description+", on a log axis", time,
		plot.Axis{Label: label, Min: max(least, peak*math.Pow10(-maxDecades)) / 1.5, Max: 1.3 * peak, Log: true})
	for _, t := range traces {
		t.draw(linear, t.samples)
		// A zero has no place on a log axis, and breaks the line.
		from := 0
		for i := 0; i <= len(t.samples); i++ {
			if i == len(t.samples) || t.samples[i].Concentration == 0 {
				t.draw(logs, t.samples[from:i])
				from = i + 1
			}
		}
		t.drawTerminal(logs)
	}
	return [2]template.HTML{linear.HTML(), logs.HTML()}
}

func (t trace) draw(c plot.Chart, samples []result.Sample) {
	if len(samples) == 0 {
		return
	}
	times, values := make([]float64, len(samples)), make([]float64, len(samples))
	for i, s := range samples {
		times[i], values[i] = s.Time, s.Concentration
	}
	c.Curve(t.class, times, values)
	c.Points(t.class, times, values)
}

// drawTerminal rings the samples that gave λz, and draws their line.
func (t trace) drawTerminal(c plot.Chart) {
	var times []float64
	for _, s := range t.samples {
		if s.Terminal {
			times = append(times, s.Time)
			c.Circle(t.class, c.X.At(s.Time), c.Y.At(s.Concentration), 3.5)
		}
	}
	if times != nil {
		at := func(time float64) float64 { return math.Exp(t.fitted.Intercept - t.fitted.LambdaZ*time) }
		from, to := times[0], times[len(times)-1]
		c.Curve(t.class+" fit", []float64{from, to}, []float64{at(from), at(to)})
	}
}
