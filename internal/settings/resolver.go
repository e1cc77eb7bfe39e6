package settings

import (
	"strconv"
	"sync"
)

// Resolver is [Config.Resolve] for a caller that asks about many files. It works
// out the settings once for each combination of rules, and is safe for concurrent use.
type Resolver struct {
	config   *Config
	flags    Layer
	resolved sync.Map
}

// Resolver returns a Resolver with these flags.
func (c *Config) Resolver(flags Layer) *Resolver { return &Resolver{config: c, flags: flags} }

// Resolve returns settings that other callers share, so they must only be read.
func (r *Resolver) Resolve(name string) (Analysis, error) {
	key := ""
	for i, rule := range r.config.Rules {
		if name != "" && matches(rule.Path, name) {
			key += strconv.Itoa(i) + " "
		}
	}
	if analysis, known := r.resolved.Load(key); known {
		return analysis.(Analysis), nil
	}
	analysis, err := r.config.Resolve(r.flags, name)
	if err == nil {
		r.resolved.Store(key, analysis)
	}
	return analysis, err
}
