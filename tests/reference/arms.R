# Reference fits for trials of several arms. From the project's root:
#   Rscript tests/reference/arms.R
# It reads data/simulated_arms.csv, a simulated trial of four doses, and rewrites arms.csv.

suppressPackageStartupMessages({library(survival); library(multcomp)})
set.seed(1)
trial <- read.csv("tests/reference/data/simulated_arms.csv")
doses <- c(Placebo = 0, High = 80, Low = 10, Medium = 20)
trial$dose <- doses[trial$arm]
trial$arm <- factor(trial$arm, names(doses))
terms <- paste0("arm", names(doses)[-1])

rows <- function(outcome, fit, trend, back = exp, df = Inf) {
  b <- coef(fit)[terms]
  v <- vcov(fit)[terms, terms]
  se <- sqrt(diag(v))
  p <- 2 * pt(-abs(b / se), df)
  dunnett <- glht(parm(b, v, df = if (is.finite(df)) df else 0))
  slope <- coef(trend)[["dose"]] / sqrt(vcov(trend)["dose", "dose"])
  data.frame(
    outcome, arm = names(doses)[-1], estimate = back(b),
    lower = back(b - qt(0.975, df) * se), upper = back(b + qt(0.975, df) * se), p,
    p_global = pf(drop(b %*% solve(v, b)) / 3, 3, df, lower.tail = FALSE),
    p_trend = 2 * pt(-abs(slope), df + 2),
    dunnett = c(summary(dunnett, test = adjusted(abseps = 1e-6, maxpts = 1e6))$test$pvalues)
  )
}
linear <- lm(score ~ arm + baseline, trial)
logistic <- glm(relapse ~ arm + baseline, binomial, trial)
cox <- coxph(Surv(days, died) ~ arm + baseline, trial)
by_dose <- function(fit) update(fit, . ~ . - arm + dose)
found <- rbind(
  rows("score", linear, by_dose(linear), identity, linear$df.residual),
  rows("relapse", logistic, by_dose(logistic)),
  rows("death", cox, by_dose(cox))
)
found$holm <- p.adjust(found$p, "holm")
found$p_global_test <- c(
  score = kruskal.test(score ~ arm, trial)$p.value,
  relapse = chisq.test(trial$arm, trial$relapse)$p.value,
  death = survdiff(Surv(days, died) ~ arm, trial)$pvalue
)[found$outcome]
found$p_global_likelihood <- ifelse(
  found$outcome == "relapse", drop1(logistic, test = "LRT")["arm", "Pr(>Chi)"], NA
)
women <- lm(score ~ arm * sex + baseline, trial)
found$in_women <- ifelse(found$outcome == "score", coef(women)[terms], NA)
write.csv(found, "tests/reference/arms.csv", row.names = FALSE, na = "")
