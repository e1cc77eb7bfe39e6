# Each test lists every alert that fires, so it also shows that the others are quiet.
rule_files: [alerts.yml]
tests:
  - name: a quiet night, with one restart and two short faults
    interval: 1m
    input_series:
      - {series: 'up{job="tostd"}', values: 1x9 0x2 1x120}
      - {series: 'process_start_time_seconds{job="tostd"}', values: 0x9 _x3 780x120}
      - {series: 'tostd_healthy{job="tostd"}', values: 1x19 0x2 1x110}
      - {series: 'tostd_config_last_reload_successful{job="tostd"}', values: 1x130}
      - {series: 'tostd_oldest_file_age_seconds{job="tostd"}', values: 0+60x60 0x70}
      - {series: 'tostd_on_result_failures_total{job="tostd"}', values: 0x130}
      - {series: 'tostd_rejections_total{job="tostd",reason="invalid"}', values: 0x130}
      - {series: 'tostd_studies_total{job="tostd",decision="not_shown"}', values: 0+1x130}
      - {series: 'tostd_studies_total{job="tostd",decision="refused"}', values: 0x130}
      - {series: 'tostd_reviews_total{job="tostd",check="stage"}', values: 0x130}
    promql_expr_test:
      - expr: max_over_time(ALERTS{alertstate="firing"}[3h])
        eval_time: 130m
        exp_samples: []

  - name: a daemon that is down
    interval: 1m
    input_series:
      - {series: 'up{job="tostd"}', values: 1 0x10}
    promql_expr_test:
      - expr: &firing count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 7m
        exp_samples: [{labels: '{alertname="TostdDown"}', value: 1}]

  - name: a daemon that is not scraped at all
    interval: 1m
    input_series:
      - {series: 'up{job="other"}', values: 1x10}
    promql_expr_test:
      - expr: *firing
        eval_time: 7m
        exp_samples: [{labels: '{alertname="TostdDown"}', value: 1}]

  - name: a file that crashes the daemon, and is set aside before the next scrape
    interval: 1m
    input_series:
      - {series: 'up{job="tostd"}', values: 1x90}
      - {series: 'process_start_time_seconds{job="tostd"}', values: 0 60 120 180x87}
      - {series: 'tostd_rejections_total{job="tostd",reason="set_aside"}', values: _x3 1x87}
    alert_rule_test:
      - alertname: TostdFileRejected
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: tostd, reason: set_aside, severity: info}
            exp_annotations: {summary: A file was rejected as set_aside. "tostd status" names it.}
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="TostdRestarting"}', value: 1}
          - {labels: '{alertname="TostdFileRejected"}', value: 1}
      - {expr: *firing, eval_time: 90m, exp_samples: []}

  - name: everything else goes wrong at the tenth minute, and is mended
    interval: 1m
    input_series:
      - {series: 'up{job="tostd"}', values: 1x90}
      - {series: 'process_start_time_seconds{job="tostd"}', values: -9000x90}
      - {series: 'tostd_healthy{job="tostd"}', values: 1x9 0x19 1x60}
      - {series: 'tostd_config_last_reload_successful{job="tostd"}', values: 1x9 0x19 1x60}
      - {series: 'tostd_oldest_file_age_seconds{job="tostd"}', values: 6600+60x29 0x60}
      - {series: 'tostd_on_result_failures_total{job="tostd"}', values: 0x9 1x80}
      - {series: 'tostd_rejections_total{job="tostd",reason="invalid"}', values: 4x9 5x80}
      - {series: 'tostd_studies_total{job="tostd",decision="refused"}', values: 0x9 1x80}
      - {series: 'tostd_reviews_total{job="tostd",check="stage"}', values: 0x9 1x80}
    promql_expr_test:
      - {expr: *firing, eval_time: 9m, exp_samples: []}
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="TostdUnhealthy"}', value: 1}
          - {labels: '{alertname="TostdReloadFailed"}', value: 1}
          - {labels: '{alertname="TostdFileStuck"}', value: 1}
          - {labels: '{alertname="TostdCommandFailed"}', value: 1}
          - {labels: '{alertname="TostdFileRejected"}', value: 1}
          - {labels: '{alertname="TostdStudyRefused"}', value: 1}
          - {labels: '{alertname="TostdDecisionNeedsReview"}', value: 1}
      - {expr: *firing, eval_time: 90m, exp_samples: []}
