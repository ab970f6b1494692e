# R's side of benchmarks/models.py: Rscript models.R FOLDER prints "name,CPU seconds,estimate".
suppressPackageStartupMessages({ library(geepack); library(lme4) })
folder <- commandArgs(TRUE)[1]
timed <- function(name, repeats, fit, coefficients) {
  seconds <- numeric(repeats)
  for (k in seq_len(repeats)) seconds[k] <- sum(system.time(model <- suppressWarnings(fit()))[1:2])
  cat(name, median(seconds), exp(coefficients(model)[["treated"]]), sep = ",")
  cat("\n")
}
pooled <- read.csv(file.path(folder, "pooled.csv"))
timed("died", 7, function() {
  geeglm(died ~ treated + factor(trial), binomial("log"), pooled, id = family, corstr = "exchangeable")
}, coef)
twins <- read.csv(file.path(folder, "twins.csv"))
for (outcome in c("sepsis", "breastfed")) {
  terms <- c(commandArgs(TRUE)[-1], "treated", "(1 | centre / family)")
  timed(outcome, 1, function() {
    glmer(reformulate(terms, outcome), transform(twins, gestation = factor(gestation)), binomial)
  }, fixef)
}
