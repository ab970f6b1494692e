# Reference values for few clusters and the ICC, on simulated data.
# From the project's root: Rscript tests/reference/clusters.R
suppressMessages({
  library(sandwich)
  library(geepack)
  library(lme4)
  library(nlme)
})
set.seed(15)
sizes <- c(4, 15, 7, 11, 5, 18, 9, 6, 13, 8, 10, 12)
d <- data.frame(clinic = rep(seq_along(sizes), sizes))
d$id <- seq_len(nrow(d))
d$arm <- d$clinic %% 2
d$age <- round(rnorm(nrow(d), 50, 10))
d$sex <- rbinom(nrow(d), 1, 0.5)
d$beds <- round(runif(12, 10, 60))[d$clinic]
effect <- rnorm(12)[d$clinic]
d$score <- round(10 - 1.5 * d$arm + 0.05 * d$age + effect + rnorm(nrow(d), 0, 2), 1)
d$ill <- rbinom(nrow(d), 1, plogis(-0.6 * d$arm + 0.7 * effect))
write.csv(d, "tests/reference/data/clusters.csv", row.names = FALSE)

row <- function(case, b, se, df) data.frame(case, b = unname(b), se = unname(se), df)
robust <- function(case, fit, type) {
  v <- vcovCL(fit, cluster = d$clinic, type = type)
  row(case, coef(fit)["arm"], sqrt(v["arm", "arm"]), 12 - 3)
}
# By the formula, with each cluster's whole hat matrix.
mancl_derouen <- function(fit, alpha = 0) {
  variance <- fit$family$variance(fitted(fit))  # also d mu / d eta, for a canonical link
  x <- model.matrix(fit) * variance
  rows <- split(seq_len(nrow(d)), d$clinic)
  weight <- function(i) solve((diag(1 - alpha, length(i)) + alpha) * tcrossprod(sqrt(variance[i])))
  bread <- solve(Reduce(`+`, lapply(rows, function(i) t(x[i, ]) %*% weight(i) %*% x[i, ])))
  scores <- sapply(rows, function(i) {
    hat <- x[i, ] %*% bread %*% t(x[i, ]) %*% weight(i)
    t(x[i, ]) %*% weight(i) %*% solve(diag(length(i)) - hat, (fit$y - fitted(fit))[i])
  })
  sqrt((bread %*% tcrossprod(scores) %*% bread)[2, 2])
}
tight <- geese.control(epsilon = 1e-10, maxit = 100)
ols <- lm(score ~ arm + age + beds, d)
glm <- glm(ill ~ arm + age + beds, binomial, d, control = list(epsilon = 1e-12))
gee <- geeglm(score ~ arm + age + beds, gaussian, d, id = clinic, corstr = "exchangeable",
              control = tight)
mixed <- lmer(score ~ arm + age + beds + (1 | clinic), d, REML = FALSE)
df <- lme(score ~ arm + age + beds, d, ~ 1 | clinic)$fixDF$X[["arm"]]

# The ICC, from the mean squares of clinics within arms.
squares <- anova(lm(score ~ factor(arm) + factor(clinic), d))[2:3, "Mean Sq"]
by_arm <- split(sizes, seq_along(sizes) %% 2)
m0 <- (nrow(d) - sum(sapply(by_arm, function(m) sum(m^2) / sum(m)))) / (12 - 2)
icc <- (squares[1] - squares[2]) / (squares[1] + (m0 - 1) * squares[2])

write.csv(rbind(
  robust("linear CR2", ols, "HC2"),
  robust("linear CR3", ols, "HC3"),
  row("logistic CR3", coef(glm)["arm"], mancl_derouen(glm), 12 - 3),
  row("exchangeable CR3", coef(gee)["arm"], mancl_derouen(gee, gee$geese$alpha), 12 - 3),
  row("mixed", fixef(mixed)["arm"], sqrt(vcov(mixed)["arm", "arm"]), df),
  row("icc", icc, NA, NA)
), "tests/reference/clusters.csv", row.names = FALSE)
