package nca

import (
	"fmt"
	"strings"

	"tostd/internal/result"
	"tostd/internal/study/frame"
)

// Labels say whose a profile is. Period and Treatment may be empty.
type Labels struct{ Subject, Period, Treatment string }

// String names the profile in a message.
func (l Labels) String() string {
	name := "subject " + frame.Quote(l.Subject)
	switch {
	case l.Period != "":
		return name + " in period " + frame.Quote(l.Period)
	case l.Treatment != "":
		return name + " under treatment " + frame.Quote(l.Treatment)
	}
	return name
}

func labelsOf(p *result.Profile) Labels { return Labels{p.Subject, p.Period, p.Treatment} }

// Exclusion lists the profile as left out of one outcome, or with "" of them all.
func (l Labels) Exclusion(outcome, reason string) result.Exclusion {
	occasion := "the profile"
	switch {
	case l.Period != "":
		occasion = "period " + l.Period
	case l.Treatment != "":
		occasion = "the profile under " + l.Treatment
	}
	return result.Exclusion{Subject: l.Subject, Outcome: outcome, Reason: occasion + " " + reason}
}

// List is some profiles, of which a message names the first few.
type List []Labels

func (list List) String() string {
	const most = 12
	var names []string
	for _, labels := range list[:min(len(list), most)] {
		names = append(names, labels.String())
	}
	if len(list) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(list)-most)
	}
	return strings.Join(names, ", ")
}
