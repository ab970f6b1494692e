# Simulate a trial with repeated events, and freeze R's answers for it. Run from this folder.
library(MASS)
library(geepack)
library(survival)
set.seed(31)

n <- 90
people <- data.frame(
  id = 1:n, arm = rep(c("Active", "Placebo"), n / 2), age = sample(20:70, n, TRUE),
  sex = sample(c("female", "male"), n, TRUE), ward = rep(1:30, each = 3),
  followed = sample(90:420, n, TRUE)
)
treated <- as.numeric(people$arm == "Active")
rate <- rgamma(n, 1.5, 1.5) * exp(-0.5 * treated + 0.01 * (people$age - 45)) / 120
people$total <- rpois(n, rate * people$followed)
days <- lapply(1:n, function(i) sort(sample(people$followed[i], people$total[i])))
events <- data.frame(id = rep(1:n, people$total), day = unlist(days))
write.csv(people, "data/rates_people.csv", row.names = FALSE, quote = FALSE)
write.csv(events, "data/rates_events.csv", row.names = FALSE, quote = FALSE)

people$treated <- treated
intervals <- tmerge(people, people, id = id, tstop = followed)
intervals <- tmerge(intervals, events, id = id, status = event(day))
write.csv(intervals[c("id", "tstart", "tstop", "status")], "data/rates_intervals.csv",
  row.names = FALSE, quote = FALSE
)

answer <- function(case, fit, term = "treated", p = NULL) {
  b <- coef(fit)[[term]]
  se <- sqrt(vcov(fit)[term, term])
  if (is.null(p)) p <- 2 * pnorm(-abs(b / se))
  limits <- exp(b + c(0, -1, 1) * qnorm(0.975) * se)
  data.frame(case, estimate = limits[1], lower = limits[2], upper = limits[3], p)
}
model <- total ~ treated + age + offset(log(followed))
tight <- glm.control(1e-12, 100)
nb <- glm.nb(model, people, control = tight)
null <- glm.nb(update(model, ~ . - treated), people, control = tight)
lr <- pchisq(nb$twologlik - null$twologlik, 1, lower.tail = FALSE)
gee <- geeglm(model, poisson, people, id = ward, corstr = "exchangeable",
  control = geese.control(1e-10)
)
counting <- Surv(tstart, tstop, status) ~ treated + age
write.csv(rbind(
  answer("negative-binomial", nb),
  answer("likelihood-ratio", nb, p = lr),
  answer("no-follow-up", glm.nb(total ~ treated + age, people, control = tight)),
  answer("poisson", glm(model, poisson, people, control = tight)),
  answer("gee", gee),
  answer("andersen-gill", coxph(counting, intervals, cluster = id)),
  answer("andersen-gill-wards", coxph(counting, intervals, cluster = ward))
), "rates.csv", row.names = FALSE, quote = FALSE)

curve <- survfit(Surv(tstart, tstop, status) ~ 1, intervals, id = id, ctype = 1, robust = TRUE)
steps <- data.frame(time = curve$time, value = curve$cumhaz, se = curve$std.chaz)[curve$n.event > 0, ]
write.csv(signif(steps, 9), "rates_mean.csv", row.names = FALSE, quote = FALSE)
