package table

import (
	"strings"
	"testing"
)

func TestIsStatistic(t *testing.T) {
	for want, labels := range map[[2]bool]string{
		{true, true}:   "Mean|Geo. Mean|Mean (n = 24)|Mean ± SD|CV%|%CV|Std. Dev.|Standard Error|Coeff. of variation|CI 95% Lower|Lower 90% CI|CV% Geometric Mean|NObs",
		{true, false}:  "N|N=24|SD|S.D.|± SD|Max|Q1|RSD|Deviation",
		{false, false}: "|7|S1|N-12|SE 01|12 N|Q2|AB|N.N.|Standard|Upper|5%|Max Planck|Meaney",
	} {
		for label := range strings.SplitSeq(labels, "|") {
			if found, sure := IsStatistic(label); [2]bool{found, sure} != want {
				t.Errorf("%q: found %v, sure %v", label, found, sure)
			}
		}
	}
}
