# How often the shifts that mar_sensitivity() finds supported under `exclusion`
# hold the true delta, on real data with deleted outcomes.
#
#   Rscript inst/reproduce/support-coverage.R [replicates]
#
# Run it from the package's top directory: it takes about half an hour, and
# writes inst/reproduce/results/support-coverage.csv. Giving `replicates` makes
# it a trial, which prints its rates and stores nothing.
#
# The log odds of being recorded follow a mechanism of populations.R, and rise
# by gamma for a standard deviation of the outcome. With `by`, that is so in the
# second group only. No model of the outcome is right. The true delta is that
# which gives the missing outcomes of the whole data set their true mean.

library(marscore)
source("inst/reproduce/populations.R")

# Each has a `group` of two levels among its `x`, or none. Pupils have their
# school or class as a `cluster`.
with_group <- function(population, group, values = population$data[[group]]) {
  population$data[[group]] <- factor(values)
  population$x <- union(population$x, group)
  c(population, group = group)
}
as_binary <- function(population) {
  y <- population$data[[population$y]]
  population$data[[population$y]] <- as.numeric(y > median(y))
  population
}
studies <- with(populations, list(
  actg = with_group(actg, "treat", speff2trial::ACTG175$treat),
  maths = c(with_group(maths, "Sex"), list(cluster = nlme::MathAchieve$School)),
  schools =
    c(with_group(schools, "COMB"), list(cluster = MASS::nlschools$class)),
  flchain = with_group(flchain, "sex"), boston = boston, pima = pima,
  rotterdam = rotterdam, biopsy = biopsy, quakes = quakes
))

# Each row's chance of being recorded, with 30% missing in all
recorded_chance <- function(study, mechanism, gamma, group) {
  data <- study$data
  x <- lapply(study$x[1:2], function(name) as.numeric(data[[name]]))
  is_shifted <- as.integer(group) == nlevels(group)
  eta <- do.call(mechanisms[[mechanism]], x) +
    gamma * standard(data[[study$y]]) * is_shifted
  excess <- function(intercept) mean(plogis(intercept + eta)) - 0.7
  plogis(eta + uniroot(excess, c(-30, 30))$root)
}

true_deltas <- function(formula, data, family, chance, group) {
  environment(formula) <- environment()
  fit <- suppressWarnings(glm(formula, family, data, weights = chance))
  vapply(levels(group), function(level) {
    own <- group == level
    excess <- function(delta) {
      means <- family$linkinv(fit$linear.predictors[own] + delta)
      sum((1 - chance[own]) * (fit$y[own] - means))
    }
    uniroot(excess, c(-1, 1), extendInt = "downX", tol = 1e-9)$root
  }, 0)
}

# About `n` rows. A survey draws them with chances that vary threefold with the
# left-out variable. Pupils come from 100 clusters, in which they tend to be
# missing together.
draw_study <- function(study, chance, n, design) {
  data <- study$data
  inclusion <- rep(1, nrow(data))
  if (grepl("survey", design)) {
    inclusion <- 0.5 + rank(data[[study$z[[1]]]]) / nrow(data)
  }
  if (grepl("cluster", design)) {
    members <- split(seq_len(nrow(data)), study$cluster)
    inclusion <- pmin(inclusion * n / 100 / mean(lengths(members)), 1)
    members <- lapply(sample(members, 100, TRUE), function(rows) {
      rows[runif(length(rows)) < inclusion[rows]]
    })
    rows <- unlist(members)
    cluster <- rep(seq_along(members), lengths(members))
  } else {
    rows <- sample.int(nrow(data), n, TRUE, inclusion)
    cluster <- seq_len(n)
  }
  drawn <- list2DF(lapply(data, `[`, rows))
  shared <- rnorm(max(cluster))[cluster]
  luck <- pnorm(sqrt(0.1) * shared + sqrt(0.9) * rnorm(length(rows)))
  drawn[[study$y]][luck > chance[rows]] <- NA
  cbind(drawn, cluster, weight = 1 / inclusion[rows])
}

supported <- function(formula, drawn, family, design, by, exclusion) {
  environment(formula) <- environment()
  fit <- if (grepl("survey", design)) {
    sample <- survey::svydesign(~cluster, weights = ~weight, data = drawn)
    survey::svyglm(formula, sample, family = family)
  } else {
    glm(formula, family, drawn)
  }
  attr(mar_sensitivity(
    fit, 0, by, effect = ~1, exclusion = exclusion,
    cluster = if (design == "cluster") ~cluster
  ), "supported")
}

# The rates are over all the groups' ranges. An empty range is a miss, and an
# error stops the study, so that no replicate is left out.
cover <- function(data, model, by, design, in_fit, mechanism, gamma,
                  replicates) {
  study <- studies[[data]]
  if (model == "logistic" && data != "biopsy") study <- as_binary(study)
  family <- switch(model,
    linear = gaussian(), logistic = binomial(), poisson = poisson()
  )
  group <- if (by) study$data[[study$group]] else gl(1, nrow(study$data))
  chance <- recorded_chance(study, mechanism, gamma, group)
  formula <- formula_of(study$y, c(study$x, if (in_fit) study$z))
  truth <- true_deltas(formula, study$data, family, chance, group)
  found <- do.call(rbind, replicate(replicates, simplify = FALSE, {
    suppressWarnings(supported(
      formula, draw_study(study, chance, 1200, design), family, design,
      if (by) formula_of(NULL, study$group), formula_of(NULL, study$z)
    ))
  }))
  covers <- (found$conf.low <= truth & truth <= found$conf.high) %in% TRUE
  unit <- if (model == "linear") sd(study$data[[study$y]]) else 1
  width <- (found$conf.high - found$conf.low) / unit
  data.frame(
    data, model, by, design, in_fit, mechanism, gamma, replicates,
    true_delta = round(truth[[length(truth)]] / unit, 3),
    coverage = round(mean(covers), 4),
    median_width = round(median(width, na.rm = TRUE), 2),
    unbounded = round(mean(is.infinite(width)), 3),
    in_pieces = round(mean(grepl("extreme", found$caution)), 3),
    weak = round(mean(grepl("weak", found$caution)), 3)
  )
}

# `in_fit` says whether the left-out variable is in the user's model.
designs <- read.table(header = TRUE, text = "
  data      model    by    design         in_fit mechanism
  actg      linear   TRUE  simple         TRUE   linear
  actg      linear   FALSE simple         FALSE  rank
  actg      linear   TRUE  survey         TRUE   rank
  actg      logistic TRUE  simple         TRUE   rank
  actg      logistic FALSE survey         FALSE  linear
  boston    linear   FALSE simple         TRUE   step
  pima      linear   FALSE simple         TRUE   rank
  flchain   linear   TRUE  simple         TRUE   linear
  rotterdam linear   FALSE simple         FALSE  linear
  schools   linear   TRUE  simple         FALSE  step
  schools   logistic FALSE simple         TRUE   ushape
  biopsy    logistic FALSE simple         TRUE   linear
  quakes    poisson  FALSE simple         TRUE   rank
  schools   linear   TRUE  cluster        TRUE   rank
  schools   logistic FALSE cluster+survey TRUE   linear
  maths     linear   FALSE cluster        TRUE   linear
  maths     logistic TRUE  cluster        TRUE   rank
  maths     linear   TRUE  cluster+survey TRUE   rank
")
cells <- merge(designs, data.frame(gamma = c(0, 0.6)))
given <- as.integer(commandArgs(trailingOnly = TRUE))
set.seed(1)
result <- do.call(rbind, do.call(Map, c(
  cover, cells, replicates = c(given, 500)[[1]], USE.NAMES = FALSE
)))
print(result, row.names = FALSE)
if (length(given) == 0) {
  write.csv(
    result, "inst/reproduce/results/support-coverage.csv", row.names = FALSE
  )
}
