package frame

import (
	"fmt"
	"strconv"
	"strings"

	"tostd/internal/safetext"
)

// Quote shows a label or a cell in a message, shortened if it is long.
func Quote(text string) string { return strconv.Quote(safetext.Clip(text, 60)) }

// List shows labels in a message, up to a readable number of them. An empty list reads "none".
func List(labels []string) string {
	const most = 30
	if len(labels) == 0 {
		return "none"
	}
	quoted := make([]string, min(len(labels), most))
	for i := range quoted {
		quoted[i] = Quote(labels[i])
	}
	list := strings.Join(quoted, ", ")
	if len(labels) > most {
		list += fmt.Sprintf(" and %d more", len(labels)-most)
	}
	return list
}
