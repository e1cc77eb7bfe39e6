package daemon

import (
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	checks "tostd/internal/check"
	"tostd/internal/store/outbox"
	"tostd/internal/version"
)

// metrics counts what the daemon does, for Prometheus and for the Summary.
type metrics struct {
	registry            *prometheus.Registry
	rejections, reviews *prometheus.CounterVec
	faults              prometheus.Counter
	duration, delay     prometheus.Histogram
	reloaded            prometheus.Gauge
	backendInfo         *prometheus.GaugeVec

	mu      sync.Mutex
	counts  Summary
	backend string
}

func newMetrics(d *daemon) *metrics {
	m := &metrics{registry: prometheus.NewRegistry()}
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(m.registry)

	gauge := func(name, help string, value func() float64) {
		with.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, value)
	}
	gauge("tostd_queue_depth", "Files in the inbox that are not finished, those in hand included.",
		func() float64 { return float64(d.inbox.Status().Waiting) })
	gauge("tostd_oldest_file_age_seconds", "Time since the oldest unfinished file arrived; 0 if there is none.", func() float64 {
		if status := d.inbox.Status(); status.Waiting > 0 {
			return time.Since(status.Oldest).Seconds()
		}
		return 0
	})
	gauge("tostd_healthy", "1 if /healthz answers 200, else 0.", func() float64 {
		if d.health() != nil {
			return 0
		}
		return 1
	})
	gauge("tostd_on_result_queue_depth", "On-result commands that have yet to start.",
		func() float64 { return float64(d.commands.waiting()) })

	counter := func(name, help string, labels prometheus.Labels, count *int) {
		with.NewCounterFunc(prometheus.CounterOpts{Name: name, Help: help, ConstLabels: labels}, func() float64 {
			m.mu.Lock()
			defer m.mu.Unlock()
			return float64(*count)
		})
	}
	for outcome, count := range map[string]*int{"published": &m.counts.Published, "rejected": &m.counts.Rejected, "repeated": &m.counts.Repeated} {
		counter("tostd_files_total", "Files finished, by outcome.", prometheus.Labels{"outcome": outcome}, count)
	}
	for decision, count := range map[string]*int{"equivalent": &m.counts.Equivalent, "not_shown": &m.counts.NotShown, "refused": &m.counts.Refused} {
		counter("tostd_studies_total", "Studies in published folders, once for each comparison, by decision.", prometheus.Labels{"decision": decision}, count)
	}
	counter("tostd_on_result_failures_total", "On-result commands that failed or timed out.", nil, &m.counts.FailedCommands)

	m.rejections = with.NewCounterVec(prometheus.CounterOpts{Name: "tostd_rejections_total", Help: "Files rejected, by reason."}, []string{"reason"})
	for _, reason := range []outbox.Reason{outbox.Invalid, outbox.Incomplete, outbox.SetAside, outbox.TooLarge} {
		m.rejections.WithLabelValues(string(reason))
	}
	m.reviews = with.NewCounterVec(prometheus.CounterOpts{Name: "tostd_reviews_total", Help: "Published decisions that need review, by check."}, []string{"check"})
	for _, code := range checks.ReviewCodes() {
		m.reviews.WithLabelValues(code)
	}
	m.faults = with.NewCounter(prometheus.CounterOpts{Name: "tostd_faults_total", Help: "Tries at a folder that a fault of the machine ended."})
	m.reloaded = with.NewGauge(prometheus.GaugeOpts{Name: "tostd_config_last_reload_successful", Help: "0 if the last reload failed, so that older settings are in use, else 1."})
	m.reloaded.Set(1)
	histogram := func(name, help string) prometheus.Histogram {
		return with.NewHistogram(prometheus.HistogramOpts{Name: name, Help: help, Buckets: prometheus.ExponentialBuckets(0.004, 3, 14)})
	}
	m.duration = histogram("tostd_file_duration_seconds", "Time from taking a file to publishing its folder.")
	m.delay = histogram("tostd_file_delay_seconds", "Time from a file's last change to publishing its folder.")

	with.NewGauge(prometheus.GaugeOpts{Name: "tostd_build_info", Help: "Always 1.", ConstLabels: prometheus.Labels{"version": version.Version}}).Set(1)
	m.backendInfo = with.NewGaugeVec(prometheus.GaugeOpts{Name: "tostd_backend_info", Help: "1 for the back end in use."}, []string{"backend"})
	m.setBackend(d.Backend)
	return m
}

func (m *metrics) setBackend(backend string) {
	if backend != "" && backend != m.backend {
		m.backendInfo.WithLabelValues(backend).Set(1)
		m.backendInfo.DeleteLabelValues(m.backend)
		m.backend = backend
	}
}

func (m *metrics) published(outcome Outcome, reason outbox.Reason, duration, delay time.Duration) {
	m.duration.Observe(duration.Seconds())
	m.delay.Observe(delay.Seconds())
	m.mu.Lock()
	defer m.mu.Unlock()
	if reason != "" {
		m.counts.Rejected++
		m.rejections.WithLabelValues(string(reason)).Inc()
		return
	}
	m.counts.Published++
	m.counts.Equivalent += outcome.Equivalent
	m.counts.NotShown += outcome.NotShown
	m.counts.Refused += outcome.Refused
	for code, count := range outcome.reviews().ByCheck {
		m.reviews.WithLabelValues(code).Add(float64(count))
	}
	m.setBackend(outcome.Backend)
}

func (m *metrics) repeated(rejected bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.counts.Repeated++
	if rejected {
		m.counts.RepeatedRejections++
	}
}

func (m *metrics) commandFailed() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.counts.FailedCommands++
}

func (m *metrics) summary() Summary {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.counts
}
