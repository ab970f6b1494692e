# Writes boundaries.csv, from rpact 4.4.0: Rscript tests/reference/boundaries.R
suppressPackageStartupMessages(library(rpact))
alpha_spending <- list(
  "obrien-fleming" = list(typeOfDesign = "asOF"),
  "pocock" = list(typeOfDesign = "asP"),
  "haybittle-peto" = list(typeOfDesign = "HP"),
  "none" = list(typeOfDesign = "noEarlyEfficacy"),
  "hsd:-3" = list(typeOfDesign = "asHSD", gammaA = -3),
  "hsd:0" = list(typeOfDesign = "asHSD", gammaA = 0),
  "power:2" = list(typeOfDesign = "asKD", gammaA = 2)
)
beta_spending <- list(
  "obrien-fleming" = list(typeBetaSpending = "bsOF"),
  "pocock" = list(typeBetaSpending = "bsP"),
  "hsd:1" = list(typeBetaSpending = "bsHSD", gammaB = 1),
  "power:2.5" = list(typeBetaSpending = "bsKD", gammaB = 2.5),
  "z:0,0.5" = list(futilityBounds = c(0, 0.5))
)
case <- function(spending, looks, sided, alpha, futility = "", power = 0.9, binding = FALSE) {
  settings <- list(informationRates = looks, sided = sided, alpha = alpha, beta = 1 - power)
  if (futility != "") settings <- c(settings, beta_spending[[futility]], bindingFutility = binding)
  design <- do.call(getDesignGroupSequential, c(settings, alpha_spending[[spending]]))
  futile <- c(design$futilityBounds, NA)
  data.frame(
    spending, looks = paste(looks, collapse = " "), sided, alpha, futility, power, binding,
    z = round(ifelse(design$criticalValues > 7, NA, design$criticalValues), 5),
    futility_z = round(ifelse(futile > -5.9, futile, NA), 5),
    drift = round(sqrt(getDesignCharacteristics(design)$shift), 5)
  )
}
five <- c(0.2, 0.4, 0.6, 0.8, 1)
three <- c(0.35, 0.65, 1)
cases <- rbind(
  case("hsd:-3", five, 2, 0.05),
  case("hsd:0", three, 1, 0.05),
  case("power:2", five, 1, 0.01),
  case("haybittle-peto", three, 1, 0.025),
  case("obrien-fleming", five, 1, 0.025, "obrien-fleming"),
  case("obrien-fleming", five, 1, 0.025, "obrien-fleming", binding = TRUE),
  case("pocock", three, 1, 0.025, "pocock", 0.8, TRUE),
  case("power:2", three, 1, 0.05, "power:2.5", 0.85),
  case("hsd:-3", five, 1, 0.025, "hsd:1", 0.8),
  case("none", three, 1, 0.025, "pocock", 0.8),
  case("none", three, 1, 0.025, "pocock", 0.8, TRUE),
  case("obrien-fleming", three, 1, 0.025, "z:0,0.5", binding = TRUE),
  case("obrien-fleming", three, 2, 0.05, "pocock"),
  case("obrien-fleming", five, 2, 0.05, "obrien-fleming"),
  case("pocock", three, 2, 0.05, "pocock", 0.8, TRUE)
)
write.csv(cases, "tests/reference/boundaries.csv", row.names = FALSE, na = "")

# The figures in tests/monitoring/test_sequential_designs.py.
design <- getDesignGroupSequential(
  typeOfDesign = "asOF", typeBetaSpending = "bsOF", informationRates = three, beta = 0.1
)
chances <- getDesignCharacteristics(design)
print(c(chances$rejectionProbabilities, chances$futilityProbabilities), digits = 6)
design <- getDesignGroupSequential(typeOfDesign = "asP", informationRates = three)
events <- getDataset(cumulativeEvents = c(140, 260), cumulativeLogRanks = c(1.1, 2.6))
print(unlist(getFinalConfidenceInterval(design, events)[c("medianUnbiased", "finalConfidenceInterval")]))
