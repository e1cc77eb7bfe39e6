package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"tostd/internal/decide"
	"tostd/internal/pipeline"
	"tostd/internal/plan"
	"tostd/internal/report/progress"
	"tostd/internal/settings"
)

// planningFlags are the flags that power and samplesize share.
type planningFlags struct {
	request            plan.Request
	analysis           analysisFlags
	study, pilotDesign string
	replicates         int
	format, page       string
}

func bindPlanning(flags *pflag.FlagSet) *planningFlags {
	p := new(planningFlags)
	flags.SortFlags = false
	flags.StringVar(&p.request.Design, "design", "", "`DESIGN` to plan: "+plan.DesignNames()+" (default: the pilot's, or 2x2; 2x2x4 for a scaled method)")
	flags.StringSliceVar(&p.request.CV, "cv", nil, "each outcome's CV in percent, as `A,B,...`: within-subject, or total for a parallel design")
	flags.StringSliceVar(&p.request.CVTest, "cv-test", nil, "the test's own CVs, as `A,B,...` (default: those of --cv)")
	flags.StringSliceVar(&p.request.CVReference, "cv-reference", nil, "the reference's own CVs, as `A,B,...` (default: those of --cv)")
	flags.StringSliceVar(&p.request.Ratio, "ratio", nil, "true T/R ratio in percent, for all outcomes or as `A,B,...` (default: the pilot's, or 95)")
	flags.Float64SliceVar(&p.request.Correlation, "correlation", nil,
		"correlation of the outcomes: one `R` for all pairs, the upper triangle row by row, or the whole matrix (default: the pilot's, or 0)")
	flags.StringVar(&p.format, "format", "text", "`FORMAT` of the output: text or json")
	flags.StringVar(&p.page, "html", "", "also write a page to `FILE`")
	flags.IntVar(&p.replicates, "replicates", plan.DefaultReplicates, "estimate α* in `N` simulated studies for an adjusted test's power")
	p.analysis.bind(flags, "alpha", "limits", "margins", "outcomes", "tolerance", "seed",
		"method", "max-level", decide.SettingRegulator, decide.SettingScaledOutcomes, decide.SettingAdjustAlpha, "model",
		"scale", "layout", "column", "test", "reference", "missing", "variance", "covariate",
		"outcome-set", "auc", "tau", "predose", "all-blq", "require-both", "complete-cases", "screen-outliers", "sheet", "decimal", "encoding")
	flags.Lookup("outcomes").Usage = "names of the outcomes, or those to take from the pilot, as `A,B,...`"
	flags.Lookup("method").Usage = "`TEST` to plan for beside the TOST and the α-TOST: calibrated, abel, rsabe or nti"
	flags.Lookup("method").DefValue = ""
	flags.Lookup("model").Usage = "`MODEL` of the pilot's fit, and of the study under --method abel: fixed, random-subject or mixed"
	flags.Lookup("margins").Usage = "the limits as natural logs, as `[NAME=]LO,HI`"
	flags.Lookup("scale").Usage = "`SCALE` of the pilot's values: log (take logs) or logged (natural logs already)"
	flags.Lookup("variance").Usage = "`KIND` of variance in a parallel pilot: welch or pooled; the plan is always for pooled"
	flags.Lookup("seed").Usage = "`SEED` of the integration and the simulation"
	flags.Lookup("correlation").DefValue = "0" // the flag package would print "[]"
	flags.StringVar(&p.study, "study", "", "`NAME` of the pilot, in a file of several studies")
	flags.StringVar(&p.pilotDesign, "pilot-design", "", "`DESIGN` of the pilot (default: detected)")
	return p
}

func atMostOnePilot(cmd *cobra.Command, args []string) error {
	if err := cobra.MaximumNArgs(1)(cmd, args); err != nil {
		return cmp.Or(strayValue(args), err)
	}
	return nil
}

// strayValue explains a number that a list typed with spaces left where the pilot's file goes.
func strayValue(args []string) error {
	for _, arg := range args {
		first, _, _ := strings.Cut(strings.TrimPrefix(arg, ","), ",")
		if _, err := strconv.ParseFloat(strings.TrimSuffix(first, "%"), 64); err != nil {
			continue
		}
		if _, err := os.Stat(arg); err != nil {
			return fmt.Errorf("%q follows no flag: join a flag's values with commas and no spaces, as in --cv 25,30", arg)
		}
	}
	return nil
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
	layer, cfg, err := flags.analysis.load()
	if err != nil {
		return err
	}
	if request.Settings, err = flags.resolve(layer, cfg, args); err != nil {
		return usageError(err)
	}
	pool, err := flags.analysis.open(cmd.Context(), cfg, nil)
	if err != nil {
		return err
	}
	defer closePool(pool)
	if len(args) > 0 {
		if err := strayValue(args); err != nil {
			return err
		}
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
func (p *planningFlags) resolve(layer settings.Layer, cfg *settings.Config, args []string) (settings.Analysis, error) {
	var err error
	switch {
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
	if len(args) > 0 {
		return cfg.Resolve(layer, filepath.Base(args[0]))
	}
	return settings.Resolve(layer, cfg.Layer)
}

func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}
