# R's answers for data/competing.csv. Run it from the project's root, after competing.py.
library(cmprsk)
d <- read.csv("tests/reference/data/competing.csv")
answers <- list()
keep <- function(case, value, se = NA) answers[[case]] <<- data.frame(case, value, se)

fine_gray <- function(case, time, terms, column = 1) {
  fit <- crr(time, d$status, model.matrix(terms, d)[, -1], gtol = 1e-12, maxiter = 30)
  keep(case, fit$coef[[column]], sqrt(fit$var[column, column]))
}
fine_gray("fine-gray years", d$years, ~ treated + age + male)
fine_gray("fine-gray months", d$months, ~ treated + age + male)
fine_gray("fine-gray unadjusted", d$months, ~ treated)
fine_gray("fine-gray site", d$months, ~ treated + site)
for (level in 0:1) {
  terms <- ~ I(treated * (1 - male)) + I(treated * male) + male
  fine_gray(paste("fine-gray male", level), d$months, terms, level + 1)
}

for (time in c("years", "months")) for (group in c("treated", "dose")) {
  p <- function(...) cuminc(d[[time]], d$status, d[[group]], ...)$Tests["1", "pv"]
  keep(paste("gray", time, group), p())
  keep(paste("gray", time, group, "site"), p(strata = d$site))
}

cox <- coxph(Surv(months, status == 1) ~ treated + age + male, d)
keep("cause-specific", coef(cox)[[1]], sqrt(vcov(cox)[1, 1]))

for (arm in 0:1) {
  own <- d[d$treated == arm, ]
  fit <- survfit(Surv(months, factor(status)) ~ 1, own, influence = TRUE)
  for (at in c(0, 6, 18)) {
    found <- summary(fit, times = at)
    keep(paste("incidence", arm, at), found$pstate[, 2], found$std.err[, 2])
  }
  # The area under the curve, with its infinitesimal jackknife standard error.
  widths <- diff(c(pmin(fit$time, 18), 18))
  influence <- fit$influence.pstate[, , 2]
  influence <- influence[, ncol(influence) - length(widths) + seq_along(widths)]
  keep(paste("time lost", arm), sum(fit$pstate[, 2] * widths), sqrt(sum((influence %*% widths)^2)))
}
write.csv(do.call(rbind, answers), "tests/reference/competing.csv", row.names = FALSE)
