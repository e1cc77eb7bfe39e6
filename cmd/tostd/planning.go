package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"tostd/internal/pipeline"
	"tostd/internal/plan"
	"tostd/internal/report/progress"
	"tostd/internal/settings"
)

// planningFlags are the flags that power and samplesize share.
type planningFlags struct {
	request            plan.Request
	layer              func() (settings.Layer, error)
	study, pilotDesign string
	replicates         int
	format, page       string
	compute            *computeFlags
}

func bindPlanning(flags *pflag.FlagSet) *planningFlags {
	p := new(planningFlags)
	flags.SortFlags = false
	flags.StringVar(&p.request.Design, "design", "", "`DESIGN` to plan: "+plan.DesignNames()+" (default: the pilot's, or 2x2)")
	flags.StringSliceVar(&p.request.CV, "cv", nil, "each outcome's CV in percent, as `A,B,...`: within-subject, or total for a parallel design")
	flags.StringSliceVar(&p.request.Ratio, "ratio", nil, "true T/R ratio in percent, for all outcomes or as `A,B,...` (default: the pilot's, or 95)")
	flags.Float64SliceVar(&p.request.Correlation, "correlation", nil,
		"correlation of the outcomes: one `R` for all pairs, the upper triangle row by row, or the whole matrix (default: the pilot's, or 0)")
	flags.StringVar(&p.format, "format", "text", "`FORMAT` of the output: text or json")
	flags.StringVar(&p.page, "html", "", "also write a page to `FILE`")
	flags.IntVar(&p.replicates, "replicates", plan.DefaultReplicates, "estimate α* in `N` simulated studies for the α-TOST's power")
	p.layer = settings.Bind(flags, "alpha", "limits", "margins", "outcomes", "tolerance", "seed",
		"scale", "layout", "column", "test", "reference", "missing", "variance", "covariate",
		"require-both", "complete-cases", "screen-outliers", "sheet", "decimal", "encoding")
	flags.Lookup("outcomes").Usage = "names of the outcomes, or those to take from the pilot, as `A,B,...`"
	flags.Lookup("margins").Usage = "the limits as natural logs, as `[NAME=]LO,HI`"
	flags.Lookup("scale").Usage = "`SCALE` of the pilot's values: log (take logs) or logged (natural logs already)"
	flags.Lookup("variance").Usage = "`KIND` of variance in a parallel pilot: welch or pooled; the plan is always for pooled"
	flags.Lookup("seed").Usage = "`SEED` of the integration and the simulation"
	flags.Lookup("correlation").DefValue = "0" // the flag package would print "[]"
	flags.StringVar(&p.study, "study", "", "`NAME` of the pilot, in a file of several studies")
	flags.StringVar(&p.pilotDesign, "pilot-design", "", "`DESIGN` of the pilot (default: detected)")
	p.compute = bindCompute(flags)
	return p
}

// runPlanning settles the assumptions, has calculate work on them and writes
// the report that it returns.
func runPlanning[Report any](cmd *cobra.Command, args []string, flags *planningFlags,
	calculate func(plan.Planner, plan.Assumptions) (Report, error), present func(Report) plan.Sheet,
) (err error) {
	defer func() {
		if errors.Is(err, plan.ErrAssumptions) {
			err = usageError(err)
		}
	}()
	request := flags.request
	if request.Settings, err = flags.resolve(args); err != nil {
		return usageError(err)
	}
	pool, err := flags.compute.open(cmd.Context(), nil)
	if err != nil {
		return err
	}
	defer closePool(pool)
	if len(args) > 0 {
		job := pipeline.Job{Path: args[0], Name: filepath.Base(args[0]), Settings: request.Settings, Study: flags.study}
		if request.Pilot, err = plan.ReadPilot(cmd.Context(), pool, job); err != nil {
			return err
		}
	}
	assumptions, err := request.Assumptions()
	if err != nil {
		return err
	}
	bar := progress.New(cmd.ErrOrStderr(), "", 0)
	report, err := calculate(plan.Planner{Pool: pool, Options: request.Settings.Engine(), Replicates: flags.replicates, Progress: bar}, assumptions)
	bar.Done()
	if err != nil {
		return err
	}

	if flags.format == "json" {
		err = json.NewEncoder(cmd.OutOrStdout()).Encode(report)
	} else {
		err = present(report).WriteText(cmd.OutOrStdout())
	}
	if err != nil || flags.page == "" {
		return err
	}
	var page bytes.Buffer
	if err := present(report).WritePage(&page); err != nil {
		return err
	}
	return os.WriteFile(flags.page, page.Bytes(), 0o666)
}

// resolve checks the flags that the plan package does not.
func (p *planningFlags) resolve(args []string) (settings.Analysis, error) {
	layer, err := p.layer()
	switch {
	case err != nil:
	case p.format != "text" && p.format != "json":
		err = fmt.Errorf("--format %q must be text or json", p.format)
	case p.replicates < plan.MinReplicates || p.replicates > plan.MaxReplicates:
		err = fmt.Errorf("--replicates must be from %d to %d", plan.MinReplicates, plan.MaxReplicates)
	case len(args) == 0 && p.study+p.pilotDesign != "":
		err = errors.New("--study and --pilot-design describe a pilot: give its file too")
	case len(args) > 0 && sameFile(args[0], p.page):
		err = errors.New("--html would overwrite the pilot: give another file")
	}
	if err != nil {
		return settings.Analysis{}, err
	}
	if p.pilotDesign != "" {
		layer.Design = settings.Value{settings.Word(p.pilotDesign)}
	}
	return settings.Resolve(layer)
}

func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}
