package vocab

var (
	peakTime = phrases{qualified(oneOf("Tmax, time of Cmax"))}
	// descriptive matches the parameters that a study report describes without testing them.
	descriptive = phrases{
		qualified(oneOf("Tlag")),
		qualified(oneOf("half life, T half, t 1/2, t 1/2 el, HL lambda z, half life lambda z, LAMZHL")),
		qualified(oneOf("lambda z, LAMZ, kel, ke")),
		qualified(oneOf("Ctau, Ctrough, Cmin, Cavg, Cav")),
	}
)

// IsTmax reports whether the values are times of the peak.
func (m Measure) IsTmax() bool { return !m.Logged && peakTime.match(m.Family) }

// IsDescriptive reports whether the values are Tmax, a half-life or the like.
func (m Measure) IsDescriptive() bool {
	return m.IsTmax() || (!m.Logged && descriptive.match(m.Family))
}
