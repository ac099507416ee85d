# How often the 95% interval of a binary outcome at repeated visits holds the
# log odds ratio between the arms.
#
#   Rscript inst/reproduce/binary-coverage.R [replicates]
#
# Run it from the package's top directory: it writes
# inst/reproduce/results/binary-coverage.csv. It needs HSAUR3 and geepack, for
# their data.
#
# Trials are drawn from patients who have every visit, and a third of them are
# made to leave, more often after an outcome of 1. That is MAR, so the truth is
# the log odds ratio among all those patients. Copy reference has no such truth.
# Its frequentist interval is held to the estimate from 200,000 patients.

library(marscore)
replicates <- as.integer(c(commandArgs(TRUE), 1000)[1])
set.seed(1)
# The search for tipping points changes no interval, and takes most of the time.
assignInNamespace("outward_rungs", function(...) numeric(), "marscore")

population <- function(y, id, visit, arm, base = 0 * y) {
  outcomes <- tapply(as.numeric(y), list(id, visit), c)
  complete <- complete.cases(outcomes)
  first <- match(rownames(outcomes), id)[complete]
  list(y = outcomes[complete, ], arm = factor(arm[first]), base = base[first])
}

simulated <- function(visits, n = 2e5, mean = 0, effect = -1) {
  base <- rnorm(n)
  arm <- rbinom(n, 1, 0.5)
  level <- 0.7 * base + rnorm(n, mean, 1.5)
  y <- sapply(seq_len(visits) / visits, function(time) {
    rbinom(n, 1, plogis(level + effect * time * arm))
  })
  list(y = y, arm = factor(arm), base = base)
}

populations <- list(
  simulated = simulated(4),
  "simulated, long" = simulated(12),
  toenail = with(HSAUR3::toenail, population(
    outcome != "none or mild", patientID, visit, treatment
  )),
  respiratory = with(HSAUR3::respiratory, population(
    status == "good", subject, month, treatment, age
  )),
  wheeze = with(geepack::ohio, population(resp, id, age, smoke)),
  milk = with(subset(nlme::Milk, Time <= 14), population(
    protein > 3.3, as.character(Cow), Time, Diet == "lupins"
  )),
  "simulated, risk of 3%" = simulated(4, mean = -4.7, effect = 0)
)

# The log odds of leaving at which a third have left by the last visit.
leaving_odds <- function(y) {
  uniroot(function(odds) {
    mean(exp(rowSums(log(plogis(-odds - 1.5 * y[, -ncol(y)]))))) - 2 / 3
  }, c(-10, 5))$root
}

estimates <- function(p, n, odds) {
  rows <- sample.int(nrow(p$y), n, replace = TRUE)
  y <- p$y[rows, ]
  for (t in 2:ncol(y)) {
    leaves <- runif(n) < plogis(odds + 1.5 * y[, t - 1])
    y[is.na(leaves) | leaves, t] <- NA
  }
  long <- data.frame(
    id = c(row(y)), visit = c(col(y)), y = c(y), arm = p$arm[rows],
    base = p$base[rows]
  )
  suppressWarnings(tidy(mar_sensitivity(
    mar_trial(y ~ base, long, ~id, ~visit, ~arm), 0, c("MAR", "CR"),
    variance = "frequentist"
  )))
}

cells <- lapply(names(populations), function(name) {
  p <- populations[[name]]
  odds <- leaving_odds(p$y)
  limit <- estimates(p, 2e5, odds)$estimate
  complete <- glm(p$y[, ncol(p$y)] ~ p$arm + p$base, binomial)
  truth <- c(coef(complete)[[2]], limit[2])
  do.call(rbind, lapply(c(150, 600), function(n) {
    held <- replicate(replicates, tryCatch({
      found <- estimates(p, n, odds)
      found$conf.low < truth & truth < found$conf.high
    }, marscore_error = function(condition) c(NA, NA)))
    data.frame(
      data = name, visits = ncol(p$y), n, assume = c("MAR", "CR"),
      truth = round(truth, 3), limit = round(limit, 3), replicates,
      failed = rowSums(is.na(held)),
      coverage = round(rowMeans(held, na.rm = TRUE), 4)
    )
  }))
})
result <- do.call(rbind, cells)
print(result)
write.csv(
  result, "inst/reproduce/results/binary-coverage.csv", row.names = FALSE
)
