# The arguments of an estimator by delta in two groups, whose estimate is a
# known function of the grid and whose standard error is 1. `...` changes them.
toy_arguments <- function(estimate = toy_plane, ...) {
  arm <- gl(2, 20, labels = c("a", "b"))
  arguments <- list(
    at = function(grid, assume) {
      list(
        estimate = rbind(estimate(grid) - identical(assume, "JR") / 2),
        std.error = matrix(1, 1, nrow(grid)), columns = list(mean_a = grid[, 1])
      )
    },
    study = list(
      kind = "sample", outcome = "y", recorded = seq_along(arm) %% 4 > 0,
      group = arm, by = "arm"
    ),
    effects = list(
      term = "armb", measure = "mean_difference", variable = "arm", level = "b",
      reference = "a", compares_groups = TRUE
    ),
    shift = list(values = "missing", scale = "identity", sd = 2),
    search = list(step = 2, reach = 20),
    method = list(code = "mean_score", variance = "model"),
    model = list(terms = list(arm = "arm"))
  )
  utils::modifyList(arguments, list(...))
}

toy_sensitivity <- function(delta, ...) {
  grid <- marscore:::read_grid(delta, "delta", c("a", "b"), infinite = TRUE)
  estimator <- do.call(marscore:::new_estimator, toy_arguments(...))
  marscore:::new_sensitivity(estimator, grid, 0.95)
}

# One whose shifted values have the mean 5 + delta, and must stay within
# `bounds`
bounded_toy <- function(delta, bounds, ...) {
  toy_sensitivity(
    delta, ..., shift = list(bounds = bounds),
    search = list(implied = function(delta, group, assume) 5 + delta)
  )
}

# The findings on a result's first answer
answer_of <- function(result) {
  marscore:::analysis_findings(result)$answers[[1]]
}

# A regression's data, with a binary `event` and a `count` beside `y`
simulate_rows <- function(n = 200, missing = 0.25, effect = 0.8, seed = 1) {
  withr::with_seed(seed, {
    rows <- data.frame(
      arm = factor(rep_len(c("control", "drug"), n)), x = stats::rnorm(n),
      site = factor(sample(c("east", "north", "west"), n, TRUE)),
      years = stats::runif(n, 1, 3)
    )
    eta <- effect * (rows$arm == "drug") + rows$x / 2
    rows$y <- 10 + eta + stats::rnorm(n)
    rows$event <- stats::rbinom(n, 1, stats::plogis(1.5 * eta - 1))
    rows$count <- stats::rpois(n, rows$years * exp(eta / 2))
    lost <- stats::runif(n) < stats::plogis(stats::qlogis(missing) + rows$x / 2)
    rows[lost, c("y", "event", "count")] <- NA
    rows
  })
}

toy_plane <- function(delta) {
  3 + (delta[, 2] - delta[, 1]) / 4
}

# The arguments of each call to a graphics routine, named by that routine
drawn <- function(x, ...) {
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  before <- graphics::par("mfrow", "mar")
  testthat::expect_identical(plot(x, ...), x)
  testthat::expect_identical(graphics::par("mfrow", "mar"), before)
  calls <- lapply(grDevices::recordPlot()[[1]], function(item) {
    as.list(item[[2]])
  })
  names <- vapply(calls, function(call) c(call[[1]]$name, "")[[1]], "")
  setNames(lapply(calls, `[`, -1), names)
}

texts <- function(calls) {
  unlist(lapply(calls[names(calls) == "C_text"], `[[`, 2))
}

# Rows in which `z` predicts each outcome with some `strength`, and the log odds
# of being recorded rise by `gamma` for a unit of the `outcome` in the drug arm
simulate_exclusion <- function(n = 1500, gamma = 0, strength = 1, outcome = "y",
                               effect = 0.6) {
  withr::with_seed(1, {
    rows <- data.frame(
      arm = factor(rep_len(c("control", "drug"), n)), x = stats::rnorm(n),
      z = stats::rnorm(n), ward = sample(40, n, TRUE),
      k = stats::runif(n, 1, 3)
    )
    eta <- effect * (rows$arm == "drug") + rows$x / 2 + strength * rows$z
    rows$y <- rows$whole <- eta + stats::rnorm(n)
    rows$event <- stats::rbinom(n, 1, stats::plogis(eta))
    rows$count <- stats::rpois(n, rows$k * exp(eta / 3))
    odds <- 1 + rows$x / 2 + gamma * rows[[outcome]] * (rows$arm == "drug")
    rows[stats::runif(n) > stats::plogis(odds), c("y", "event", "count")] <- NA
    rows
  })
}

# The toy analysis, if the data supported shifts from `low` to `high`
supported_toy <- function(low, high, delta = NULL, cautions = character(),
                          ...) {
  grid <- marscore:::read_grid(delta, "delta", c("a", "b"))
  estimator <- do.call(marscore:::new_estimator, toy_arguments(...))
  marscore:::new_sensitivity(estimator, grid, 0.95, support = list(
    table = data.frame(group = c("a", "b"), conf.low = low, conf.high = high),
    exclusion = "z", cautions = cautions
  ))
}
