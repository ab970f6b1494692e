# Simulates a trial with heavy ties, and freezes R's answers for tests/models/families/test_survival.py.
# From the project's root: Rscript tests/reference/survival.R

library(survival)
setwd("tests/reference")

set.seed(15)
n <- 240
d <- data.frame(
  id = 1:n, treated = rep(0:1, n / 2), age = round(rnorm(n, 60, 10)),
  region = sample(c("north", "south", "west"), n, TRUE), sex = sample(c("f", "m"), n, TRUE),
  ward = sample(40, n, TRUE)
)
hazard <- exp(-0.5 * d$treated + 0.03 * (d$age - 60) + 0.8 * (d$region == "south"))
onset <- ceiling(rweibull(n, 1 + 0.6 * d$treated, 7 / hazard))
end <- sample(3:12, n, TRUE)
d$time <- pmin(onset, end)
d$event <- as.integer(onset <= end)
d$start <- floor(runif(n) * d$time * rbinom(n, 1, 0.5))
d$region[d$event == 0][1:6] <- "island" # a stratum with no events
write.csv(d, "data/simulated_ties.csv", row.names = FALSE, quote = FALSE)

rows <- list()
add <- function(case, estimate = NA, se = NA, p = NA, check = NA) {
  rows[[length(rows) + 1]] <<- data.frame(case, estimate, se, p, check)
}
wald <- function(case, estimate, se, ...) add(case, estimate, se, 2 * pnorm(-abs(estimate / se)), ...)
cox <- function(case, fit) {
  check <- cox.zph(fit)$table["treated", "p"]
  wald(case, coef(fit)[["treated"]], sqrt(vcov(fit)["treated", "treated"]), check)
}

for (ties in c("efron", "breslow")) {
  name <- function(case) paste(ties, case)
  cox(name("plain"), coxph(Surv(time, event) ~ treated + age, d, ties = ties))
  full <- coxph(Surv(time, event) ~ treated + age + strata(region, sex), d, ties = ties)
  cox(name("strata"), full)
  cox(name("robust"), update(full, cluster = ward))
  cox(name("late entry"), update(full, Surv(start, time, event) ~ ., cluster = ward))
  add(name("likelihood ratio"), p = anova(update(full, . ~ . - treated), full)[2, 4])
  by_sex <- coxph(Surv(time, event) ~ treated:sex + age + strata(region, sex), d, ties = ties)
  k <- grep("treated", names(coef(by_sex)))
  b <- coef(by_sex)[k]
  v <- vcov(by_sex)[k, k]
  add(name("subgroup"), b, sqrt(diag(v)), 2 * pnorm(-abs(diff(b)) / sqrt(sum(v * c(1, -1, -1, 1))))[[1]])
}
add("log-rank", p = survdiff(Surv(time, event) ~ treated + strata(region, sex), d)$pvalue)

for (at in c(8, 9.5)) {
  curves <- survfit(Surv(time, event) ~ treated, d)
  means <- summary(curves, rmean = at)$table
  wald(paste("rmst", at), diff(means[, "rmean"]), sqrt(sum(means[, "se(rmean)"]^2)))
  then <- summary(curves, times = at)
  wald(paste("kaplan-meier", at), -diff(then$surv), sqrt(sum(then$std.err^2)))
}
write.csv(do.call(rbind, rows), "survival.csv", row.names = FALSE, quote = FALSE, na = "")
