# R's side of benchmarks/mmrm.py. The arguments after the folder name the tables.
suppressPackageStartupMessages(library(mmrm))
source("r_timing.R")
for (name in commandArgs(TRUE)[-1]) {
  visits <- transform(table_named(name), id = factor(id), visit = factor(visit))
  last <- c("treated", paste0("visit", tail(levels(visits$visit), 1), ":treated"))
  timed(name, 3, function() {
    model <- mmrm(change ~ baseline * visit + treated * visit + us(visit | id), visits)
    df_1d(model, as.numeric(names(coef(model)) %in% last))
  }, function(test) test$est)
}
