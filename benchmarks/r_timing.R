# R's side of r_timing.py. The first argument is the folder of tables.
table_named <- function(name) read.csv(file.path(commandArgs(TRUE)[1], paste0(name, ".csv")))

# Prints "name,median CPU seconds,estimate". `estimate` takes what `fit` returns.
timed <- function(name, repeats, fit, estimate) {
  seconds <- numeric(repeats)
  for (k in seq_len(repeats)) seconds[k] <- sum(system.time(model <- suppressWarnings(fit()))[1:2])
  cat(name, median(seconds), estimate(model), sep = ",")
  cat("\n")
}
