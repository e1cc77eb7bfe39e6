package main

import (
	"os"
	"strings"
	"testing"
)

// What the translation means is tested in kernels/cuda, against the CPU's kernels.
func TestEveryCommittedKernelIsKnown(t *testing.T) {
	text, err := os.ReadFile("../../../kernels/cuda/internal/kernel/integrate.ptx")
	if err != nil {
		t.Fatal(err)
	}
	kernels, err := translate(string(text))
	if want := strings.Count(string(text), ".entry "); err != nil || len(kernels) != want {
		t.Errorf("%d of %d kernels, %v", len(kernels), want, err)
	}
}

func module(body string) string {
	return ".version 8.0\n.global .align 4 .f32 constant = 0f40E00000;\n.visible .entry k(\n.param .u64 k_param_0\n)\n{\n" +
		".reg .pred %p<2>;\n.reg .f32 %f<3>;\n.reg .b32 %r<3>;\n.reg .b64 %rd<2>;\n" + body + "\nret;\n}\n"
}

func TestWhatIsNotKnownIsRefused(t *testing.T) {
	for line, want := range map[string]string{
		"add.f32 %f1, %f1, %f2;":               "unknown instruction",
		"fma.rz.f32 %f1, %f1, %f2, %f2;":       "unknown instruction",
		"rcp.approx.f32 %f1, %f2;":             "unknown instruction",
		"mul.rn.ftz.f32 %f1, %f1, %f2;":        "unknown instruction",
		"setp.ne.f32 %p1, %f1, %f2;":           "unknown instruction",
		"ld.f32 %f1, [%rd1];":                  "unknown instruction",
		"st.shared.v2.f32 [%rd1], {%f1, %f2};": "unknown instruction",
		"bar.sync 1;":                          "unknown instruction",
		"add.s32 %r1, %r2;":                    "2 operands in place of 3",
		"add.s32 %r1, %r2, %r3;":               "%r3 is no register",
		"add.s32 %r1, %r2, %rd1;":              "%rd1 is no register",
		"add.s32 %r1, %r2, 010;":               "010 is no operand",
		"mov.u32 %r1, %tid.y;":                 "%tid.y is no register",
		"@%r1 ret;":                            "%r1 is no register of type pred",
		"ld.global.nc.f32 %f1, [constant];":    "constant is no operand",
		"ld.param.u64 %rd1, [k_param_1];":      "unknown parameter",
		".reg .f64 %fd<2>;":                    "unknown directive",
		"}\n.func helper()":                    "unknown directive",
	} {
		if _, err := translate(module(line)); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "line 1") {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

func TestEachStraightRunIsCountedOnce(t *testing.T) {
	kernels, err := translate(module("mov.u32 %r1, 0;\n$L1:\nsqrt.rn.f32 %f1, %f2;\nsetp.lt.f32 %p1, %f1, %f2;\n@%p1 bra $L1;"))
	if err != nil {
		t.Fatal(err)
	}
	var counts []string
	for line := range strings.Lines(kernels[0].source()) {
		if count, found := strings.CutPrefix(line, "count += "); found {
			counts = append(counts, strings.TrimSpace(count))
		}
	}
	if got := strings.Join(counts, ""); got != "1;12;1;" {
		t.Errorf("the runs count %s", got)
	}
}
