//go:build linux

package daemon

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestCommandsThatOutliveAStopRunInTheOrderOfTheArrivals(t *testing.T) {
	o := once(t, nil)
	o.Arrival.Keep = true // A stop could cut a removal short, and the next run would end on what that left.
	o.OnResult = []string{"sh", "-c", "sleep 600"}
	o.OnResultAgain = func(context.Context, string) (Outcome, error) { return Outcome{}, nil }
	const versions = "abcdabdce"
	for _, version := range strings.Split(versions, "") {
		send(t, o, map[string]string{"s.csv": version})
		ctx, stop := context.WithCancel(t.Context())
		o.OnArrival = stop
		_, err := Run(ctx, o)
		stop()
		check(t, err)
	}

	told := filepath.Join(t.TempDir(), "told")
	o.OnArrival, o.OnResult = nil, []string{"sh", "-c", `cat "$1/result" >>"$0"`, told}
	_, err := Run(t.Context(), o)
	check(t, err)
	if got, _ := os.ReadFile(told); string(got) != versions {
		t.Errorf("the commands were told of %q, want %q", got, versions)
	}
}
