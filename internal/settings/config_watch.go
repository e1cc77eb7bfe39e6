package settings

import (
	"path/filepath"
)

// WatchConfig is the [watch] table. Each key is kept as text for the flag of the same
// name to parse, so that the two cannot drift apart.
type WatchConfig struct {
	Inbox           Word `toml:"inbox"`
	Outbox          Word `toml:"outbox"`
	Settle          Word `toml:"settle"`
	Rescan          Word `toml:"rescan"`
	Grace           Word `toml:"grace"`
	ResumeWait      Word `toml:"resume-wait"`
	RequireMarker   Word `toml:"require-marker"`
	Keep            Word `toml:"keep"`
	Jobs            Word `toml:"jobs"`
	HangTimeout     Word `toml:"hang-timeout"`
	StopTimeout     Word `toml:"stop-timeout"`
	Listen          Word `toml:"listen"`
	OnResult        Word `toml:"on-result"`
	OnResultAgain   Word `toml:"on-result-again"`
	OnResultTimeout Word `toml:"on-result-timeout"`
	Overview        Word `toml:"overview"`
	LogFormat       Word `toml:"log-format"`
}

// Flags returns the keys that are set, by flag name.
func (w WatchConfig) Flags() map[string]string {
	flags := map[string]string{}
	for name, word := range map[string]Word{
		"inbox": w.Inbox, "outbox": w.Outbox, "settle": w.Settle, "rescan": w.Rescan, "grace": w.Grace,
		"require-marker": w.RequireMarker, "keep": w.Keep, "jobs": w.Jobs, "hang-timeout": w.HangTimeout,
		"stop-timeout": w.StopTimeout, "listen": w.Listen, "on-result": w.OnResult,
		"on-result-timeout": w.OnResultTimeout, "log-format": w.LogFormat, "resume-wait": w.ResumeWait,
		"overview": w.Overview, "on-result-again": w.OnResultAgain,
	} {
		if word != "" {
			flags[name] = string(word)
		}
	}
	return flags
}

// anchor makes relative folders relative to the configuration file's.
func (w *WatchConfig) anchor(dir string) {
	for _, folder := range []*Word{&w.Inbox, &w.Outbox, &w.Overview} {
		if *folder != "" && !filepath.IsAbs(string(*folder)) {
			*folder = Word(filepath.Join(dir, string(*folder)))
		}
	}
}
