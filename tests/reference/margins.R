# Reference values for two risks, margins and their power. From the project's root:
#   Rscript tests/reference/margins.R
# It simulates data/simulated_margins.csv, and rewrites margins.json.
suppressPackageStartupMessages({library(metafor); library(rpact); library(survival)})
set.seed(15)
n <- 240
trial <- data.frame(
  id = 1:n, arm = sample(rep(c("New", "Usual"), n / 2)), sex = sample(c("F", "M"), n, TRUE),
  stage = sample(1:3, n, TRUE), ward = sample(1:90, n, TRUE), adhered = rbinom(n, 1, 0.8),
  entered = as.Date("2024-01-01") + 1:n
)
trial$failed <- rbinom(n, 1, 0.1 * trial$stage)
trial$score <- round(rnorm(n, 50, 8), 1)
trial$days <- ceiling(rexp(n, 1 / 200))
trial$died <- rbinom(n, 1, 0.7)
write.csv(trial, "tests/reference/data/simulated_margins.csv", row.names = FALSE, quote = FALSE)
trial$new <- as.numeric(trial$arm == "New")

tables <- function(rows, by) {
  total <- function(x) as.vector(tapply(x, by, sum))
  counts <- data.frame(
    x1 = total(rows$failed * rows$new), n1 = total(rows$new),
    x2 = total(rows$failed * (1 - rows$new)), n2 = total(1 - rows$new)
  )
  counts[counts$n1 > 0 & counts$n2 > 0, ]
}
ratio <- function(k, level = 95) {
  fit <- rma.mh(ai = k$x1, n1i = k$n1, ci = k$x2, n2i = k$n2, measure = "RR", level = level)
  test <- rma.mh(ai = k$x1, n1i = k$n1, ci = k$x2, n2i = k$n2, measure = "OR", correct = FALSE)
  list(
    estimate = exp(c(fit$b)), lower = exp(fit$ci.lb), upper = exp(fit$ci.ub), p = test$MHp,
    p_margin = pnorm((c(fit$b) - log(1.8)) / fit$se)
  )
}

# Miettinen and Nurminen's interval from its definition: the restricted risks are found by
# searching the likelihood, and not from the cubic that the code under test solves.
difference <- function(k, level = 0.95) {
  w <- with(k, n1 * n2 / (n1 + n2))
  w <- w / sum(w)
  estimate <- sum(w * (k$x1 / k$n1 - k$x2 / k$n2))
  z <- function(d) {
    variance <- mapply(function(x1, n1, x2, n2) {
      fit <- function(p) dbinom(x1, n1, p + d, TRUE) + dbinom(x2, n2, p, TRUE)
      p <- optimize(fit, c(max(0, -d), min(1, 1 - d)), maximum = TRUE, tol = 1e-12)$maximum
      ((p + d) * (1 - p - d) / n1 + p * (1 - p) / n2) * (n1 + n2) / (n1 + n2 - 1)
    }, k$x1, k$n1, k$x2, k$n2)
    (estimate - d) / sqrt(sum(w^2 * variance))
  }
  limit <- function(side) {
    if (estimate == side) return(side)
    gap <- function(d) abs(z(d)) - qnorm((1 + level) / 2)
    uniroot(gap, sort(c(estimate + side * 1e-6, side * (1 - 1e-6))), tol = 1e-12)$root
  }
  list(
    estimate = estimate, lower = limit(-1), upper = limit(1), p = 2 * pnorm(-abs(z(0))),
    p_margin = pnorm(z(0.1))
  )
}
thin <- data.frame(
  x1 = c(56, 9, 5, 0, 0, 10, 1), n1 = c(70, 10, 56, 10, 400, 10, 1),
  x2 = c(48, 3, 0, 0, 3, 0, 0), n2 = c(80, 10, 29, 20, 390, 20, 1)
)
adherers <- trial[trial$adhered == 1, ]
women <- trial[trial$sex == "F", ]
linear <- lm(score ~ new, trial)
slope <- coef(summary(linear))["new", ]
cox <- coef(summary(coxph(Surv(days, died) ~ new, trial)))
size <- function(...) getSampleSizeRates(alpha = 0.025, beta = 0.1, ...)$nFixed

jsonlite::write_json(list(
  versions = lapply(c(metafor = "metafor", rpact = "rpact"), function(p) format(packageVersion(p))),
  ratio = ratio(tables(trial, trial$stage)),
  ratio_sparse = ratio(tables(trial, trial$ward), 90),
  ratio_two_strata = ratio(tables(trial, paste(trial$stage, trial$sex))),
  ratio_women = ratio(tables(women, women$stage)),
  difference = difference(tables(trial, rep(1, n))),
  difference_adherers = difference(tables(adherers, rep(1, nrow(adherers)))),
  difference_stratified = difference(tables(trial, trial$stage), 0.9),
  difference_sparse = difference(tables(trial, trial$ward)),
  thin = lapply(seq_len(nrow(thin)), function(i) c(thin[i, ], difference(thin[i, ]))),
  linear = list(
    lower = confint(linear, level = 0.9)["new", 1], upper = confint(linear, level = 0.9)["new", 2],
    p_margin = pt((slope[[1]] + 3) / slope[[2]], linear$df.residual, lower.tail = FALSE)
  ),
  cox = list(p_margin = pnorm((cox[1, "coef"] - log(1.3)) / cox[1, "se(coef)"])),
  sizes = list(
    risks = size(pi1 = 0.8, pi2 = 0.8, thetaH0 = -0.1),
    risks_two_to_one = size(pi1 = 0.82, pi2 = 0.8, thetaH0 = -0.1, allocationRatioPlanned = 2),
    means = getSampleSizeMeans(
      alpha = 0.05, beta = 0.1, thetaH0 = -3, alternative = -1, stDev = 8, normalApproximation = TRUE
    )$nFixed,
    events = getSampleSizeSurvival(
      alpha = 0.025, beta = 0.1, thetaH0 = 1.3, hazardRatio = 1, pi2 = 0.3
    )$eventsFixed
  )
), "tests/reference/margins.json", auto_unbox = TRUE, digits = 10, pretty = TRUE)
