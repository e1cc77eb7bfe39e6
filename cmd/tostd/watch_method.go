package main

import (
	"log/slog"

	"tostd/internal/result"
	"tostd/internal/settings"
)

// noteDefaultMethod tells an operator who named no method that it is not the standard
// TOST that decides. A rule may still name one for its own files.
func noteDefaultMethod(log *slog.Logger, flags settings.Layer, config *settings.Config) {
	if analysis, err := config.Resolve(flags, ""); err == nil && analysis.Describe()["method"].Origin == result.OriginDefault {
		log.Info("no method was given, so the α-TOST decides; set --method, or method in the configuration, to the test that the protocol names",
			"method", string(analysis.Decide.Method))
	}
}
