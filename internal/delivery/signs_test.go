package delivery

import (
	"strings"
	"testing"
	"testing/fstest"
)

func TestEveryDataSetHasANameThatSuggestsIt(t *testing.T) {
	names := strings.Fields("a.csv a.parquet README _SUCCESS _metadata _common_metadata _delta_log/0.json _temporary/0 " +
		"data_0.csv data_1.csv 0.part part-00000 part.0.parquet k=1/a.csv k=1/data_0.csv sub/data_0.csv")
	found := 0
	for _, dir := range []string{"pk", "pk.parquet"} {
		suggests := func(name string) bool { return SuggestsDataSet(dir + "/" + strings.Split(name, "/")[0]) }
		for _, a := range names {
			for _, b := range names {
				if !(Options{}).IsDataSet(fstest.MapFS{dir + "/" + a: {}, dir + "/" + b: {}}, dir) {
					continue
				}
				if found++; !suggests(a) && !suggests(b) {
					t.Errorf("nothing suggests the data set %s with %s and %s", dir, a, b)
				}
			}
		}
	}
	if found == 0 || SuggestsDataSet("acme/study.parquet") {
		t.Errorf("%d data sets were found, or an ordinary name suggests one", found)
	}
}
