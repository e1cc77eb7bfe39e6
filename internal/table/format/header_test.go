package format

import (
	"fmt"
	"strings"
	"testing"

	"tostd/internal/study"
)

// BenchmarkLongColumnName goes from the bytes to a design. The speed must not
// fall as the name grows tenfold, to near the limit of a cell.
func BenchmarkLongColumnName(b *testing.B) {
	rows := strings.Repeat("1,1,T,2.5,1\n1,2,R,3.5,1\n", 12)
	for _, part := range []string{"word (x) ", "(", "T_", "é"} {
		for _, length := range []int{12_500, 125_000} {
			text := "subject,period,treatment,AUC,Tmax " + strings.Repeat(part, length/len(part)) + "\n" + rows
			b.Run(fmt.Sprintf("%s/%d", part, length), func(b *testing.B) {
				b.SetBytes(int64(length))
				for b.Loop() {
					_, err := study.Open(b.Context(), mustRead(b, text), "long", study.Options{})
					noError(b, err)
				}
			})
		}
	}
}
