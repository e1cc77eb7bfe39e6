package kernel

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"tostd/kernels"
)

// CI also compiles the sources again and compares the PTX itself.
func TestPTXWasMadeFromTheseSources(t *testing.T) {
	digest := sha256.New()
	headers, err := filepath.Glob("*.cuh")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range append(headers, "integrate.cu", "../../../../cpu/coefficients.go") {
		source, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		digest.Write([]byte(strings.ReplaceAll(string(source), "\r\n", "\n")))
	}
	if !strings.Contains(PTX, fmt.Sprintf("// Sources: %x", digest.Sum(nil))) {
		t.Error("integrate.ptx is out of date; run .ci/cuda generate")
	}
}

func TestPTXHasEveryKernelForTheOldestDriver(t *testing.T) {
	wanted := []string{".version 8.0", fmt.Sprintf(".target sm_%d0", MinCapability), ".entry " + Solve + "("}
	for m := 1; m <= kernels.MaxOutcomes; m++ {
		wanted = append(wanted, ".entry "+Entry(m)+"(")
	}
	for _, text := range wanted {
		if !strings.Contains(PTX, text) {
			t.Errorf("the PTX lacks %q", text)
		}
	}
}

// A driver may fuse an addition or a product that names no rounding.
func TestPTXLeavesNoRoundingToTheGPU(t *testing.T) {
	loose := regexp.MustCompile(`\b(atom|red)\.\S+|\S+\.(approx|full|ftz)\b\S*|\b(add|sub|mul|mad)\.f(32|64)`)
	if instruction := loose.FindString(PTX); instruction != "" {
		t.Errorf("the PTX uses %s, whose result may vary", instruction)
	}
}
