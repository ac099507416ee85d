# How often the 95% interval of mar_sensitivity() for a fitted model, at the
# true delta, holds the effect that the complete data would give.
#
#   Rscript inst/reproduce/fit-coverage.R [replicates]
#
# Run it from the package's top directory: it takes about half an hour, and
# writes inst/reproduce/results/fit-coverage.csv. Giving `replicates` makes it a
# trial, which prints its rates and stores nothing.
#
# A population is a large table with an `arm` of 0 or 1, a covariate `x`, the
# `complete` outcome and whether it is `missing`. Delta applies in arm 1.
# Studies are drawn from it, and the truth is the same effect in all of it.

library(marscore)

size <- 2e5

families <- list(
  linear = gaussian(), logistic = binomial(), cloglog = binomial("cloglog")
)

is_binary <- function(family) family$family == "binomial"

# About a third are missing, more of them in arm 1 and where `x` is low.
missing_odds <- function(people) {
  -1 + 0.4 * people$arm - 0.7 * qnorm((rank(people$x) - 0.5) / nrow(people))
}

# The model holds exactly. People come in 2,000 clusters that share an effect if
# `clustered`. If `by_cluster`, they also share their arm and half of `x`.
simulated <- function(family, delta, clustered = FALSE, by_cluster = FALSE) {
  people <- data.frame(arm = rbinom(size, 1, 0.5), x = rnorm(size))
  people$cluster <- sample(2000, size, replace = TRUE)
  shared <- function() rnorm(2000)[people$cluster]
  if (by_cluster) {
    people$arm <- people$cluster %% 2
    people$x <- (people$x + shared()) / sqrt(2)
  }
  people$missing <- runif(size) < plogis(missing_odds(people))
  noise <- rnorm(size)
  if (clustered) noise <- sqrt(0.85) * noise + sqrt(0.15) * shared()
  eta <- 0.5 * people$arm + 0.7 * people$x + delta * people$arm * people$missing
  people$complete <-
    if (is_binary(family)) pnorm(-noise) < family$linkinv(eta) else eta + noise
  people
}

# Real people, repeated, for whom the model is only an approximation. A number
# is shifted once it is missing. A binary outcome is instead deleted with odds
# that depend on it, which gives the missing ones the same odds ratio.
real <- function(arm, x, complete, delta) {
  people <- data.frame(arm = as.numeric(arm), x, complete)
  people <- people[rep_len(seq_len(nrow(people)), size), ]
  odds <- missing_odds(people)
  if (is.logical(complete)) {
    odds <- odds + delta * people$arm * (people$complete - 0.5)
  }
  people$missing <- runif(size) < plogis(odds)
  if (!is.logical(complete)) {
    people$complete <- people$complete +
      delta * sd(complete) * people$arm * people$missing
  }
  structure(people, unit = if (!is.logical(complete)) sd(complete))
}

actg <- function(family, delta) {
  data <- speff2trial::ACTG175
  outcome <- if (is_binary(family)) data$cd420 > 350 else data$cd420
  real(data$treat, data$cd40, outcome, delta)
}

schools <- function(family, delta) {
  data <- nlme::MathAchieve
  outcome <- if (is_binary(family)) data$MathAch > 12 else data$MathAch
  real(data$Sex == "Male", data$SES, outcome, delta)
}

# The same pupils in their 160 schools, whose sector is the arm. Each school has
# as many rows.
real_clusters <- function(family, delta) {
  rows <- split(seq_len(nrow(nlme::MathAchieve)), nlme::MathAchieve$School)
  data <- nlme::MathAchieve[unlist(lapply(rows, rep_len, size / 160)), ]
  sector <- nlme::MathAchSchool[as.character(data$School), "Sector"]
  outcome <- if (is_binary(family)) data$MathAch > 12 else data$MathAch
  people <- real(sector == "Catholic", data$SES, outcome, delta)
  people$cluster <- as.integer(data$School)
  people
}

populations <- list(
  real_clusters = real_clusters,
  simulated = simulated, actg = actg, schools = schools,
  clustered = function(family, delta) simulated(family, delta, TRUE),
  by_cluster = function(family, delta) simulated(family, delta, TRUE, TRUE)
)

# A function that draws `n` people. A survey takes those with a high `x` three
# times as often, and in a clustered population takes five from each cluster.
study_drawer <- function(people, n, is_survey, is_clustered) {
  people$y <- replace(people$complete, people$missing, NA)
  people$weight <- ifelse(is_survey & people$x <= median(people$x), 3, 1)
  # Repeating a row gives it its chance of being drawn.
  chances <- rep(seq_len(size), max(people$weight) / people$weight)
  if (is_clustered) {
    frames <- split(chances, people$cluster[chances])
    # One who shares a cluster with more such rows is less likely to be drawn.
    people$weight <- people$weight * ave(1 / people$weight, people$cluster)
  }
  function() {
    draw <- function(rows, n) rows[sample.int(length(rows), n, replace = TRUE)]
    chosen <- if (is_clustered) {
      lapply(draw(frames, n / 5), draw, 5)
    } else {
      draw(chances, n)
    }
    study <- list2DF(lapply(people, `[`, unlist(chosen)))
    study$cluster <- rep(seq_along(chosen), lengths(chosen))
    study
  }
}

fit_study <- function(formula, study, family, is_survey) {
  environment(formula) <- environment()
  if (is_survey) {
    design <- survey::svydesign(~cluster, weights = ~weight, data = study)
    survey::svyglm(formula, design, family = family)
  } else if (is_binary(family)) {
    glm(formula, family, study)
  } else {
    lm(formula, study)
  }
}

# The arguments for each kind of effect. An average is taken in a model in which
# the arm interacts with `x`.
effects <- list(
  coefficient = list(effect = "arm"), mean = list(effect = ~1),
  slope = list(effect = ~x), difference = list(effect = ~arm),
  ratio = list(effect = ~arm, measure = "ratio"),
  odds_ratio = list(effect = ~arm, measure = "odds ratio")
)

true_effect <- function(effect, formula, family, people) {
  fit <- glm(update(formula, complete ~ .), family, people)
  mean_at <- function(...) {
    mean(predict(fit, transform(people, ...), "response"))
  }
  nearby <- c(mean_at(x = people$x - 1e-4), mean_at(x = people$x + 1e-4))
  arms <- c(mean_at(arm = 0), mean_at(arm = 1))
  switch(effect,
    coefficient = coef(fit)[["arm"]], mean = mean(people$complete),
    slope = diff(nearby) / 2e-4, difference = diff(arms),
    ratio = exp(diff(log(arms))), odds_ratio = exp(diff(qlogis(arms)))
  )
}

# An error stops the study, so that no replicate is left out. `option` names
# further arguments of the analysis. With "auxiliary", `x` leaves the model to
# become that.
cover <- function(population, model, is_survey, option, n, delta, effect,
                  replicates) {
  has <- function(argument) grepl(argument, option)
  formula <- if (effect == "coefficient") y ~ arm + x else y ~ arm * x
  if (has("auxiliary")) formula <- y ~ arm
  family <- families[[model]]
  people <- populations[[population]](family, delta)
  truth <- true_effect(effect, formula, family, people)
  draw <- study_drawer(people, n, is_survey, grepl("cluster", population))
  assumed <- data.frame(
    delta_0 = 0, delta_1 = c(delta * c(attr(people, "unit"), 1)[[1]], 0)
  )
  on_scale <- if (endsWith(effect, "ratio")) log else identity
  found <- replicate(replicates, {
    rows <- suppressWarnings(mar_sensitivity(
      fit_study(formula, draw(), family, is_survey), assumed, by = ~arm,
      auxiliary = if (has("auxiliary")) ~x,
      vcov = if (has("vcov")) sandwich::vcovHC,
      cluster = if (has("cluster")) ~cluster,
      effect = effects[[effect]]$effect, measure = effects[[effect]]$measure
    ))
    covers <- rows$conf.low <= truth & truth <= rows$conf.high
    c(covers, on_scale(rows$estimate[[1]]), rows$std.error[[1]])
  })
  coverage <- mean(found[1, ])
  data.frame(
    population, model, survey = is_survey, option, effect, n, delta, replicates,
    coverage, mc_error = round(sqrt(coverage * (1 - coverage) / replicates), 4),
    coverage_mar = mean(found[2, ]),
    bias_in_sd = round(mean(found[3, ] - on_scale(truth)) / sd(found[3, ]), 3),
    error_over_sd = round(mean(found[4, ]) / sd(found[3, ]), 3)
  )
}

# Delta is in standard deviations for a linear model, and otherwise on the link.
cells <- read.table(header = TRUE, text = "
  population model    survey option               n delta
  simulated  linear   FALSE  none               150    -1
  simulated  logistic FALSE  none               150    -2
  actg       linear   FALSE  none               150    -1
  actg       linear   FALSE  none              1000    -1
  actg       logistic FALSE  none               150    -2
  schools    logistic FALSE  none              1000    -2
  clustered  linear   TRUE   none               150    -1
  clustered  logistic TRUE   none               300    -2
  schools    linear   TRUE   none               150    -1
  actg       logistic TRUE   none               300    -2
  clustered  linear   FALSE  cluster            300    -1
  clustered  logistic FALSE  cluster            300    -2
  actg       linear   FALSE  vcov               150    -1
  actg       linear   FALSE  auxiliary          150    -1
  simulated  logistic FALSE  auxiliary          300    -2
  by_cluster linear   FALSE  auxiliary+cluster  300    -1
  by_cluster logistic TRUE   auxiliary          300    -2
  simulated  cloglog  FALSE  none               300    -2
  by_cluster cloglog  FALSE  auxiliary+cluster  300    -2
")
averages <- read.table(header = TRUE, text = "
  population    model    survey option               n delta effect
  actg          linear   FALSE  none               150    -1 difference
  actg          linear   FALSE  vcov               150    -1 difference
  actg          linear   FALSE  vcov               300    -1 slope
  actg          logistic FALSE  none               300    -2 difference
  actg          logistic FALSE  none               300    -2 ratio
  actg          logistic FALSE  none               300    -2 slope
  actg          logistic FALSE  auxiliary          300    -2 difference
  actg          logistic TRUE   none               300    -2 mean
  actg          logistic TRUE   none               300    -2 difference
  schools       logistic FALSE  none               150    -2 mean
  schools       logistic FALSE  none              1000    -2 odds_ratio
  schools       cloglog  FALSE  none               300     0 ratio
  schools       linear   TRUE   none               300    -1 difference
  real_clusters linear   FALSE  cluster            300    -1 difference
  real_clusters logistic FALSE  cluster            300    -2 difference
  real_clusters logistic FALSE  auxiliary+cluster  300    -2 ratio
  real_clusters linear   TRUE   none               300    -1 slope
  real_clusters logistic TRUE   none               300    -2 mean
  real_clusters logistic TRUE   none               300    -2 difference
")
cells <- rbind(cbind(cells, effect = "coefficient"), averages)
given <- as.integer(commandArgs(trailingOnly = TRUE))
set.seed(1)
result <- do.call(rbind, Map(
  cover, cells$population, cells$model, cells$survey, cells$option, cells$n,
  cells$delta, cells$effect, c(given, 1000)[[1]]
))
print(result, row.names = FALSE)
if (length(given) == 0) {
  write.csv(
    result, "inst/reproduce/results/fit-coverage.csv", row.names = FALSE
  )
}
