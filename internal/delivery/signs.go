package delivery

import (
	"path"
	"slices"
	"strings"
)

// SuggestsDataSet reports whether a file or folder has a name that could make a
// data set of the folder it lies in. [Options.IsDataSet] is false for a folder with
// no such name in it, so whoever sees all the names anyway need not ask.
func SuggestsDataSet(name string) bool {
	base := path.Base(name)
	_, _, isPartition := Partition(base)
	return isPartition || IsPart(base) || strings.Contains(base, "0") && CountsFromZero([]string{base}) ||
		slices.Contains([]string{"_metadata", "_common_metadata", DeltaLog, TemporaryDir, SuccessMarker}, base) ||
		slices.Contains([]string{".parquet", ".parq"}, path.Ext(path.Dir(name)))
}
