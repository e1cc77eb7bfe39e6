// Command sizecheck tries to find a configuration in which the calibrated test exceeds
// its level, and prints the table of docs/validation.md. It simulates subjects, and shares
// only the engine with the search that found the test's constants.
//
//	go run ./internal/dev/sizecheck -first 1000
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"log"
	"maps"
	"slices"

	"gonum.org/v1/gonum/stat"

	"tostd/cpu"
	"tostd/engine"
	"tostd/internal/result"
)

const (
	// allowed is the excess that a configuration may have, beyond simulation error.
	allowed = 2e-4
	// A configuration gets more studies while its excess could be over that, by so many
	// standard errors, until its standard error is finalError.
	standardErrors = 3
	finalError     = 1e-4
	firstStudies   = 300
)

func main() {
	count := flag.Int("configurations", 400, "how many to simulate")
	first := flag.Int("first", 0, "the number of the first configuration")
	alpha := flag.Float64("alpha", 0, "simulate only those with this α")
	flag.Parse()
	if err := run(context.Background(), *first, *count, *alpha); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, first, count int, alpha float64) error {
	// One seed would err alike in every configuration, and many cost time to make points for.
	const seeds = 8
	backend, byDesign := cpu.Best(), map[string][]*measurement{}
	for number := first; number < first+count; number++ {
		c := randomConfiguration(number)
		if alpha != 0 && c.alpha != alpha {
			continue
		}
		e, err := engine.New(backend, engine.Options{Seed: uint64(100 + number%seeds)})
		if err != nil {
			return err
		}
		x, err := measure(ctx, e, c, number)
		if err != nil {
			return fmt.Errorf("configuration %d (%v): %w", number, c, err)
		}
		log.Print(x)
		byDesign[c.design()] = append(byDesign[c.design()], x)
	}
	return report(byDesign)
}

func measure(ctx context.Context, e *engine.Engine, c configuration, number int) (*measurement, error) {
	x, err := newMeasurement(ctx, e, c, number, result.MethodCalibrated)
	for err == nil {
		if err = x.add(ctx, max(firstStudies, len(x.tost)/2)); err != nil {
			break
		}
		if excess, standardError := x.excess(); standardError <= finalError || excess+standardErrors*standardError <= allowed {
			break
		}
	}
	return x, err
}

func (x *measurement) String() string {
	excess, standardError := x.excess()
	return fmt.Sprintf("%d: %s, %v: %d studies, TOST %.5f, size %.5f, excess %+.5f (%.5f)",
		x.number, x.design(), x.configuration, len(x.tost), stat.Mean(x.tost, nil), stat.Mean(x.adjusted, nil), excess, standardError)
}

// report fails if an excess is over what is allowed by more than two standard errors.
func report(byDesign map[string][]*measurement) error {
	fmt.Print("| Design | Configurations | Studies | Largest excess | Its standard error | Where |\n|---|---|---|---|---|---|\n")
	over := 0
	for _, design := range slices.Sorted(maps.Keys(byDesign)) {
		studies := 0
		for _, x := range byDesign[design] {
			studies += len(x.tost)
			if excess, standardError := x.excess(); excess-2*standardError > allowed {
				over++
			}
		}
		worst := slices.MaxFunc(byDesign[design], func(a, b *measurement) int {
			first, _ := a.excess()
			second, _ := b.excess()
			return cmp.Compare(first, second)
		})
		excess, standardError := worst.excess()
		fmt.Printf("| %s | %d | %d | %+.5f | %.5f | %v |\n", design, len(byDesign[design]), studies, excess, standardError, worst.configuration)
	}
	if over > 0 {
		return fmt.Errorf("%d configurations exceed their level", over)
	}
	return nil
}
