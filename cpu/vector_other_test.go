//go:build !(amd64 || arm64) || purego

package cpu

import "testing"

func TestWithoutAssemblyOnlyPureGoIsOffered(t *testing.T) {
	if all := Available(); len(all) != 1 || Best().Name() != "go" {
		t.Errorf("%d back ends, of which the best is %s", len(all), Best().Name())
	}
	if _, err := ByName("avx2"); err == nil {
		t.Error("avx2 was granted")
	}
}
