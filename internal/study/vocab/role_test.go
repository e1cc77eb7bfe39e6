package vocab

import "testing"

func TestRank(t *testing.T) {
	for _, c := range []struct {
		role   Role
		column string
		want   int
	}{
		{Subject, "USUBJID", 1}, {Subject, "Subject No.", 2}, {Subject, "Proband", 2}, {Subject, "ID", 3}, {Subject, "Subject weight", 0},
		{Treatment, "Treatment (T/R)", 1}, {Treatment, "TRTP", 2}, {Treatment, "Test/Ref", 5},
		{Period, "PERIOD [1, 2]", 1}, {Period, "", 0}, {MarginLower, "margin_lower", 1},
	} {
		if got := c.role.Rank(c.column); got != c.want {
			t.Errorf("%q has rank %d as the %s, want %d", c.column, got, c.role, c.want)
		}
	}
}

// A new row must not be hidden by an older one.
func TestEveryRoleAndRankCanBeReached(t *testing.T) {
	for role := range Roles {
		if parsed, ok := ParseRole(role.String()); !ok || parsed != role || role.Rank(role.String()) == 0 {
			t.Errorf("role %d is not found by its name %q", role, role)
		}
		for i, rank := range roles[role].ranks {
			for _, name := range rank {
				if got := role.Rank(name); got != i+1 {
					t.Errorf("%q is listed at rank %d of the %s, but has rank %d", name, i+1, role, got)
				}
			}
		}
	}
}
