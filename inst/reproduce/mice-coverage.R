# How often the 95% interval of mar_sensitivity() after multiple imputation
# holds the coefficient that the complete data would give, when a covariate is
# missing not at random.
#
#   Rscript inst/reproduce/mice-coverage.R [replicates]
#
# Run it from the package's top directory. It needs mice, takes about a quarter
# of an hour, and writes inst/reproduce/results/mice-coverage.csv. Giving
# `replicates` makes it a trial, which prints its rates and stores nothing.
#
# A population is a real data set, repeated, in which `x` is deleted for about a
# third, more often if `z` is high. A continuous `x` is then shifted where it is
# missing. A binary one is instead deleted with odds that depend on it. Either
# way the true delta is known. A study draws 400 people, and imputes 10 times.

library(marscore)
library(survival)

arguments <- commandArgs(TRUE)
replicates <- if (length(arguments) > 0L) as.integer(arguments[[1]]) else 500L

pima <- rbind(MASS::Pima.tr, MASS::Pima.te)
studies <- list(
  "linear (nlschools: language on IQ)" = list(
    data = with(MASS::nlschools, data.frame(y = lang, x = IQ, z = SES)),
    analysis = function(data) lm(y ~ x + z, data)
  ),
  "logistic (Pima: diabetes on BMI)" = list(
    data = with(pima, data.frame(y = type, x = bmi, z = glu)),
    analysis = function(data) glm(y ~ x + z, binomial, data)
  ),
  "Cox (rotterdam: death on log nodes)" = list(
    data = with(rotterdam, data.frame(
      y = death, x = log1p(nodes), z = age, time = dtime
    )),
    analysis = function(data) coxph(Surv(time, y) ~ x + z, data)
  )
)

population <- function(data, is_binary, size = 1e5) {
  people <- data[rep_len(seq_len(nrow(data)), size), ]
  odds <- -0.8 + 0.7 * c(scale(people$z))
  if (is_binary) {
    delta <- 1.5
    people$x <- factor(people$x > median(people$x))
    odds <- odds + delta * ((people$x == "TRUE") - 0.5)
  }
  people$missing <- runif(size) < plogis(odds)
  if (!is_binary) {
    delta <- sd(people$x)
    people$x <- people$x + delta * people$missing
  }
  structure(people, delta = delta)
}

one_study <- function(people, analysis) {
  drawn <- people[sample(nrow(people), 400), ]
  drawn$x[drawn$missing] <- NA
  drawn$missing <- NULL
  if (!is.null(drawn$time)) {
    drawn$hazard <- mice::nelsonaalen(drawn, "time", "y")
  }
  predictors <- mice::make.predictorMatrix(drawn)
  predictors[, colnames(predictors) == "time"] <- 0
  imputed <- mice::mice(
    drawn, m = 10, maxit = 1, predictorMatrix = predictors, printFlag = FALSE
  )
  term <- if (is.factor(drawn$x)) "xTRUE" else "x"
  tidy(mar_sensitivity(
    imputed, analysis, ~x, c(0, attr(people, "delta")), effect = term
  ))
}

measure <- function(name, is_binary) {
  analysis <- studies[[name]]$analysis
  people <- population(studies[[name]]$data, is_binary)
  coefficients <- coef(analysis(people))
  truth <- coefficients[startsWith(names(coefficients), "x")]
  rows <- do.call(rbind, replicate(
    replicates, one_study(people, analysis), simplify = FALSE
  ))
  covers <- rows$conf.low <= truth & truth <= rows$conf.high
  is_true <- rows$delta != 0
  data.frame(
    model = name, covariate = if (is_binary) "binary" else "continuous",
    replicates, missing = round(100 * mean(people$missing)),
    coverage = 100 * mean(covers[is_true]),
    coverage_under_mar = 100 * mean(covers[!is_true]),
    bias_in_errors = round(
      mean(rows$estimate[is_true] - truth) / mean(rows$std.error[is_true]), 2
    )
  )
}

set.seed(1)
results <- do.call(rbind, unname(Map(
  measure, rep(names(studies), each = 2), c(FALSE, TRUE)
)))
print(results)
if (length(arguments) == 0L) {
  path <- "inst/reproduce/results/mice-coverage.csv"
  write.csv(results, path, row.names = FALSE)
}
