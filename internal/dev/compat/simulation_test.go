package compat

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// An interruption keeps whole batches of 4,096 replicates, so a shard needs several.
// Unequal standard errors leave one worst case, so that any solver takes the same path.
const scenarios = `title = "Interrupted"
replicates = 20000
seed = 5
alpha = 0.05
limits = [80, 125]
kappa = { from = 0, to = 1, points = 3 }

[[simulation]]
name = "Two outcomes"
m = 2
df = 20
sigma = [[0.08, 0.12]]
structure = "ar1"
rho = [0, 0.5]

[size_curves]
m = 2
rho = 0
sigma = { from = 0.05, to = 0.1, points = 2 }

[[surface]]
sigma = [0.1, 0.1]
rho = 0.8
df = 20
`

// closeCalls is how many of a scenario's replicates may be decided otherwise by
// a solver whose α* and λ differ within their errors. It is under half of the
// counts' Monte Carlo standard error at the size.
const closeCalls, replicates = 15.0, 20000

func (p pair) testInterruptedSimulation(t *testing.T) {
	t.Parallel()
	file, shards := write(t, t.TempDir(), "grid.toml", scenarios), t.TempDir()
	shard := func(part string) []string {
		return []string{"simulate", file, "--workers", "1", "--shard", part, "--out", shards}
	}
	p.interrupt(t, shard("0/2"), filepath.Join(shards, "shard-0-of-2.simulation.json"))
	p.release.succeed(t, shard("1/2")...)
	p.current.succeed(t, shard("0/2")...)

	was, merged, fresh := t.TempDir(), t.TempDir(), t.TempDir()
	p.release.succeed(t, "simulate", file, "--out", was)
	p.current.succeed(t, "merge", shards, "--out", merged)
	compare(t, "a simulation that the release began, resumed and merged").simulation(was, merged)
	p.current.succeed(t, "simulate", file, "--out", fresh)
	compare(t, "a new simulation").simulation(was, fresh)
}

// interrupt leaves the release's simulation with its first scenario begun and its last one not.
func (p pair) interrupt(t *testing.T, args []string, tallyPath string) {
	delay := 10 * time.Millisecond
	for range 50 {
		simulation := p.release.start(t, args...)
		await(t, "the simulation to start", func() bool { return exists(tallyPath) })
		time.Sleep(delay)
		simulation.end(os.Interrupt)
		tally := parseDocument(t, read(t, tallyPath))
		switch done, _ := tally.number("tally.scenarios[0].replicates"); {
		case done == 0:
			delay *= 2
		case tally["tally.scenarios[1]"] != "":
			delay /= 3
		default:
			return
		}
		check(t, os.Remove(tallyPath))
	}
	t.Fatal("no interruption met the first scenario under way")
}

func (c *comparison) simulation(was, now string) {
	for _, name := range filesBelow(c.T, was) {
		if !exists(now, name) {
			c.differs("the folder", "file "+name, "written", "")
		}
	}
	allowed := leeway{
		"equivalent": closeCalls, "probability": closeCalls / replicates, "tost_same_theta": closeCalls / replicates,
		"mc_se": closeCalls / replicates / 10, "tost_size": 2 * defaultTolerance, "alpha_star": 2 * defaultTolerance, "lambda": anyValue,
	}
	for _, name := range []string{"results.csv", "results.parquet"} {
		released, current := readTable(c.T, filepath.Join(was, name)), readTable(c.T, filepath.Join(now, name))
		c.columns(name, released, current)
		c.match(name, released.rows, current.rows, func(row fields) string {
			return fmt.Sprintf("scenario %s, %s, κ %s", row["scenario"], row.text("method"), row["kappa"])
		}, func(where string, row matched) { c.fields(where, row.was, row.now, allowed) })
	}
}
