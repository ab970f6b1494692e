# Reference values for Kaplan-Meier curves, imputation and meta-analysis, on simulated data.
# From the project's root: Rscript tests/reference/pooling.R
suppressMessages({
  library(survival)
  library(mice)
  library(metafor)
  library(geepack)
  library(lme4)
})
set.seed(2026)
M <- 100
lose <- function(x, log_odds) replace(x, runif(length(x)) < plogis(log_odds), NA)
out <- list(versions = sapply(
  c("survival", "mice", "metafor", "geepack", "lme4"), function(p) format(packageVersion(p)),
  simplify = FALSE
))

# Kaplan-Meier, with tied times
d <- data.frame(group = rep(1:3, 30))
d$time <- ceiling(rexp(90, d$group / 30))
d$event <- rbinom(90, 1, 0.7)
curve <- function(formula) survfit(formula, d, conf.type = "log-log")
fit <- curve(Surv(time, event) ~ 1)
at <- summary(fit, times = c(0, 1, 2.5, 5, 10, 20, 30))
log_rank <- function(rows) survdiff(Surv(time, event) ~ group, rows)$pvalue
out$survival <- list(
  data = d,
  at = with(at, data.frame(time, n.risk, surv, lower, upper)),
  median = unname(summary(fit)$table[c("median", "0.95LCL", "0.95UCL")]),
  follow_up = summary(curve(Surv(time, 1 - event) ~ 1))$table[["median"]],
  log_rank = c(log_rank(d[d$group < 3, ]), log_rank(d))
)

# Rubin's rules, and the D2 rule for tests
q <- c(1.2, 0.7, 1.9, 1.4, 0.95)
se <- c(0.5, 0.55, 0.48, 0.6, 0.52)
rules <- function(n) with(pool.scalar(q, se^2, n = n, k = 3), c(qbar, sqrt(t), df))
chi <- c(5.1, 7.9, 3.2, 6.4, 9.3)
r <- (1 + 1 / 5) * var(sqrt(chi))
out$rubin <- list(
  estimates = q, errors = se, df_27 = rules(30), large_sample = rules(1e12),
  p_values = pchisq(chi, 2, lower.tail = FALSE),
  d2 = pf((mean(chi) / 2 - 6 / 4 * r) / (1 + r), 2, 2^(-3 / 5) * 4 * (1 + 1 / r)^2, lower.tail = FALSE)
)

# Chained equations. Loss depends on an auxiliary, in opposite ways in the two groups.
n <- 240
d <- data.frame(
  treated = rep(0:1, n / 2), x = round(rnorm(n), 2), early = round(rnorm(n), 2),
  site = factor(sample(letters[1:3], n, TRUE))
)
signal <- with(d, 0.7 * treated + 0.6 * x + early + 0.5 * (site == "b"))
loss <- with(d, -1.3 + 1.2 * early * (2 * treated - 1))
d$score <- lose(round(signal + rnorm(n), 2), loss)
d$event <- lose(rbinom(n, 1, plogis(signal - 0.5)), loss)
d$grade <- lose(findInterval(signal + rlogis(n), c(-1, 0.5, 2)), loss)
d$score2 <- lose(round(signal + rnorm(n), 2), loss + 0.5)
d$score3 <- lose(round(signal + rnorm(n), 2), loss + 1)
d$time <- round(rexp(n, exp(signal / 2)), 3) + 0.001
d$died <- rbinom(n, 1, 0.8)
d$x <- lose(d$x, -2)
d$site <- lose(d$site, -2.5)

imputed <- function(outcomes, analyse) {
  table <- cbind(d[c("treated", "x", "site", "early")], outcomes)
  methods <- c("norm", "logreg", "polyreg", "polr")
  sets <- complete(mice(table, M, defaultMethod = methods, printFlag = FALSE), "all")
  fits <- sapply(sets, function(set) {
    fit <- suppressMessages(analyse(set))
    c(coef(fit)[["treated"]], vcov(fit)["treated", "treated"])
  })
  pooled <- pool.scalar(fits[1, ], fits[2, ])
  list(estimate = pooled$qbar, se = sqrt(pooled$t), between_sd = sqrt(pooled$b))
}
model <- y ~ treated + x + site
repeated <- function(set) {
  long <- set[rep(1:n, each = 3), ]
  long$y <- c(t(set[c("score", "score2", "score3")]))
  geeglm(y ~ treated + x + site, id = rep(1:n, each = 3), data = long, corstr = "exchangeable")
}
out$imputation <- list(
  data = d, m = M,
  linear = imputed(list(y = d$score), function(set) lm(model, set)),
  logistic = imputed(list(y = factor(d$event)), function(set) glm(model, binomial, set)),
  ordinal = imputed(list(y = ordered(d$grade)), function(set) MASS::polr(y ~ treated + x + site, set, Hess = TRUE)),
  repeated = imputed(d[c("score", "score2", "score3")], repeated),
  cox = imputed(
    list(died = d$died, hazard = nelsonaalen(d, time, died)),
    function(set) coxph(Surv(d$time, died) ~ treated + x + site, set)
  )
)

# Five trials whose effects differ
d <- data.frame(trial = rep(1:5, c(60, 80, 100, 120, 140)), treated = 0:1)
effect <- c(-0.8, 0.1, 0.9, 0.2, 1)[d$trial] * d$treated
d$score <- round(d$trial / 2 + effect + rnorm(500), 2)
d$event <- rbinom(500, 1, plogis(d$trial / 2 - 2 + 1.5 * effect))
pooled <- function(analyse) {
  fits <- sapply(split(d, d$trial), function(rows) coef(summary(analyse(rows)))["treated", 1:2])
  sapply(c("FE", "DL"), simplify = FALSE, function(method) {
    fit <- rma(yi = fits[1, ], sei = fits[2, ], method = method)
    list(
      interval = c(fit$b, fit$ci.lb, fit$ci.ub), p = fit$pval, weights = unname(weights(fit)) / 100,
      heterogeneity = c(fit$QE, fit$QEp, fit$I2 / 100, fit$tau2)
    )
  })
}
exact <- glm.control(1e-14, 200)
arm <- function(fit) unname(coef(summary(fit))["treated", 1:2])
out$meta <- list(
  data = d,
  linear = pooled(function(rows) lm(score ~ treated, rows)),
  `log-binomial` = pooled(function(rows) glm(event ~ treated, binomial("log"), rows, start = c(-1, 0), control = exact)),
  one_stage = list(
    linear = arm(lmer(score ~ treated + (1 | trial), d, REML = FALSE)),
    logistic = arm(glmer(event ~ treated + (1 | trial), d, binomial, nAGQ = 25))
  )
)
jsonlite::write_json(
  out, "tests/reference/pooling.json",
  dataframe = "columns", digits = 12, auto_unbox = TRUE, na = "null"
)
