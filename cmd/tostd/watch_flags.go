package main

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os/exec"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/pflag"

	"tostd/daemon"
	"tostd/internal/settings"
	"tostd/internal/store/outbox"
)

// watchFlags are the flags of watch that the [watch] table can set too.
type watchFlags struct {
	daemon.Options
	listen, onResult, logFormat, overview string
	onResultAgain                         bool
	set                                   *pflag.FlagSet
}

func bindWatch(flags *pflag.FlagSet) *watchFlags {
	w := &watchFlags{set: flags}
	flags.StringVar(&w.Inbox, "inbox", "", "watch `DIR` and its subfolders")
	flags.StringVar(&w.Outbox, "outbox", "", "publish the result folders in `DIR`")
	flags.BoolVar(&w.Arrival.Once, "once", false, "drain the inbox, print a summary and exit")
	flags.BoolVar(&w.Arrival.Keep, "keep", false, "leave the inbox untouched")
	flags.DurationVar(&w.Arrival.Settle, "settle", 2*time.Second, "`TIME` for which a file must be still")
	flags.BoolVar(&w.Arrival.RequireMarker, "require-marker", false, "wait for FILE.done or a matching FILE.sha256")
	flags.DurationVar(&w.Grace, "grace", time.Hour, "`TIME` after which an input that is truncated, or does not match its .sha256, is rejected")
	flags.DurationVar(&w.ResumeWait, "resume-wait", time.Minute, "`TIME` for which a text file that looks cut may wait for the rest")
	flags.DurationVar(&w.Arrival.Rescan, "rescan", 5*time.Second, "`TIME` between scans for files that raised no event")
	flags.IntVar(&w.Jobs, "jobs", 0, "work on `N` files at a time (default: one for each core, from 8 to 32)")
	flags.DurationVar(&w.HangTimeout, "hang-timeout", 15*time.Minute, "`TIME` without progress after which an analysis has hung; 0 for no limit")
	flags.DurationVar(&w.StopTimeout, "stop-timeout", 5*time.Second, "`TIME` to finish the work in hand after SIGTERM")
	flags.StringVar(&w.listen, "listen", "", "serve /healthz and /metrics at `[HOST]:PORT`; loopback if no host is given")
	flags.StringVar(&w.onResult, "on-result", "", "run `COMMAND`, without a shell, with each published folder as its last argument")
	flags.BoolVar(&w.onResultAgain, "on-result-again", false, "also run it when a file that is sent again makes its old folder current")
	flags.DurationVar(&w.OnResultTimeout, "on-result-timeout", 30*time.Second, "`TIME` after which that command is killed; 0 for no limit")
	flags.StringVar(&w.overview, "overview", "", "keep the tables and the page of status --out up to date in `DIR`")
	flags.StringVar(&w.logFormat, "log-format", "text", "`FORMAT` of the log: text or json")
	return w
}

// options fills in from the configuration what the flags left out, and checks all.
func (w *watchFlags) options(table settings.WatchConfig, configPath string, log io.Writer) (o daemon.Options, err error) {
	for name, value := range table.Flags() {
		if !w.set.Changed(name) {
			if err := w.set.Set(name, value); err != nil {
				return o, fmt.Errorf("%s: [watch] %s: %w", configPath, name, err)
			}
		}
	}
	switch {
	case w.Inbox == "" || w.Outbox == "":
		return o, errors.New("give --inbox and --outbox, or set inbox and outbox under [watch] in --config")
	case min(w.Arrival.Settle, w.Grace, w.ResumeWait, w.HangTimeout, w.StopTimeout, w.OnResultTimeout) < 0 || w.Jobs < 0:
		return o, errors.New("--settle, --grace, --resume-wait, --jobs and the timeouts cannot be negative")
	case w.Arrival.Rescan <= 0:
		return o, errors.New("--rescan must be more than 0")
	case w.overview != "" && (outbox.Within(w.overview, w.Inbox) || outbox.Within(w.overview, w.Outbox)):
		return o, fmt.Errorf("the overview %s is inside the inbox or the outbox, where it would be taken for an input or a result: put it beside them", w.overview)
	case configPath != "" && outbox.Within(configPath, w.Inbox):
		return o, fmt.Errorf("the configuration %s is inside the inbox, where an uploader could replace it: move it out", configPath)
	}
	switch w.logFormat {
	case "text":
		w.Log = slog.New(slog.NewTextHandler(log, nil))
	case "json":
		w.Log = slog.New(slog.NewJSONHandler(log, nil))
	default:
		return o, fmt.Errorf("--log-format %q must be text or json", w.logFormat)
	}
	if w.listen != "" {
		if w.listen, err = listenAddress(w.listen); err != nil {
			return o, err
		}
	}
	if w.OnResult, err = splitCommand(w.onResult); err != nil {
		return o, err
	}
	if w.onResultAgain {
		w.OnResultAgain = storedOutcome
	}
	if len(w.OnResult) > 0 {
		if _, err := exec.LookPath(w.OnResult[0]); err != nil {
			w.Log.Warn("the on-result command cannot be run at present", "error", err.Error())
		}
	}
	return w.Options, nil
}

// listenAddress completes PORT or :PORT with the loopback address.
func listenAddress(address string) (string, error) {
	if !strings.Contains(address, ":") {
		address = ":" + address
	}
	host, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return "", errors.New("--listen must be a port with an optional host, such as :9464 or 0.0.0.0:9464")
	}
	if host == "" {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port), nil
}

// splitCommand splits at spaces outside single or double quotes. No other
// character is special, so a Windows path needs no escapes.
func splitCommand(command string) ([]string, error) {
	var (
		words  []string
		quote  rune
		inWord bool
	)
	for _, r := range command {
		if quote == 0 && unicode.IsSpace(r) {
			inWord = false
			continue
		}
		if !inWord {
			words, inWord = append(words, ""), true
		}
		switch {
		case quote == 0 && (r == '"' || r == '\''):
			quote = r
		case quote != 0 && r == quote:
			quote = 0
		default:
			words[len(words)-1] += string(r)
		}
	}
	if quote != 0 {
		return nil, fmt.Errorf("--on-result has a %c that is not closed", quote)
	}
	return words, nil
}
