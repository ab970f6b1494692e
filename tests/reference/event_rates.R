# Freeze R's answers for the trial of rates.R, read as a log of adverse events. Run from this folder.
# Whoever was followed for under 200 days died then. Both the first and the last day are at risk.
library(cmprsk)
library(geepack)

people <- read.csv("data/rates_people.csv")
events <- read.csv("data/rates_events.csv")
people$treated <- as.numeric(people$arm == "Active")
first <- tapply(events$day, factor(events$id, people$id), min)
people$had <- !is.na(first)
people$days <- ifelse(people$had, first, people$followed)
people$status <- ifelse(people$had, 1, 2 * (people$followed < 200))

exact <- with(people, poisson.test(tapply(had, arm, sum), tapply(days + 1, arm, sum)))
gee <- geeglm(total ~ treated + offset(log(followed + 1)), poisson, people, id = id)
robust <- exp(coef(gee)[[2]] + c(0, -1, 1) * qnorm(0.975) * sqrt(vcov(gee)[2, 2]))
curves <- with(people, cuminc(days, status, arm))
limits <- c("", "_lower", "_upper")
write.csv(data.frame(
  statistic = c(
    paste0("first_event_rate_ratio", limits), paste0("event_rate_ratio", limits),
    "gray_p", "active_by_300"
  ),
  value = c(
    exact$estimate, exact$conf.int, robust,
    curves$Tests[1, "pv"], timepoints(curves, 300)$est["Active 1", 1]
  )
), "event_rates.csv", row.names = FALSE, quote = FALSE)
