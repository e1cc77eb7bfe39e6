package vocab

import (
	"strings"
	"testing"
)

func TestClassify(t *testing.T) {
	for want, names := range map[Kind]string{
		Primary: "ABC0-t|ASC0-∞ (ng.h/mL)|AUC|AUC0-t|AUC(0-t)|AUC0_t|AUCt|AUCT|AUClast|AUCLST|AUC_last|AUC0-last|AUC0-tz|AUCinf|AUC0-∞|AUC(0-inf)|AUCI|AUCIFO|AUCINF_obs|" +
			"AUC0-72|AUC0-72h|AUC 0-24 h|pAUC0-4|AUC4-12|AUCtau|AUC0-τ,ss|AUCss|AUCtau,ss|AUC0-t (h·ng/mL)|AUC0-inf [ng*hr/mL]|AUClast (hr*µg/L)|" +
			"AUC (ng.h.mL-1)|AUC (h*nmol/L)|AUC0-t (pg×h/mL)|AUC (day*ug/mL)|AUC to Last Nonzero Conc|AUC Infinity Obs|AUC0–t|AUC₀₋ₜ|" +
			"Cmax|CMAX|C_max|C max|Cmax,ss|Css,max|Cmax (ng/mL)|Cmax_ng_mL|Cmax (nM)|Cmax (mIU/mL)|Cmax (ng ml-1)|Cmax (µg·mL⁻¹)|Max Conc|Cmax (ng/g)|" +
			"AUC (µg·h/cm²)|Cmáx|\u0421max",
		Variant: "AUCall|AUCALL|AUCINF_pred|AUCIFP",
		Unsure:  "AUC metabolite|Cmax_parent|Plasma AUC|AUCt-inf|Cmax2|Area under the curve|AUC from time zero to last|AUCinf (extrapolated)|AUC extrapolated to infinity|Peak concentration",
		Auxiliary: "Tmax|TMAX|Tmax (h)|t_max|Tlag|AUC%extrap|AUC_%Extrap_obs|AUCextrap|%AUCex|AUCPEO|AUCPEP|AUC0-t/AUC0-inf|AUCt/AUCinf (%)|AUC ratio|Cmax/AUC|" +
			"Cmax_D|CMAXD|AUCLSTD|AUCIFOD|AUCINF_D_obs|aucinf.obs.dn|Cmax/Dose|Cmax unit|CMAXU|Time of CMAX|Age|Age (years)|Weight|Body weight (kg)|BMI|Dose|sequence index",
		RowIndex: "|Obs|ObsNumber|Unnamed: 0|__index_level_0__|Row|S.No|...1",
		Other:    "PK|Var|FEV1|value|t1/2|Kel|AUMClast|Cmin|Glaucoma score|Sauce",
	} {
		for name := range strings.SplitSeq(names, "|") {
			if got := Classify(name); got.Kind != want || got.Logged {
				t.Errorf("%q is %+v, want kind %d", name, got, want)
			}
		}
	}
	for logged, plain := range map[string]string{
		"logPK": "PK", "lnCmax": "Cmax", "Ln(AUClast)": "AUC0-t", "LAUCT": "AUCT", "LCMAX": "CMAX", "log_AUCinf": "AUCIFO", "Cmax_log": "Cmax", "log10(Cmax)": "Cmax",
		"Ln-transformed AUCt": "AUCt",
	} {
		if got := Classify(logged); !got.Logged || got.Family != Classify(plain).Family {
			t.Errorf("%q is %+v, want the logarithm of %q", logged, got, plain)
		}
	}
}
