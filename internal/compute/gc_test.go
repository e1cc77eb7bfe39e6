package compute

import "testing"

func TestASmallHeapGetsMoreRoomAndALargeOneLess(t *testing.T) {
	for live, want := range map[uint64]int{
		0: 300, roomyHeap / 8: 300, roomyHeap / 3: 200, roomyHeap / 2: 100, 1 << 30: 100, 4 << 30: 25, 64 << 30: 10,
	} {
		if got := growthPercent(live); got != want {
			t.Errorf("%d live bytes may grow by %d%%, want %d%%", live, got, want)
		}
	}
}
