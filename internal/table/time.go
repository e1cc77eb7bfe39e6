package table

import (
	"strings"
	"time"
)

const clockLayout = "15:04:05.999999999"

// Moment writes a date in ISO 8601, with its time unless that is midnight.
// Every format gives dates as text, so that none passes for a measurement.
func Moment(t time.Time) string {
	return strings.TrimSuffix(t.UTC().Format(time.DateOnly+"T"+clockLayout), "T00:00:00")
}

// Clock writes a time of day.
func Clock(t time.Time) string { return t.UTC().Format(clockLayout) }
