# Simulates mixed.csv, and writes its fits by lmerTest and nlme to mixed_expected.csv.
# Run with R 4.5.3, lmerTest 3.2-1 and nlme 3.1-170, in this folder: Rscript mixed.R
set.seed(1)
simulate <- function(study, sequences, groups) {
  d <- expand.grid(period = seq_len(nchar(sequences[1])), subject = 1:24)
  d$group <- 1 + (d$subject > 14) * (groups - 1)
  d$sequence <- sequences[1 + d$subject %% length(sequences)]
  d$treatment <- substr(d$sequence, d$period, d$period)
  test <- d$treatment == "T"
  y <- 5 + 0.1 * d$period * d$group + rnorm(24, 0, 0.5)[d$subject] + test * rnorm(24, 0.05, 0.3)[d$subject]
  d$AUC <- signif(exp(y + rnorm(nrow(d), 0, ifelse(test, 0.15, 0.25))), 5)
  cbind(study, d[runif(nrow(d)) > 0.12, ])
}
data <- rbind(
  simulate("2x2", c("TR", "RT"), 1), simulate("full", c("TRTR", "RTRT"), 1), simulate("groups", c("TRTR", "RTRT"), 2),
  simulate("partial", c("TRR", "RTR", "RRT"), 1), simulate("three", c("TRU", "RUT", "UTR"), 1)
)
write.csv(data, "mixed.csv", row.names = FALSE, quote = FALSE)

fit <- function(d) {
  d <- transform(d[d$treatment != "U", ], y = log(AUC), test = 0 + (treatment == "T"))
  x <- model.matrix(~ 0 + factor(paste(group, sequence)) + factor(paste(group, period)), d)
  d$x <- x[, qr(x)$pivot[seq_len(qr(x)$rank)]]
  b <- lmerTest::lmer(y ~ 0 + x + test + (1 | subject), d, control = lme4::lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10)))
  # Unless some treatment is repeated, the residual variances are not identified.
  fda <- if (anyDuplicated(d[c("subject", "treatment")])) {
    nlme::lme(y ~ 0 + x + test, d, list(subject = nlme::pdSymm(~ 0 + treatment)), weights = nlme::varIdent(form = ~ 1 | treatment),
              control = nlme::lmeControl(niterEM = 500, msMaxIter = 500))
  } else {
    nlme::gls(y ~ 0 + x + test, d, nlme::corCompSymm(form = ~ 1 | subject), nlme::varIdent(form = ~ 1 | treatment))
  }
  first <- coef(summary(b))["test", ]
  second <- summary(fda)$tTable["test", ]
  data.frame(study = d$study[1], model = c("random-subject", "mixed"), log_diff = c(first[[1]], second[[1]]), se = c(first[[2]], second[[2]]),
             df = c(first[["df"]], NA), m2reml = -2 * c(logLik(b), logLik(fda)))
}
write.csv(do.call(rbind, lapply(split(data, data$study), fit)), "mixed_expected.csv", row.names = FALSE, quote = FALSE, na = "")
