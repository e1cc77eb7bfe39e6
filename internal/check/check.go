// Package check is the table of named checks: every warning that a result can
// carry, with its code, its message, its remedy and whether it calls for review.
// The table has a file for each stage of the analysis. The stage itself decides
// when a check applies, and raises it with [Check.Found].
//
// To add a check, define it in its stage's file, raise it, and run go generate
// here, which rewrites the list in docs/checks.md.
package check

//go:generate go test -run TestManualListsEveryCheck -update

import (
	"fmt"
	"slices"
)

// Check is one row of the table.
type Check struct {
	// Code names the check in results. Once released, it never changes.
	Code string
	// Review says that the decision might be another if a person looked.
	Review bool
	// Message is a format for the arguments of Found.
	Message string
	// Meaning and Remedy are sentences in Markdown, for the manual.
	Meaning, Remedy string
}

// Finding is a check that was raised on a study.
type Finding struct {
	Code    string `json:"code"`
	Review  bool   `json:"review"`
	Message string `json:"message"`
}

// defined has one Check for each code.
var defined []Check

func define(c Check) *Check {
	defined = append(defined, c)
	return &c
}

// withMessage gives the same check with the message for another of its causes.
func (c Check) withMessage(message string) *Check {
	c.Message = message
	return &c
}

// Found raises the check. The arguments fill in its message.
func (c *Check) Found(args ...any) Finding {
	return Finding{Code: c.Code, Review: c.Review, Message: fmt.Sprintf(c.Message, args...)}
}

// ReviewIf withdraws the call for review unless the finding bears on the
// decision. One about a test that is only reported beside the deciding one does not.
func (f Finding) ReviewIf(bearsOnDecision bool) Finding {
	f.Review = f.Review && bearsOnDecision
	return f
}

// NeedsReview reports whether any of the findings calls for review.
func NeedsReview(findings []Finding) bool {
	return slices.ContainsFunc(findings, func(f Finding) bool { return f.Review })
}

// Messages gives the findings' messages in order, or nil if there are none.
func Messages(findings []Finding) []string {
	messages := slices.Grow([]string(nil), len(findings))
	for _, f := range findings {
		messages = append(messages, f.Message)
	}
	return messages
}
