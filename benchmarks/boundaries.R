# R's side of benchmarks/boundaries.py.
suppressPackageStartupMessages(library(rpact))
source("r_timing.R")
for (name in c("Non-binding", "Binding")) {
  timed(name, 5, function() {
    getDesignGroupSequential(
      kMax = 5, sided = 1, alpha = 0.025, beta = 0.1, typeOfDesign = "asOF",
      typeBetaSpending = "bsOF", bindingFutility = name == "Binding"
    )
  }, function(design) design$futilityBounds[4])
}
