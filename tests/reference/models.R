# Reference fits for tests/models. From the project's root:
#   Rscript tests/reference/models.R
# It reads the simulated trials in data/ and rewrites models.csv and models_figures.csv.

suppressPackageStartupMessages({
  library(survival); library(lme4); library(geepack); library(quantreg)
  library(ordinal); library(sandwich); library(numDeriv)
})
here <- "tests/reference"
read <- function(name, factors) {
  data <- read.csv(file.path(here, "data", paste0("simulated_", name, ".csv")))
  data[factors] <- lapply(data[factors], factor)
  data
}
twins <- read("twins", c("gestation", "grade"))
visits <- read("visits", c("month", "site", "severity"))
pooled <- read("pooled", c("trial", "software"))

estimates <- figures <- NULL
figure <- function(name, value) figures <<- rbind(figures, data.frame(name, value = unname(value)))
row <- function(case, measure, value, se, df = Inf, p = NA, level = "", p_interaction = NA) {
  back <- if (grepl("_ratio", measure)) exp else identity
  reach <- qt(0.975, df) * se
  estimates <<- rbind(estimates, data.frame(
    case, level, measure, estimate = back(value), lower = back(value - reach),
    upper = back(value + reach), p, p_interaction, row.names = NULL
  ))
}
main <- function(case, measure, b, v, df = Inf, p = NULL) {
  value <- b[["treated"]]
  se <- sqrt(v["treated", "treated"])
  row(case, measure, value, se, df, if (is.null(p)) 2 * pt(-abs(value / se), df) else p)
}
# For a model with treated * subgroup, in R's own reference coding.
by_level <- function(case, measure, b, v, levels, df = Inf) {
  v <- as.matrix(v)
  terms <- grep("^treated:", names(b), value = TRUE)
  wald <- drop(b[terms] %*% solve(v[terms, terms], b[terms]))
  p <- pf(wald / length(terms), length(terms), df, lower.tail = FALSE)
  for (k in seq_along(levels)) {
    used <- c("treated", terms[k - 1])
    row(case, measure, sum(b[used]), sqrt(sum(v[used, used])), df, NA, levels[k], p)
  }
}
# Risks averaged over the rows of x and a normal intercept whose deviations end `theta`.
margins <- function(case, theta, v, x) {
  z <- seq(-8, 8, by = 0.1)
  risk <- function(theta, arm) {
    x[, "treated"] <- arm
    deviation <- sqrt(sum(theta[-seq_len(ncol(x))]^2))
    mean(plogis(outer(drop(x %*% theta[seq_len(ncol(x))]), deviation * z, "+")) %*% dnorm(z)) * 0.1
  }
  contrasts <- list(
    risk_ratio = function(t) log(risk(t, 1) / risk(t, 0)),
    risk_difference = function(t) risk(t, 1) - risk(t, 0)
  )
  for (measure in names(contrasts)) {
    g <- grad(contrasts[[measure]], theta)
    row(case, measure, contrasts[[measure]](theta), sqrt(drop(g %*% v %*% g)))
  }
}
ratio_p <- function(fit, null) pchisq(2 * c(logLik(fit) - logLik(null)), 1, lower.tail = FALSE)
gestations <- levels(twins$gestation)

# Linear and median ------------------------------------------------------------------------------

fit <- lm(stay ~ treated + gestation + weight, twins)
main("linear", "mean_difference", coef(fit), vcov(fit), fit$df.residual)
main("linear, likelihood ratio", "mean_difference", coef(fit), vcov(fit), fit$df.residual,
     ratio_p(fit, update(fit, . ~ . - treated)))
fit <- lm(stay ~ treated * gestation + weight, twins)
by_level("linear, subgroup", "mean_difference", coef(fit), vcov(fit), gestations, fit$df.residual)

fit <- rq(score ~ treated + baseline, data = visits[visits$visit == 1, ])
table <- summary(fit, se = "ker")
row("median", "median_difference", coef(fit)[["treated"]], coef(table)["treated", 2], table$rdf,
    coef(table)["treated", 4])

tight <- lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10), check.conv.singular = "ignore")
mixed <- function(formula, data) lmer(formula, data, REML = FALSE, control = tight)
fit <- mixed(score ~ treated + baseline + (1 | id), visits)
main("mixed", "mean_difference", fixef(fit), vcov(fit))
main("mixed, likelihood ratio", "mean_difference", fixef(fit), vcov(fit), Inf,
     ratio_p(fit, mixed(score ~ baseline + (1 | id), visits)))
fit <- mixed(score ~ treated * month + baseline + (1 | id), visits)
by_level("mixed, subgroup by visit", "mean_difference", fixef(fit), vcov(fit), levels(visits$month))
fit <- mixed(score ~ treated * visit + baseline + (1 | id), visits)
figure(paste("slopes", names(fixef(fit))), fixef(fit))
figure(paste("slopes se", names(fixef(fit))), sqrt(diag(vcov(fit))))

fit <- mixed(stay ~ treated + gestation + weight + (1 | centre / family), twins)
main("mixed, nested", "mean_difference", fixef(fit), vcov(fit))
figure(paste("nested variance", c("family", "centre", "residual")), data.frame(VarCorr(fit))$vcov)
figure("nested log-likelihood", c(logLik(fit)))
figure(paste("nested fitted", 0:4), fitted(fit)[1:5])
fit <- mixed(stay ~ treated * gestation + weight + (1 | centre / family), twins)
by_level("mixed, nested, subgroup", "mean_difference", fixef(fit), vcov(fit), gestations)
fit <- mixed(weight ~ treated + (1 | centre / family), twins)
stopifnot(isSingular(fit))
main("mixed, zero variance", "mean_difference", fixef(fit), vcov(fit))

# Binary -----------------------------------------------------------------------------------------

exact <- glm.control(epsilon = 1e-14, maxit = 5000)
log_binomial <- function(formula) {
  start <- c(-1.5, rep(0, ncol(model.matrix(formula, twins)) - 1))
  suppressWarnings(glm(formula, binomial("log"), twins, start = start, control = exact))
}
fit <- log_binomial(sepsis ~ treated + gestation + weight)
main("log-binomial", "risk_ratio", coef(fit), vcov(fit))
fit <- log_binomial(sepsis ~ treated * gestation + weight)
by_level("log-binomial, subgroup", "risk_ratio", coef(fit), vcov(fit), gestations)
fit <- log_binomial(near_boundary ~ treated + weight)
figure("near boundary highest risk", max(fitted(fit)))
main("log-binomial, near the boundary", "risk_ratio", coef(fit), vcov(fit))
stopifnot(max(fitted(log_binomial(common ~ treated + weight))) > 0.9999)
fit <- glm(common ~ treated + weight, poisson, twins, control = exact)
main("Poisson fallback", "risk_ratio", coef(fit), sandwich(fit))

fit <- glm(sepsis ~ treated + gestation + weight, binomial, twins, control = exact)
main("logistic", "odds_ratio", coef(fit), vcov(fit))
margins("logistic", coef(fit), vcov(fit), model.matrix(fit))
main("logistic, likelihood ratio", "odds_ratio", coef(fit), vcov(fit), Inf,
     ratio_p(fit, update(fit, . ~ . - treated)))
# No events at 32 weeks: R lets that coefficient run off towards minus infinity.
twins$early_sepsis <- twins$sepsis * (twins$gestation != "32")
fit <- glm(early_sepsis ~ treated + gestation + weight, binomial, twins)
main("logistic, a level with no events", "odds_ratio", coef(fit), vcov(fit))
margins("logistic, a level with no events", coef(fit), vcov(fit), model.matrix(fit))

# GEE --------------------------------------------------------------------------------------------

gee <- function(formula, data, family, corstr, ...) {
  geeglm(formula, family, data, id = id, corstr = corstr, ...,
         control = geese.control(epsilon = 1e-10, maxit = 200))
}
for (corstr in c("independence", "exchangeable")) {
  fit <- gee(score ~ treated + baseline + month, visits, gaussian, corstr)
  main(paste("GEE,", corstr), "mean_difference", coef(fit), vcov(fit))
}
fit <- geeglm(score ~ treated + baseline + month, gaussian, visits, id = id, waves = visit + 1,
              corstr = "ar1", control = geese.control(epsilon = 1e-10, maxit = 200))
main("GEE, AR(1) with missed visits", "mean_difference", coef(fit), vcov(fit))
fit <- update(fit, . ~ treated * site + baseline + month)
by_level("GEE, AR(1), subgroup", "mean_difference", coef(fit), vcov(fit), levels(visits$site))
# geepack's own unstructured form cannot skip a visit, so each pair of visits is named to it.
pairs <- unlist(lapply(split(visits$visit, visits$id), function(v) {
  if (length(v) > 1) combn(v, 2, paste, collapse = "-")
}))
zcor <- model.matrix(~ 0 + factor(pairs))
fit <- geeglm(score ~ treated + baseline + month, gaussian, visits, id = id, zcor = zcor,
              corstr = "userdefined", control = geese.control(epsilon = 1e-10, maxit = 200))
main("GEE, unstructured", "mean_difference", coef(fit), vcov(fit))

by_family <- function(formula, data, link) {
  geeglm(formula, link, data, id = family, corstr = "exchangeable",
         control = geese.control(epsilon = 1e-10, maxit = 200))
}
fit <- by_family(died ~ treated + trial, pooled, binomial("log"))
main("GEE, log-binomial", "risk_ratio", coef(fit), vcov(fit))
fit <- by_family(died ~ treated * software + trial, pooled, binomial("log"))
by_level("GEE, log-binomial, subgroup", "risk_ratio", coef(fit), vcov(fit), levels(pooled$software))
fit <- by_family(common ~ treated + weight, twins, poisson)
main("GEE, Poisson fallback", "risk_ratio", coef(fit), vcov(fit))
fit <- by_family(sepsis ~ treated + weight, twins, binomial)
main("GEE, logistic", "odds_ratio", coef(fit), vcov(fit))
margins("GEE, logistic", coef(fit), vcov(fit), model.matrix(~ treated + weight, twins))

# Ordinal and time to event ----------------------------------------------------------------------

fit <- clm(grade ~ treated + gestation + weight, data = twins)
main("ordinal", "odds_ratio", coef(fit), vcov(fit))
fit <- clm(grade ~ treated * gestation + weight, data = twins)
by_level("ordinal, subgroup", "odds_ratio", coef(fit), vcov(fit), gestations)
fit <- MASS::polr(grade ~ treated + weight, twins, Hess = TRUE, control = list(reltol = 1e-14))
main("ordinal, clustered", "odds_ratio", coef(fit),
     vcovCL(fit, twins$family, type = "HC0", cadjust = FALSE))
fit <- clmm(severity ~ treated + baseline + (1 | factor_id), nAGQ = 25,
            data = transform(visits, factor_id = factor(id)))
main("ordinal, random intercept", "odds_ratio", coef(fit), vcov(fit))

fit <- coxph(Surv(days, fed) ~ treated + gestation + weight, twins)
main("Cox", "hazard_ratio", coef(fit), vcov(fit))
figure("proportional hazards p", cox.zph(fit)$table["treated", "p"])
fit <- coxph(Surv(days, fed) ~ treated + gestation + weight, twins, cluster = family)
main("Cox, clustered", "hazard_ratio", coef(fit), vcov(fit))
fit <- coxph(Surv(days, fed) ~ treated * gestation + weight, twins, cluster = family)
by_level("Cox, clustered, subgroup", "hazard_ratio", coef(fit), vcov(fit), gestations)

fit <- survreg(Surv(days, fed) ~ treated + weight, twins, dist = "exponential")
main("exponential", "hazard_ratio", -coef(fit), vcov(fit))
fit <- update(fit, cluster = family)
main("exponential, clustered", "hazard_ratio", -coef(fit), vcov(fit))

# Random intercepts by quadrature ----------------------------------------------------------------

careful <- glmerControl("bobyqa", optCtrl = list(rhoend = 1e-9))
fit <- glmer(unwell ~ treated + scale(baseline) + (1 | id), visits, binomial, careful, nAGQ = 25)
main("logistic, random intercept", "odds_ratio", fixef(fit), vcov(fit))
main("logistic, random intercept, likelihood ratio", "odds_ratio", fixef(fit), vcov(fit), Inf,
     ratio_p(fit, update(fit, . ~ . - treated)))
fit <- glmer(fed ~ treated + weight + offset(log(days)) + (1 | family), twins, poisson, careful,
             nAGQ = 25)
main("exponential, random intercept", "hazard_ratio", fixef(fit), vcov(fit))

# lme4 has only Laplace's approximation for two levels. So the likelihood is summed here on a plain,
# dense grid and maximised with numerical derivatives: a method with nothing in common with ours.
nested <- function(log_density, start) {
  u <- seq(-5.5, 5.5, by = 0.25)
  v <- seq(-6.6, 6.6, by = 0.2)
  centre_of_family <- tapply(twins$centre, twins$family, `[`, 1)
  deviance <- function(theta) {
    k <- length(theta)
    by_node <- sapply(u, function(at) {
      density <- log_density(theta, theta[k - 1] * at + theta[k] * v)
      log(exp(rowsum(density, twins$family)) %*% dnorm(v) * 0.2)
    })
    -sum(log(exp(rowsum(by_node, centre_of_family)) %*% dnorm(u) * 0.25))
  }
  theta <- setNames(nlminb(start, deviance, control = list(rel.tol = 1e-12))$par, names(start))
  list(b = theta, v = solve(optimHess(theta, deviance)))
}
x <- model.matrix(~ treated + small, twins)
start <- c(intercept = -1, treated = 0, small = 0, centre = 0.5, family = 1)
shifted <- function(theta, by) outer(drop(x %*% theta[1:3]), by, "+")
for (outcome in c("sepsis", "breastfed")) {
  sign <- 2 * twins[[outcome]] - 1
  fit <- nested(function(theta, by) plogis(sign * shifted(theta, by), log.p = TRUE), start)
  case <- paste("logistic, nested,", outcome)
  main(case, "odds_ratio", fit$b, fit$v)
  margins(case, fit$b, fit$v, x)
}
fit <- nested(function(theta, by) {
  eta <- shifted(theta, by)
  twins$fed * eta - twins$days * exp(eta)
}, replace(start, c(1, 4, 5), c(-2.5, 0.3, 0.6)))
main("exponential, nested", "hazard_ratio", fit$b, fit$v)
fit <- nested(function(theta, by) {
  cuts <- c(-Inf, cumsum(c(0, exp(theta[4:5]))), Inf)
  grade <- as.integer(twins$grade)
  eta <- shifted(theta, by)
  log(plogis(cuts[grade + 1] - eta) - plogis(cuts[grade] - eta))
}, c(replace(start[1:3], 1, 1.5), gap = 0.4, next_gap = 0.7, start[4:5]))
main("ordinal, nested", "odds_ratio", fit$b, fit$v)

# Tests ------------------------------------------------------------------------------------------

test <- function(case, p) row(case, "test", NA, NA, p = p)
test("t-test", t.test(stay ~ treated, twins, var.equal = TRUE)$p.value)
test("Mann-Whitney", wilcox.test(as.integer(grade) ~ treated, twins, correct = FALSE)$p.value)
test("Fisher", fisher.test(twins$sepsis, twins$treated)$p.value)
test("Fisher, four levels", with(twins[1:90, ], fisher.test(grade, treated)$p.value))
test("chi-squared", chisq.test(twins$grade, twins$treated, correct = FALSE)$p.value)
test("log-rank", pchisq(survdiff(Surv(days, fed) ~ treated, twins)$chisq, 1, lower.tail = FALSE))
figure("Fisher 3 x 3 p", with(twins[1:60, ], fisher.test(gestation, centre %% 3)$p.value))
figure("Kruskal-Wallis p", kruskal.test(length ~ gestation, twins)$p.value)
figure("analysis of variance p", anova(lm(length ~ gestation, twins))[1, "Pr(>F)"])
figure("Shapiro-Wilk p", shapiro.test(twins$stay)$p.value)
spearman <- cor.test(twins$stay, twins$weight, method = "spearman", exact = FALSE)
figure(c("Spearman rho", "Spearman p"), c(spearman$estimate, spearman$p.value))

save <- function(table, name) {
  numbers <- sapply(table, is.numeric)
  table[numbers] <- signif(table[numbers], 8)
  write.csv(table, file.path(here, name), row.names = FALSE, na = "")
}
save(estimates, "models.csv")
save(figures, "models_figures.csv")
