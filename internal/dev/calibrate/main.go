// Command calibrate finds the constants of the calibrated test, and writes the engine's
// table of them. docs/calibrated.md describes the search.
//
//	go generate ./engine
//
// Each cell of the grid is saved to findings.csv as it is finished, and is not searched
// again. Delete its line to repeat it; all of them take about ten minutes of CPU time.
package main

import (
	"flag"
	"log"
	"os"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
)

func main() {
	findingsPath := flag.String("findings", "findings.csv", "the file of finished cells")
	tablePath := flag.String("table", "calibration_table.go", "the Go file to write")
	flag.Parse()
	if err := run(*findingsPath, *tablePath); err != nil {
		log.Fatal(err)
	}
}

func run(findingsPath, tablePath string) error {
	findings, err := readFindings(findingsPath)
	if err != nil {
		return err
	}
	var workers errgroup.Group
	var saving sync.Mutex
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for _, c := range slices.DeleteFunc(cells(), func(c cell) bool { _, done := findings[c]; return done }) {
		workers.Go(func() error {
			f := calibrate(c)
			saving.Lock()
			defer saving.Unlock()
			log.Print(f)
			findings[c] = f
			return writeFindings(findingsPath, findings)
		})
	}
	if err := workers.Wait(); err != nil {
		return err
	}
	// The table comes from the figures as they were saved, so that a rerun gives the same.
	if findings, err = readFindings(findingsPath); err != nil {
		return err
	}
	source, err := table(findings)
	if err != nil {
		return err
	}
	return os.WriteFile(tablePath, source, 0o644)
}
