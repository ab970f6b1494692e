# R's side of benchmarks/models.py.
suppressPackageStartupMessages({ library(geepack); library(lme4) })
source("r_timing.R")
pooled <- table_named("pooled")
timed("died", 7, function() {
  geeglm(died ~ treated + factor(trial), binomial("log"), pooled, id = family, corstr = "exchangeable")
}, function(model) exp(coef(model)[["treated"]]))
twins <- table_named("twins")
for (outcome in c("sepsis", "breastfed")) {
  terms <- c(commandArgs(TRUE)[-1], "treated", "(1 | centre / family)")
  timed(outcome, 1, function() {
    glmer(reformulate(terms, outcome), transform(twins, gestation = factor(gestation)), binomial)
  }, function(model) exp(fixef(model)[["treated"]]))
}
