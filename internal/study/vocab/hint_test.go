package vocab

import "testing"

func TestHints(t *testing.T) {
	for _, c := range []struct {
		name    string
		is      func(string) bool
		yes, no string
	}{
		{"order", MayHoldOrder, "Seq.|Given first|Order|Dosing order no|ARMCD|TRT01P|P|P1|Period II|Period 1 treatment|Per II trt", "Border|Period 12|Period treatment|Price"},
		{"arm", MayHoldArm, "ARM|ActArmCd|Group", "Army|Cohort"},
		{"limit", MayHoldLimit, "Margin|NI margins|BE limit|Lower acceptance range|Limits|limit_hi|Upper limit (%)|theta1", "Marginal mean|Limit of detection|theta0|Range"},
		{"comment", IsComment, "Comments|NOTE", "Noted"},
		{"grouping", IsGrouping, "Site ID|Cohort|Race", "Age"},
		{"unit", func(name string) bool { _, found := UnitColumn(name); return found }, "PPSTRESU|PPORRESU|Units|Cmax unit|AUCunits", "Community|Cmax"},
		{"value as text", IsValueText, "AVALC|PPORRES", "AVAL"},
		{"sampling time", IsSamplingTime, "Time|Nominal time (h)|time_hr|Timepoint|PCTPTNUM|0|0.25|12 h|30min", "Tmax|Time of dose|12|h"},
		{"row flag", func(name string) bool { return FlagOf(name) != NoFlag }, "ANL01FL|PKPOPFL|PPROTFL|Excl|PK excluded|Included|PK evaluable|Analysis set|Status|Vomited", "DTHFL|SAFFL|Excel|Set|Validated"},
		{"row division", DividesRows, "Study part no|Dose (mg)|Fed/Fasted|Prandial state|Analyte", "Participant|Dose time|State"},
		{"stage", IsStage, "Stage|Study stage no|Etapa", "Tanner stage|State"},
		{"contrast", IsContrast, "Ratio|AUC ratios|Diff|Difference|T/R|Cmax Test vs. Ref|T-R|Cmax (T - R)", "Concentration|Diffusion|AUCt/R|T/Rx|AUC0-t-R|T-R_1"},
		{"column of a period", func(name string) bool { _, period := SplitPeriod(name); return period > 0 }, "P1|per_2|Period 3|PII|PERIOD I|AUC_P1|Trt2", "P|P12|Pi|T1|1|II|AUC_1|Step 1"},
		{"below the limit", IsBelowLimit, "BLQ|b.q.l.|<0.5|< LLOQ", "<NA>|NA|0"},
	} {
		t.Run(c.name, func(t *testing.T) { checkNames(t, c.is, c.yes, c.no) })
	}
}

func TestMatrixColumn(t *testing.T) {
	for _, c := range []struct {
		name       string
		number     int
		covariance bool
	}{
		{"cor_1", 1, false}, {"Corr.20", 20, false}, {"COV 3", 3, true}, {"cov9999", 9999, true},
		{"cov", 0, false}, {"cov_0", 0, false}, {"cov_10000", 0, false}, {"cor-1", 0, false}, {"score1", 0, false},
	} {
		if number, covariance := MatrixColumn(c.name); number != c.number || covariance != c.covariance {
			t.Errorf("%q gives %d, %v", c.name, number, covariance)
		}
	}
}
