# The power of a test, with the study at hand as the pilot.
#
# Under any gamma the statistic is about normal. The core gives its law in a
# study of the pilot's size, either by deletion (src/core/infer/deletion.h) or
# by the paper's local formula (src/core/infer/diagnosis.h). A law is a list of
# the statistic's mean (`shift`) and standard deviation (`spread`), and of the
# `skewness` and excess `kurtosis` of the score. This file turns a law into a
# power, and solves for the gamma or the size that gives a power.

normal_law <- function(shift) {
  list(shift = shift, spread = 1, skewness = 0, kurtosis = 0)
}

#' All that power is computed from
#' @param fit A `refit()` of the study.
#' @param method `"deletion"` or `"local"`.
#' @param level A number: the level of the test.
#' @return A list. Its function `at(gamma)` gives the law, which is all
#'   NA if the test has no fit at that gamma. `drift` is the local shift for one
#'   unit of the user's gamma, and `assumed` says whether that rests on the
#'   working variance. `n` and `df` are the study's rows and degrees of freedom,
#'   and `step` is that of its `effect_unit()`.
#' @noRd
as_pilot <- function(fit, method = "deletion", level = 0.05) {
  local <- core_local_drift(fit$handle)
  drift <- local$drift * fit$scale
  at <- function(gamma) normal_law(gamma * drift)
  if (method == "deletion") {
    deletion <- core_deletion(fit$handle)
    at <- remembering(function(gamma) {
      # Under MAR the flexible test holds its level, so that takes no fit.
      if (gamma == 0 && is_flexible(fit)) {
        return(normal_law(0))
      }
      as.list(core_deletion_moments(deletion, gamma * fit$scale))
    })
  }
  list(
    at = at, drift = drift, assumed = method == "local" && local$assumed,
    method = method, n = length(fit$problem$y), df = fit$df, level = level,
    alternative = fit$alternative, step = effect_unit(fit)$step,
    has_design = has_sampling_design(fit$problem)
  )
}

#' The chance that the test rejects, in a study of `n` rows
#'
#' The test rejects if the score exceeds the critical value c times its
#' estimated standard error. If the score has skewness S and excess kurtosis K,
#' that estimate has covariance S / 2 with it, a variance that is K / 4 more
#' than the t distribution allows for, and a mean that is K / 8 less. The
#' difference of the two sides then has variance 1 - c S + c^2 K / 4.
#' @param pilot An `as_pilot()`, or a list of just its `n`, `df`, `level` and
#'   `alternative`.
#' @param law The law at the pilot's size. Its parts may be vectors.
#' @noRd
rejection_chance <- function(pilot, law, n = pilot$n) {
  # A larger study has more clusters of the same kind.
  growth <- n / pilot$n
  df <- pmax(pilot$df * growth, 1)
  sides <- if (pilot$alternative == "two.sided") 2 else 1
  critical <- stats::qt(pilot$level / sides, df, lower.tail = FALSE)
  shift <- law$shift * sqrt(growth)
  # The expansion holds only while S and K are below 1, so a smaller study keeps
  # the shape that it has there. It also fails near gamma = 0, where the test
  # holds its level even with long tails, so there it is faded out.
  kurtosis <- pmax(law$kurtosis, law$skewness^2)
  shape_growth <- pmax(growth, kurtosis / 0.9)
  kurtosis <- kurtosis / shape_growth
  skewness <- law$skewness / sqrt(shape_growth)
  faded <- pmin(abs(shift), critical)
  beyond <- function(side) {
    variance <- 1 - side * faded * skewness + faded^2 * kurtosis / 4
    spread <- law$spread * sqrt(pmax(variance, 0.01))
    # pt() warns that it lacks the last digits of a probability next to 1.
    suppressWarnings(stats::pt(
      (critical - faded * kurtosis / 8) / spread, df, side * shift / spread,
      lower.tail = FALSE
    ))
  }
  chance <- Reduce(`+`, lapply(tested_sides(pilot$alternative), beyond))
  # A failed fit gives NaN, which users should see as NA.
  replace(pmin(chance, 1), is.na(chance), NA)
}

#' The power of an `as_pilot()` against each `gamma`, in a study of `n` rows
#' @noRd
power_at <- function(pilot, gamma, n = pilot$n) {
  chance <- function(gamma, n) rejection_chance(pilot, pilot$at(gamma), n)
  mapply(chance, gamma, n)
}

#' The signs of gamma against which a test has power, the usual one first
#' @noRd
tested_sides <- function(alternative) {
  switch(alternative, two.sided = c(1, -1), greater = 1, less = -1)
}

#' How large the shift must be to give a power, if the spread is 1
#' @noRd
required_shift <- function(pilot, power = 0.8, n = pilot$n) {
  side <- tested_sides(pilot$alternative)[[1L]]
  excess <- function(shift) {
    rejection_chance(pilot, normal_law(side * shift), n) - power
  }
  positive_root(excess, 3 * sqrt(pilot$n / n))
}

#' The effect that a study has 80% power to detect, as a summary holds it
#' @param pilot An `as_pilot()` by deletion, and `unit` its `effect_unit()`.
#' @noRd
detectable_effect <- function(pilot, unit) {
  gamma <-
    vapply(tested_sides(pilot$alternative), detectable_gamma, 0, pilot = pilot)
  list(
    gamma = gamma[[1L]], odds.ratio = odds_ratio(gamma[[1L]], unit),
    variance_assumed = FALSE, negative.gamma = gamma[2L],
    notes = c(misfit_note(pilot), tail_note(pilot, gamma))
  )
}

#' The nearest gamma to 0, on one `side`, that gives a power
#'
#' By deletion the power need not rise all the way, so the search goes outward
#' from the local formula's answer.
#' @param side 1 or -1.
#' @return Infinity if the power is not reached by a log odds ratio of 8 for the
#'   `step` of `effect_unit()`, or before a fit fails.
#' @noRd
detectable_gamma <- function(pilot, side, power = 0.8, n = pilot$n) {
  local <- required_shift(pilot, power, n) / abs(pilot$drift)
  if (pilot$method == "local") {
    return(side * local)
  }
  # The normal quantile of the power is nearly linear in gamma, so few fits are
  # needed. Rounding lets the search stop as soon as it is close enough.
  excess <- function(distance) {
    found <- min(max(power_at(pilot, side * distance, n), 1e-10), 1 - 1e-10)
    round(stats::qnorm(found) - stats::qnorm(power), 8L)
  }
  if (!isTRUE(excess(0) < 0)) {
    return(if (is.na(excess(0))) side * Inf else 0)
  }
  # Each value is a fit to all the rows, so a large pilot gets four digits.
  tolerance <- if (pilot$n > 50000) 1e-4 else 0
  side *
    first_root(excess, min(local, 1 / pilot$step), 8 / pilot$step, tolerance)
}

#' The positive root of `excess()` that is nearest to a first guess, `distance`
#'
#' Each step is meant to pass the root slightly, and at most doubles or halves
#' the distance. The last two points then bracket the root closely.
#' @param tolerance The relative error for which a straight line between those
#'   two may stand for the function.
#' @return Infinity if there is none within `reach`, or before an NA.
#' @noRd
first_root <- function(excess, distance, reach, tolerance) {
  ends <- c(NA, NA)
  stride <- 0.005
  while (anyNA(ends)) {
    found <- excess(distance)
    if (is.na(found) || (found < 0 && distance >= reach)) {
      return(Inf)
    }
    ends[[1L + (found >= 0)]] <- distance
    stride <- min(max(abs(found) / 2.5, 2 * stride), log(2))
    distance <- min(distance * exp(if (found < 0) stride else -stride), reach)
  }
  root_between(excess, ends, tolerance)
}

#' The root between two `ends`, at the first of which `excess()` is negative
#' @inheritParams first_root
#' @noRd
root_between <- function(excess, ends, tolerance) {
  values <- vapply(ends, excess, 0)
  root <- ends[[1L]] - values[[1L]] * diff(ends) / diff(values)
  # The line errs by about the product of the root's distances from its ends.
  error <- abs(prod(ends / root - 1))
  if (error < tolerance) {
    return(root)
  }
  # After a near miss, the line's root is an end that is close enough.
  if (error < 10 * tolerance && !is.na(excess(root))) {
    ends[[1L + (excess(root) >= 0)]] <- root
    return(root_between(excess, ends, tolerance))
  }
  crossings(excess, ends, values, 0, precision = 1e-9)
}

#' The size of study that gives a power against one `gamma`, or NA if none can
#' @noRd
required_rows <- function(pilot, power, gamma) {
  sides <- tested_sides(pilot$alternative)
  towards <- max(sides * pilot$at(gamma)$shift)
  if (!sign(gamma) %in% sides || isTRUE(towards < 1e-100)) {
    abort(
      "argument", "No sample size gives that power: `gamma` is 0, or on the ",
      "side that the test's `alternative` ignores."
    )
  }
  shortfall <- function(n) power_at(pilot, gamma, n) - power
  guess <- pilot$n * (3 / min(towards, 1e100))^2
  if (is.na(towards) || shortfall(1e-12 * guess) >= 0) {
    return(NA_real_)
  }
  positive_root(shortfall, guess)
}

#' A note if the test rejects too often in such data even at gamma = 0, or NULL
#' @noRd
misfit_note <- function(pilot, n = pilot$n) {
  size <- power_at(pilot, 0, n)
  if (isTRUE(size > 2 * pilot$level)) {
    paste(
      "These data bend away from the mean model, by misfit or by chance. In",
      "data like them the test rejects", percent(size),
      "of the time even at gamma = 0, and its power includes that."
    )
  }
}

#' A note if the score has such long tails that the power is rough, or NULL
#' @param gamma,n Numbers: the effects and the sizes of study that were tried.
#' @noRd
tail_note <- function(pilot, gamma, n = pilot$n) {
  kurtosis <- function(gamma) {
    if (is.finite(gamma)) pilot$at(gamma)$kurtosis else 0
  }
  if (pilot$has_design &&
        any(vapply(gamma, kurtosis, 0) * pilot$n / n > 0.5, na.rm = TRUE)) {
    paste(
      "In a study of this size a few rows or clusters would carry much of the",
      "information, so the power is rough, and turns on whether they are drawn."
    )
  }
}
