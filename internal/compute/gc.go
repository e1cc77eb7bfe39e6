package compute

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// roomyHeap is how far a small heap may grow before it is collected.
	roomyHeap = 176 << 20
	// mostGarbage is how much a large heap may grow.
	mostGarbage = 1 << 30
)

// PaceGC paces the garbage collector for the rest of the process, unless GOGC is
// set. No fixed pace suits both extremes: a stream of small studies keeps little
// alive and is collected too often, while one huge study may not have room to double.
func PaceGC() {
	if os.Getenv("GOGC") == "" {
		pace(struct{}{})
	}
}

// pace sets the next collection's goal, and has itself called after it.
func pace(struct{}) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(growthPercent(live[0].Value.Uint64()))
	runtime.AddCleanup(new(*int), pace, struct{}{})
}

func growthPercent(live uint64) int {
	const least, usual, most = 10, 100, 300
	if live > mostGarbage {
		return int(max(100*mostGarbage/live, least))
	}
	return int(min(max(100*roomyHeap/max(live, 1), 100+usual), 100+most)) - 100
}
