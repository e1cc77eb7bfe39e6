//go:build linux

package main_test

import (
	"path/filepath"
	"strings"
	"testing"

	"tostd/internal/dev/testenv"
	"tostd/internal/result"
	"tostd/internal/settings"
)

func TestADaemonSaysOnceThatTheDefaultMethodDecides(t *testing.T) {
	t.Parallel()
	for flags, want := range map[string]int{"--keep": 1, "--method alpha-tost": 0, "--method calibrated": 0, "--guideline m13a": 0} {
		s := newSite(t)
		s.dropStudies(0, 2)
		p := s.watch(append(strings.Fields(flags), "--once")...)
		p.wait()
		if got := strings.Count(p.log.String(), "the α-TOST decides"); got != want {
			t.Errorf("%s: said %d times:\n%s", flags, got, p.log.String())
		}
	}
}

// Naming the method must not give a released installation's files new folders.
func TestThePackagedConfigurationNamesTheDefaultMethod(t *testing.T) {
	config, err := settings.LoadConfig(filepath.Join(testenv.Root(t), "deploy", "tostd.toml"))
	check(t, err)
	packaged, err := config.Resolve(settings.Layer{}, "")
	check(t, err)
	silent, err := settings.Resolve(settings.Layer{})
	check(t, err)
	if method := packaged.Describe()["method"]; method.Origin != result.OriginConfig || packaged.Fingerprint() != silent.Fingerprint() {
		t.Errorf("the method is %+v", method)
	}
}
