package page

import (
	"testing"

	"tostd/internal/report/wording"
)

func TestTheCellsOfATableStayText(t *testing.T) {
	got := tableRows([]wording.TableRow{{Labels: []string{"<img src=x>"}, Cells: []string{"<1 & 2"}, Continues: true}})
	if want := "\n" + `<tr class="continues"><th scope="row">&lt;img src=x&gt;</th><td>&lt;1 &amp; 2</td></tr>`; string(got) != want {
		t.Errorf("got %s", got)
	}
}
