# Reference values for the mixed model for repeated measures, on the simulated data of mmrm.py.
# From the project's root: Rscript tests/reference/mmrm.R
suppressMessages({ library(mmrm); library(emmeans) })
all <- transform(
  read.csv("tests/reference/data/repeated.csv"),
  id = factor(id), visit = factor(visit), region = factor(region),
  arm = factor(arm, c("Placebo", "Active", "Low"))
)
two <- droplevels(subset(all, arm != "Low"))

fit <- function(terms, data = two, structure = "us") {
  formula <- as.formula(sprintf("change ~ %s + %s(visit | id)", terms, structure))
  # The default optimiser stops a little short of the maximum.
  mmrm(formula, data, optimizer = "BFGS", optimizer_control = list(reltol = 1e-15, maxit = 2000))
}
# The contrast that adds up the coefficients with these names, whatever the order of their parts.
summed <- function(model, ...) {
  sorted <- function(names) sapply(strsplit(names, ":"), function(x) paste(sort(x), collapse = ":"))
  as.numeric(sorted(names(coef(model, complete = FALSE))) %in% sorted(c(...)))
}
answers <- list()
keep <- function(case, estimate = NA, se = NA, df = NA, p = NA) {
  answers[[length(answers) + 1]] <<- data.frame(case, estimate, se, df, p)
}
test <- function(case, model, contrast) with(df_1d(model, contrast), keep(case, est, se, df, p_val))
at_visit <- function(model, visit, arm = "armActive") summed(model, arm, paste0(arm, ":visit", visit))
effect <- function(case, model, visit = 3) test(case, model, at_visit(model, visit))

main <- fit("baseline * visit + arm * visit")
for (visit in 0:3) effect("each visit", main, visit)
with(summary(emmeans(main, ~ arm | visit)), keep("means", emmean, SE, df))
effect("unadjusted", fit("arm * visit"))
effect("one slope", fit("baseline + arm * visit"))
effect("category by visit", fit("baseline + region * visit + arm * visit"))
effect("one arm at a visit", fit("arm * visit", subset(two, !(visit == 1 & arm == "Placebo"))))
for (structure in c("toeph", "toep", "ar1", "cs")) {
  effect(structure, fit("arm * visit", structure = structure))
}
# Nobody has both the first visit and the third.
apart <- subset(two, visit != ifelse(as.integer(as.character(id)) %% 2 == 0, 0, 2))
effect("never together", fit("arm * visit", apart, "toeph"))

by_region <- fit("baseline * visit + region * arm * visit")
extra <- t(sapply(c("regionNorth:armActive", "regionWest:armActive"), function(term) {
  at_visit(by_region, 3, term)
}))
for (k in 1:3) test("subgroup", by_region, at_visit(by_region, 3) + rbind(0, extra)[k, ])
keep("interaction", p = df_md(by_region, extra)$p_val)

joint <- fit("baseline * visit + arm * visit", all)
arms <- rbind(at_visit(joint, 3), at_visit(joint, 3, "armLow"))
for (k in 1:2) test("three arms", joint, arms[k, ])
keep("global", p = df_md(joint, arms)$p_val)

robust <- mmrm(change ~ arm * visit + us(visit | id), two, vcov = "Empirical", optimizer = "nlminb")
effect("robust", robust)

write.csv(do.call(rbind, answers), "tests/reference/mmrm.csv", row.names = FALSE, na = "")
cat(R.version.string, "mmrm", format(packageVersion("mmrm")), "emmeans", format(packageVersion("emmeans")), "\n")
