# Alerts for the tostd daemon, which Prometheus must scrape as the job "tostd".
# See docs/monitoring.md. Test a change with: promtool test rules alerts_test.yml
groups:
  # The daemon cannot do its work.
  - name: tostd-service
    rules:
      - alert: TostdDown
        expr: up{job="tostd"} == 0 or absent(up{job="tostd"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The daemon does not answer. Read its log.
      - alert: TostdUnhealthy
        expr: tostd_healthy == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The daemon cannot finish files. "tostd health" gives the cause.
      - alert: TostdRestarting
        expr: changes(process_start_time_seconds{job="tostd"}[30m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: The daemon keeps restarting. Read its log.
      - alert: TostdReloadFailed
        expr: tostd_config_last_reload_successful == 0
        labels: {severity: warning}
        annotations:
          summary: Studies are being decided with the old settings. Correct the configuration and reload.
      - alert: TostdFileStuck
        # Twice the default --grace, after which a file that is cut short is rejected.
        expr: tostd_oldest_file_age_seconds > 2 * 3600
        labels: {severity: warning}
        annotations:
          summary: A file has been in the inbox for over two hours. The log says what it waits for.
      - alert: TostdCommandFailed
        expr: increase(tostd_on_result_failures_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: An on-result command failed, and will not be run again. The log names its folder.

  # A delivery needs a person.
  - name: tostd-deliveries
    rules:
      - alert: TostdFileRejected
        # A file is set aside just after a restart, often before the first scrape, and
        # increase() does not see a counter that begins above 0.
        expr: |
          increase(tostd_rejections_total[1h]) > 0
          or (tostd_rejections_total > 0 and on (job, instance) time() - process_start_time_seconds < 3600)
        labels: {severity: info}
        annotations:
          summary: A file was rejected as {{ $labels.reason }}. "tostd status" names it.
      - alert: TostdStudyRefused
        expr: increase(tostd_studies_total{decision="refused"}[1h]) > 0
        labels: {severity: info}
        annotations:
          summary: A study was refused. "tostd status" says why.
      - alert: TostdDecisionNeedsReview
        expr: increase(tostd_reviews_total[1h]) > 0
        labels: {severity: info}
        annotations:
          summary: A decision needs review for {{ $labels.check }}. "tostd status" names it.
