# The fits that benchmarks/commands.py lists, in geepack. Prints how many, and their seconds.
suppressMessages(library(geepack))
fits <- read.csv("fits.txt", colClasses = "character")
count <- 0
seconds <- 0
for (name in unique(fits$name)) {
  table <- read.csv(paste0(name, ".csv"), na.strings = "", stringsAsFactors = TRUE)
  for (i in which(fits$name == name)) {
    fit <- fits[i, ]
    terms <- c("treated", strsplit(fit$adjust, " ")[[1]])
    data <- na.omit(table[unique(c("y", fit$cluster, terms, setdiff(fit$subgroup, "")))])
    data$cluster <- as.integer(factor(data[[fit$cluster]]))
    data <- droplevels(data[order(data$cluster), ])
    terms <- Filter(function(term) length(unique(data[[term]])) > 1, terms)
    if (nzchar(fit$subgroup)) terms <- c(terms, sprintf("treated * factor(%s)", fit$subgroup))
    family <- if (fit$model == "linear") gaussian() else binomial("log")
    gee <- function(family) {
      try(geeglm(reformulate(terms, "y"), family, data, id = cluster, corstr = "exchangeable"), TRUE)
    }
    took <- system.time(gcFirst = FALSE, {
      done <- gee(family)
      if (inherits(done, "try-error") && fit$model != "linear") done <- gee(poisson())
    })
    if (!inherits(done, "try-error")) {  # a fit that R refuses is not held against it
      count <- count + 1
      seconds <- seconds + took[["elapsed"]]
    }
  }
}
cat(count, seconds)
