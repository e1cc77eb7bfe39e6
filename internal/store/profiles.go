package store

import (
	"encoding/json"
	"errors"
	"io"

	"tostd/internal/result"
)

// storedProfiles is a line of profilesFile, which has one for each study with profiles.
type storedProfiles struct {
	Study    string          `json:"study"`
	TimeUnit string          `json:"time_unit,omitempty"`
	Unit     string          `json:"unit,omitempty"`
	AUCRule  string          `json:"auc"`
	Extra    []string        `json:"extra,omitempty"`
	List     []storedProfile `json:"profiles"`
}

type storedProfile struct {
	Labels  [4]string       `json:"labels"`
	Points  int             `json:"points"`
	Figures []result.Number `json:"figures"`
	Samples []result.Sample `json:"samples,omitzero"`
}

// figures lists the numbers of a profile, which JSON can hold only as result.Number.
func figures(p *result.Profile) []*float64 {
	all := []*float64{&p.Cmax, &p.Tmax, &p.Clast, &p.Tlast, &p.AUClast, &p.LambdaZ, &p.Intercept, &p.AdjustedR2, &p.HalfLife, &p.AUCinf}
	for i := range p.Extra {
		all = append(all, &p.Extra[i])
	}
	return all
}

type profilesWriter struct {
	encoder *json.Encoder
	studies result.ProfiledStudies
}

func (w *profilesWriter) Write(records []result.Record) error {
	for record := range w.studies.In(records) {
		all := record.Profiles
		stored := storedProfiles{record.Study, all.TimeUnit, all.Unit, all.AUCRule, all.Extra, make([]storedProfile, len(all.List))}
		for i := range all.List {
			p := &all.List[i]
			stored.List[i] = storedProfile{Labels: [...]string{p.Subject, p.Period, p.Treatment, p.LeftOut}, Points: p.LambdaZPoints, Samples: p.Samples}
			for _, figure := range figures(p) {
				stored.List[i].Figures = append(stored.List[i].Figures, result.Number(*figure))
			}
		}
		if err := w.encoder.Encode(stored); err != nil {
			return err
		}
	}
	return nil
}

func (*profilesWriter) Close() error { return nil }

// profilesReader gives the records of a shard their profiles, holding one study's at a time.
type profilesReader struct {
	lines *json.Decoder
	// profiles are those of study, whose records have begun if begun is set.
	study    string
	profiles *result.Profiles
	begun    bool
}

func (r *profilesReader) attach(record *result.Record) error {
	if r.profiles == nil || (r.begun && record.Study != r.study) {
		if err := r.advance(); err != nil {
			return err
		}
	}
	if r.profiles != nil && record.Study == r.study {
		record.Profiles, r.begun = r.profiles, true
	}
	return nil
}

func (r *profilesReader) advance() error {
	var stored storedProfiles
	r.profiles, r.begun = nil, false
	if err := r.lines.Decode(&stored); err == io.EOF {
		return nil
	} else if err != nil {
		return err
	}
	list := make([]result.Profile, len(stored.List))
	for i, s := range stored.List {
		list[i] = result.Profile{
			Subject: s.Labels[0], Period: s.Labels[1], Treatment: s.Labels[2], LeftOut: s.Labels[3],
			LambdaZPoints: s.Points, Extra: make([]float64, len(stored.Extra)), Samples: s.Samples,
		}
		places := figures(&list[i])
		if len(places) != len(s.Figures) {
			return errors.New("a profile has too few or too many figures")
		}
		for j, place := range places {
			*place = float64(s.Figures[j])
		}
	}
	r.study, r.profiles = stored.Study, &result.Profiles{TimeUnit: stored.TimeUnit, Unit: stored.Unit, AUCRule: stored.AUCRule, Extra: stored.Extra, List: list}
	return nil
}
