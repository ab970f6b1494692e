# R's side of fine_gray.py.
source("r_timing.R")
d <- table_named("trial")
fit <- function() cmprsk::crr(d$years, d$status, d[c("treated", "age", "male")])
timed("trial", 1, fit, function(model) exp(model$coef[[1]]))
