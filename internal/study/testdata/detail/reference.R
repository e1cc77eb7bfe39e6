# Simulates the studies of this folder, and writes what R makes of them to expected.csv.
# Run it here: Rscript reference.R
#
# The stored values are from R 4.5.3 and sasLM 0.10.8 (Kyun-Seop Bae), which reproduces
# the type III sums of squares of SAS's PROC GLM. No SAS was at hand.
library(sasLM)
set.seed(14)

# sizes has a number of subjects for each sequence. A share of the rows is lost.
simulate <- function(sizes, lost = 0, group = NA, first = 1, shift = 0) {
  orders <- rep(names(sizes), sizes)
  d <- do.call(rbind, lapply(seq_along(orders), function(i) {
    treatment <- strsplit(orders[i], "")[[1]]
    period <- seq_along(treatment)
    level <- 6 + rnorm(1, 0, 0.4) + 0.05 * period + 0.1 * (treatment == "T")
    noise <- function(sd) rnorm(length(period), 0, sd)
    data.frame(group, subject = first + i - 1, sequence = orders[i], period = period + shift, treatment,
               Cmax = signif(exp(level - 2 + noise(0.3)), 5), AUClast = signif(exp(level + noise(0.2)), 5),
               Tmax = round(exp(0.7 + 0.2 * (treatment == "T") + noise(0.4)), 6))
  }))
  d$AUClast[runif(nrow(d)) < lost / 2] <- NA
  d[runif(nrow(d)) >= lost, !(names(d) == "group" & is.na(group))]
}

studies <- list(
  balanced = simulate(c(TR = 8, RT = 8)),
  incomplete = simulate(c(TR = 13, RT = 7), 0.12),
  groups = rbind(simulate(c(TR = 7, RT = 3), 0.1, "A"), simulate(c(TR = 3, RT = 5), 0.1, "B", 101), simulate(c(TR = 2, RT = 4), 0, "C", 201)),
  `empty-cell` = rbind(simulate(c(TR = 6, RT = 4), 0, "A"), simulate(c(TR = 3, RT = 5), 0.1, "B", 101), simulate(c(TR = 3), 0, "C", 201)),
  stages = rbind(simulate(c(TR = 6, RT = 4), 0.1), simulate(c(TR = 3, RT = 6), 0, NA, 101, 2)),
  replicate = simulate(c(TRTR = 9, RTRT = 6), 0.15),
  `replicate-groups` = rbind(simulate(c(TRTR = 5, RTRT = 3), 0.15, "A"), simulate(c(TRTR = 2, RTRT = 4), 0.15, "B", 101)),
  partial = simulate(c(TRR = 6, RTR = 4, RRT = 5), 0.12),
  williams3 = simulate(c(TRX = 3, RXT = 2, XTR = 4, XRT = 3, TXR = 2, RTX = 3), 0.1),
  williams4 = simulate(c(TRYX = 4, RXTY = 3, XYRT = 5, YTXR = 3), 0.08),
  blocks = simulate(c(TRXY = 4, RTYX = 3, XYTR = 5, YXRT = 3), 0.08),
  paired = simulate(c(TR = 15), 0.08)[, -(2:3)],
  parallel = simulate(c(T = 14, R = 9), 0.05)[, -(2:3)]
)
studies$covariates <- transform(studies$parallel, weight = round(rnorm(length(subject), 70, 9)), site = sample(c("a", "b", "c"), length(subject), TRUE))

expected <- NULL
note <- function(study, parameter, what, values) {
  expected <<- rbind(expected, data.frame(study, parameter, figure = paste(what, names(values)), value = sprintf("%.12g", values)))
}

sources <- c(group = "Group", sequence = "Sequence", `group:sequence` = "Sequence × group", `sequence:subject` = "Subject (sequence)",
             `group:sequence:subject` = "Subject (sequence × group)", subject = "Subject", period = "Period", `group:period` = "Period (group)",
             treatment = "Treatment", weight = "weight", site = "site")

anova_of <- function(study, parameter, d) {
  d <- droplevels(d[!is.na(d[[parameter]]), ])
  d$y <- log(d[[parameter]])
  model <- switch(study, paired = y ~ subject + treatment, parallel = y ~ treatment, covariates = y ~ weight + site + treatment,
    if (is.null(d$group)) y ~ sequence / subject + period + treatment
    else y ~ group * sequence + group:sequence:subject + group:period + treatment)
  table <- GLM(model, d)$`Type III`
  full <- lm(model, d)
  residual <- c(full$df.residual, deviance(full))
  subjects <- grep("subject", rownames(table))
  for (term in rownames(table)[table[, "Df"] > 0]) {
    effect <- unname(table[term, 1:2])
    error <- if (term %in% c("group", "sequence", "group:sequence")) unname(table[subjects, 1:2]) else residual
    f <- (effect[2] / effect[1]) / (error[2] / error[1])
    note(study, parameter, sources[term], c(df = effect[1], ss = effect[2], f = f, p = pf(f, effect[1], error[1], lower.tail = FALSE)))
  }
  note(study, parameter, "Residual", c(df = residual[1], ss = residual[2]))
  variances <- c(residual = residual[2] / residual[1])
  if (length(subjects)) {
    # Henderson's method III.
    others <- model.matrix(update(model, paste(". ~ . -", rownames(table)[subjects])), d)
    weight <- sum(qr.resid(qr(others), model.matrix(~ 0 + subject, d))^2)
    variances["between"] <- (table[subjects, 2] - table[subjects, 1] * variances["residual"]) / weight
    for (side in c("T", "R")) {
      own <- droplevels(d[d$treatment == side, ])
      if (anyDuplicated(own$subject)) {
        variances[side] <- sigma(lm(if (is.null(own$group)) y ~ subject + period else y ~ subject + group:period, own))^2
      }
    }
  }
  note(study, parameter, "variance", variances)
  if (parameter == "AUClast") {
    contrast <- if (study == "parallel") {
      test <- t.test(d$y[d$treatment == "T"], d$y[d$treatment == "R"], conf.level = 0.9)
      c(-diff(test$estimate), test$conf.int)
    } else c(coef(full)["treatmentT"], confint(full, "treatmentT", 0.9))
    note(study, parameter, "contrast", setNames(c(contrast, 0.9), c("estimate", "lower", "upper", "confidence")))
  }
}

shift_of <- function(study, d) {
  pairs <- merge(d[d$treatment == "T", ], d[d$treatment == "R", ], by = "subject")
  difference <- pairs$Tmax.x - pairs$Tmax.y
  if (study == "paired") {
    test <- wilcox.test(difference, conf.int = TRUE, conf.level = 0.9, exact = TRUE)
    n <- length(difference)
    tail <- psignrank(qsignrank(0.05, n) - 1, n)
  } else {
    first <- pairs$sequence.x == "TR"
    # Half the difference between the periods, in each sequence.
    test <- wilcox.test(difference[first] / 2, -difference[!first] / 2, conf.int = TRUE, conf.level = 0.9, exact = TRUE)
    tail <- pwilcox(qwilcox(0.05, sum(first), sum(!first)) - 1, sum(first), sum(!first))
  }
  note(study, "Tmax", "shift", setNames(c(test$estimate, test$conf.int, 1 - 2 * tail), c("estimate", "lower", "upper", "confidence")))
}

for (study in names(studies)) {
  d <- studies[[study]]
  write.csv(d, paste0(study, ".csv"), row.names = FALSE, quote = FALSE)
  d <- d[d$treatment %in% c("T", "R"), ]
  for (column in intersect(names(d), c("group", "subject", "sequence", "period", "treatment", "site"))) d[[column]] <- factor(d[[column]])
  for (parameter in c("Cmax", "AUClast")) anova_of(study, parameter, d)
  if (study %in% c("balanced", "incomplete", "groups", "empty-cell", "stages", "paired")) shift_of(study, d)
  if (!study %in% c("incomplete", "replicate", "williams3", "parallel")) next
  for (parameter in c("Cmax", "AUClast", "Tmax")) for (side in c("T", "R")) {
    x <- na.omit(d[d$treatment == side, parameter])
    note(study, parameter, paste("statistics", side), c(n = length(x), mean = mean(x), sd = sd(x), median = median(x), min = min(x), max = max(x),
                                                        geomean = exp(mean(log(x))), geocv = sqrt(expm1(var(log(x))))))
  }
}
write.csv(expected, "expected.csv", row.names = FALSE, quote = FALSE)
