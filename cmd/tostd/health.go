package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"tostd/internal/safetext"
	"tostd/internal/settings"
)

func newHealthCommand() *cobra.Command {
	var listen, configPath string
	cmd := &cobra.Command{
		Use:   "health",
		Short: "Ask a running daemon whether it is healthy",
		Long: `Ask /healthz of the daemon that was started with the same --listen or --config.
The exit status is 0 if it is healthy, and 1 if it is not or does not answer.
A mistake elsewhere in the configuration gets a warning, and the daemon is still asked.`,
		Example: "  tostd health --listen :9464",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if cfg, mistake := settings.LoadConfig(configPath); mistake == nil {
				listen = cmp.Or(listen, string(cfg.Watch.Listen))
			} else {
				// The daemon goes on with the configuration that it read before the mistake.
				if listen = cmp.Or(listen, settings.ListenIn(configPath)); listen == "" {
					return usageError(mistake)
				}
				cmd.PrintErrln("Warning: the daemon cannot reload or restart with this configuration:", terminalLines(mistake.Error()))
			}
			if listen == "" {
				return usageError(errors.New("give the daemon's --listen, or a --config that sets it"))
			}
			address, err := listenAddress(listen)
			if err != nil {
				return usageError(err)
			}
			return checkHealth(cmd, address)
		},
	}
	cmd.Flags().StringVar(&listen, "listen", "", "the daemon's `[HOST]:PORT`")
	cmd.Flags().StringVar(&configPath, "config", "", "take the address from the daemon's TOML `FILE`")
	return cmd
}

func checkHealth(cmd *cobra.Command, address string) error {
	// A daemon on every interface is on loopback too.
	if host, port, _ := net.SplitHostPort(address); net.ParseIP(host).IsUnspecified() {
		address = net.JoinHostPort("127.0.0.1", port)
	}
	request, err := http.NewRequestWithContext(cmd.Context(), http.MethodGet, "http://"+address+"/healthz", nil)
	if err != nil {
		return usageError(err)
	}
	// A transport of its own ignores any proxy that the environment names.
	client := http.Client{Transport: new(http.Transport), Timeout: 10 * time.Second}
	response, err := client.Do(request)
	if err != nil {
		return fmt.Errorf("the daemon does not answer: %w", err)
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(io.LimitReader(response.Body, 4096))
	if err != nil {
		return err
	}
	answer := safetext.Terminal(strings.ReplaceAll(strings.TrimSpace(string(body)), "\n", "; "))
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", response.Status, answer)
	}
	_, err = fmt.Fprintln(cmd.OutOrStdout(), answer)
	return err
}
