package settings

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"

	"github.com/pelletier/go-toml/v2"
)

// Config is a configuration file. The zero value is an empty one.
type Config struct {
	Layer
	// Backend and Workers are the flags of the same names; zero if not set.
	Backend string `toml:"backend"`
	Workers int    `toml:"workers"`

	Watch WatchConfig `toml:"watch"`
	Rules []Rule      `toml:"rule"`

	// missed has the numbers of the rules that NearMisses has warned of.
	missed sync.Map
}

// Rule holds the settings of the files whose path matches a pattern.
type Rule struct {
	Path string `toml:"path"`
	Layer
}

// LoadConfig reads and checks a configuration file. An empty path gives an empty
// configuration: no file is ever picked up from a folder unasked.
func LoadConfig(path string) (*Config, error) {
	c := new(Config)
	if path == "" {
		return c, nil
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the configuration: %w", err)
	}
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	if err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(c); err != nil {
		return nil, explain(path, err)
	}
	if err := c.check(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	c.Watch.anchor(filepath.Dir(path))
	return c, nil
}

// wrongKind finds the library's complaint of a value, which goes on to name Go types.
var wrongKind = regexp.MustCompile(`cannot decode TOML (.+?) into `)

// explain gives a decoding error its file, line and key.
func explain(path string, err error) error {
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		var all []error
		for _, e := range unknown.Errors {
			line, _ := e.Position()
			all = append(all, fmt.Errorf("%s:%d: unknown key %q: keys are spelt like the flags, and those of the daemon go under [watch]",
				path, line, strings.Join(e.Key(), ".")))
		}
		return errors.Join(all...)
	}
	if malformed, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := malformed.Position()
		if kind := wrongKind.FindStringSubmatch(err.Error()); kind != nil {
			return fmt.Errorf("%s:%d: this key cannot take a TOML %s: write its value as for the flag", path, line, kind[1])
		}
		return fmt.Errorf("%s:%d: %w", path, line, err)
	}
	return fmt.Errorf("%s: %w", path, err)
}

func (c *Config) check() error {
	if c.Workers < 0 {
		return errors.New("workers must be 1 or more")
	}
	for i, rule := range c.Rules {
		if err := checkPattern(rule.Path); err != nil {
			return fmt.Errorf("rule %d: %w", i+1, err)
		}
	}
	return nil
}

// Check reports whether the flags go together with the general settings, and
// with each rule, alone and with the rules that cover its whole path.
func (c *Config) Check(flags Layer) error {
	if _, err := Resolve(flags, c.Layer); err != nil {
		if _, alone := Resolve(flags); alone != nil {
			return err
		}
		return fmt.Errorf("in the configuration: %w", err)
	}
	for i, rule := range c.Rules {
		if _, err := Resolve(flags, rule.Layer, c.Layer); err != nil {
			return fmt.Errorf("rule %d (%s): %w", i+1, rule.Path, err)
		}
	}
	for i, rule := range c.Rules {
		// Taken as a name, a pattern stands for the files that it matches.
		if _, err := c.Resolve(flags, strings.TrimSuffix(rule.Path, "/")); err != nil {
			return fmt.Errorf("rule %d (%s), with the other rules that match its files: %w", i+1, rule.Path, err)
		}
	}
	return nil
}

// layers returns what the configuration sets for a file, strongest first: the
// matching rules from last to first, then the general settings. The name is
// the file's path under the inbox, with forward slashes. No rule matches "", which
// is the inbox itself.
func (c *Config) layers(name string) []Layer {
	var layers []Layer
	for i := len(c.Rules) - 1; i >= 0; i-- {
		if name != "" && matches(c.Rules[i].Path, name) {
			layers = append(layers, c.Rules[i].Layer)
		}
	}
	return append(layers, c.Layer)
}

// Resolve returns the settings of the named file.
func (c *Config) Resolve(flags Layer, name string) (Analysis, error) {
	return Resolve(flags, c.layers(name)...)
}

// NearMisses warns of the rules that do not apply to the named file, but would
// in another case or from another folder of its path on the disk. Such a file is
// decided with other settings than its rule's author probably meant. Each rule
// gets one warning at most.
func (c *Config) NearMisses(name, path string) (warnings []string) {
	if len(c.Rules) == 0 {
		return nil
	}
	path, _ = filepath.Abs(path) // It is "" after an error.
	path = strings.ToLower(filepath.ToSlash(path))
	for i, rule := range c.Rules {
		if matches(rule.Path, name) || !matches("**/"+strings.ToLower(rule.Path), path) {
			continue
		}
		if _, warned := c.missed.LoadOrStore(i, true); !warned {
			warnings = append(warnings, fmt.Sprintf("rule %d (%s) does not apply to %s: its path is matched, with case, "+
				"from the top of the inbox or of the folder given to run", i+1, rule.Path, name))
		}
	}
	return warnings
}
