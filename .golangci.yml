version: "2"

linters:
  default: standard
  enable:
    - depguard
  settings:
    # The direction of imports, as docs/architecture.md draws it. Each rule lists
    # what its packages may import from this module: `$` ends a whole path, and
    # anything else is a prefix. Tests may import what they need.
    depguard:
      rules:
        foundations:
          files: ["**/internal/{check,crash,numeric,safetext,version}/**", "**/kernels/*.go", "!$test"]
          deny: [&later {pkg: tostd/, desc: imports point one way, as docs/architecture.md shows}]
          list-mode: lax
          allow: [tostd/internal/numeric$, tostd/kernels$]
        engine:
          files: ["**/engine/*.go", "**/cpu/*.go", "**/kernels/cuda/**", "**/internal/compute/**", "!$test"]
          deny: [*later]
          list-mode: lax
          allow: [tostd/internal/numeric, tostd/kernels, tostd/cpu$, tostd/engine$]
        delivery:
          files: ["**/internal/delivery/*.go", "**/internal/{delivery/archive,table}/**", "!$test"]
          deny: [*later]
          list-mode: lax
          allow: [tostd/internal/check$, tostd/internal/safetext$, tostd/internal/delivery, tostd/internal/table]
        contents:
          files: ["**/internal/delivery/{contents,join}/**", "!$test"]
          deny: [*later]
          list-mode: lax
          allow:
            [tostd/internal/check$, tostd/internal/delivery, tostd/internal/table, tostd/internal/study/frame$,
             tostd/internal/study/vocab$]
        study:
          files: ["**/internal/{nca,study,fit,result}/**", "!$test"]
          deny: [*later]
          list-mode: lax
          allow:
            [tostd/internal/check$, tostd/internal/safetext$, tostd/internal/numeric$, tostd/internal/table$,
             tostd/internal/nca, tostd/internal/study, tostd/internal/fit, tostd/internal/result$]
        decide:
          files: ["**/internal/decide/**", "!$test"]
          deny: [*later]
          list-mode: lax
          allow:
            [tostd/internal/check$, tostd/internal/safetext$, tostd/internal/numeric$, tostd/engine$,
             tostd/internal/study$, tostd/internal/study/vocab$, tostd/internal/fit$, tostd/internal/result$,
             tostd/internal/decide]
        report:
          files: ["**/internal/report/**", "!$test"]
          deny: [*later]
          list-mode: lax
          allow:
            [tostd/internal/check$, tostd/internal/safetext$, tostd/internal/numeric$, tostd/internal/decide,
             tostd/internal/result$, tostd/internal/report]
        settings:
          files: ["**/internal/settings/**", "!$test"]
          deny: [*later]
          list-mode: lax
          allow:
            [tostd/engine$, tostd/internal/delivery$, tostd/internal/table, tostd/internal/nca$, tostd/internal/study,
             tostd/internal/fit$, tostd/internal/decide$, tostd/internal/result$, tostd/internal/check$]
        store:
          files: ["**/internal/store/**", "!$test"]
          deny: [*later]
          list-mode: lax
          allow:
            [tostd/internal/check$, tostd/internal/safetext$, tostd/internal/version$, tostd/internal/delivery$,
             tostd/internal/settings$, tostd/internal/result$, tostd/internal/report, tostd/internal/store]
        daemon:
          files: ["**/daemon/*.go", "**/inbox/*.go", "!$test"]
          deny: [*later]
          list-mode: lax
          allow:
            [tostd/internal/check$, tostd/internal/safetext$, tostd/internal/version$, tostd/internal/delivery$,
             tostd/internal/table$, tostd/internal/store, tostd/inbox$]
        status:
          files: ["**/internal/{status,retry}/**", "!$test"]
          deny: [*later]
          list-mode: lax
          allow:
            [tostd/internal/safetext$, tostd/internal/delivery$, tostd/internal/table, tostd/internal/result$,
             tostd/internal/report, tostd/internal/store, tostd/internal/status$]
        pipeline:
          files: ["**/internal/pipeline/**", "!$test"]
          deny:
            - {pkg: tostd/internal/audit, desc: &above it drives the pipeline}
            - {pkg: tostd/internal/batch, desc: *above}
            - {pkg: tostd/internal/plan, desc: *above}
            - {pkg: tostd/internal/simulate, desc: *above}
            - {pkg: tostd/daemon, desc: *above}
            - {pkg: tostd/inbox, desc: *above}
        product:
          files: ["$all", "!**/internal/dev/**", "!$test"]
          deny: [{pkg: tostd/internal/dev, desc: development tools stay out of the product}]

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

run:
  allow-parallel-runners: true
