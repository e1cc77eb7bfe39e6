package delivery

import (
	"strings"
	"testing"
	"testing/fstest"
)

func TestWhichFoldersAreDataSets(t *testing.T) {
	for names, want := range map[string]bool{
		"part-00003-66eaeb50-649b-4722-88ca-c62f1d3d5525-c000.csv other.csv": true,
		"657eb5f617af4867a38e2fe89c14d648-0.parquet":                         true,
		"data_0.parquet data_1.parquet README.md":                            true,
		"data_1.parquet _SUCCESS":                                            true,
		"data_0.csv data_1.csv other.csv":                                    true,
		"0.part 1.part":                                                      true,
		"a.parquet b.parquet _metadata":                                      true,
		"dose=1/a.csv dose=2/a.csv":                                          true,
		"a=1/b=2/part-0.csv other.csv":                                       true,
		"_temporary/0/x":                                                     true,
		"data_1.csv data_2.csv":                                              false,
		"part-1.csv part-2.csv":                                              false,
		"data_0.csv other.csv":                                               false,
		"20260105.csv 20260106.csv":                                          false,
		"a.csv b.csv _SUCCESS":                                               false,
		"n=24/a.csv other.csv":                                               false,
		"pk/part-0.csv":                                                      false,
	} {
		files := fstest.MapFS{}
		for name := range strings.FieldsSeq(names) {
			files["drop/"+name] = &fstest.MapFile{}
		}
		if got := (Options{}).IsDataSet(files, "drop"); got != want {
			t.Errorf("%s: got %t", names, got)
		}
	}
}

func TestTheHashDependsOnNamesAndContentsAlone(t *testing.T) {
	a, b := Member{Name: "a", SHA256: "1"}, Member{Name: "b", SHA256: "2"}
	// From printf 'tostd folder\0001 a\0002 b\000' | sha256sum. Stored folders' ids rest on it.
	const want = "a44d0c1565beb5f95a79dd44058ca00f2df6a0052a9cc26a28c7cdf47b93b19d"
	if got := Hash([]Member{a, b}); got != want {
		t.Errorf("got %s", got)
	}
	if a.Path = "elsewhere"; Hash([]Member{b, a}) != want {
		t.Error("the hash depends on the order or the paths")
	}
	if a.Name, b.Name = b.Name, a.Name; Hash([]Member{a, b}) == want {
		t.Error("members that swap their contents have the same hash")
	}
}
