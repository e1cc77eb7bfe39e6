package compat

import (
	"regexp"
	"strings"
	"testing"
)

// flag is what a script relies on in a flag. A default that the help gives in
// prose is held by the settings that each result records.
type flag struct {
	shorthand    string
	takesValue   bool
	defaultValue string
}

var (
	flagLine    = regexp.MustCompile(`(?m)^  (?:-(\w), |    )--([\w-]+)( \S+)?  +(.*)$`)
	flagDefault = regexp.MustCompile(`\(default "?([^"]*?)"?\)$`)
)

func (p program) flags(t *testing.T, command string) map[string]flag {
	flags := map[string]flag{}
	for _, line := range flagLine.FindAllStringSubmatch(p.succeed(t, append(strings.Fields(command), "--help")...), -1) {
		f := flag{shorthand: line[1], takesValue: line[3] != ""}
		if stated := flagDefault.FindStringSubmatch(line[4]); stated != nil {
			f.defaultValue = stated[1]
		}
		flags[line[2]] = f
	}
	if _, found := flags["help"]; !found {
		t.Fatalf("cannot read the flags of %q in the help of %s", command, p.name)
	}
	return flags
}

// commands lists those that the shell's completion offers, and the hidden one.
func (p program) commands(t *testing.T) []string {
	commands := []string{"manual"}
	for line := range strings.Lines(p.succeed(t, "__complete", "")) {
		if name, _, described := strings.Cut(line, "\t"); described {
			commands = append(commands, name)
		}
	}
	if len(commands) == 1 {
		t.Fatalf("cannot list the commands of %s", p.name)
	}
	return commands
}

func (p pair) testCommandsAndFlags(t *testing.T) {
	t.Parallel()
	for _, command := range p.release.commands(t) {
		t.Run(command, func(t *testing.T) {
			current := p.current.flags(t, command)
			for name, was := range p.release.flags(t, command) {
				now, kept := current[name]
				if was.shorthand == "" {
					now.shorthand = "" // One may be added.
				}
				if !kept {
					t.Errorf("tostd %s has lost --%s", command, name)
				} else if now != was {
					t.Errorf("tostd %s --%s was %+v, and is now %+v", command, name, was, now)
				}
			}
		})
	}
}

func (p pair) testExitStatuses(t *testing.T) {
	t.Parallel()
	for _, line := range []string{
		"", "version", "manual", "help run", "completion bash", "selftest --backend go",
		"run STUDY", "run STUDY --format text", "run STUDY --backend go --workers 1", "run STUDY --study crossover",

		"run ABSENT", "run JUNK", "run STUDY JUNK", "run STUDY --study absent", "run STUDY --outcomes absent",
		"verify EMPTY", "merge EMPTY", "simulate ABSENT", "watch --once --inbox ABSENT --outbox EMPTY",

		"absent", "run", "run STUDY --absent", "run STUDY --alpha 0.7", "run STUDY --format absent", "run STUDY --backend absent",
		"run STUDY --shard 2/2", "run STUDY --config TYPO", "run STUDY --config ABSENT", "verify", "merge", "health",
		"watch", "watch --once --inbox EMPTY --outbox EMPTY", "simulate", "simulate TYPO", "power", "samplesize --cv 0.3",
	} {
		dir := t.TempDir()
		paths := map[string]string{
			"STUDY":  p.sample("testdata/inbox/crossover.csv"),
			"JUNK":   write(t, dir, "junk.csv", junk),
			"TYPO":   write(t, dir, "typo.toml", "alpah = 0.05\n"),
			"ABSENT": dir + "/absent",
			"EMPTY":  t.TempDir(),
		}
		args := strings.Fields(line)
		for i, word := range args {
			if path, named := paths[word]; named {
				args[i] = path
			}
		}
		if was, now := p.release.run(t, args...), p.current.run(t, args...); now.status != was.status {
			t.Errorf("tostd %s: the exit status was %d, and is now %d:\n%s", line, was.status, now.status, now.stderr)
		}
	}
}
