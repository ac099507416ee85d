# Warnings that a fit, though it succeeded, is less trustworthy than usual.

#' Give every warning that the test of one outcome calls for
#' @param fit The `solve_problem()` of `problem`.
#' @param n,n_missing The numbers of rows and of missing outcomes.
#' @noRd
warn_about_fit <- function(fit, problem, n, n_missing) {
  warn_if_small(n, n_missing)
  if (!is.null(fit$at_limit)) {
    warn_at_limit(
      levels_within(problem$covariates$propensity, fit$at_limit),
      sum(fit$at_limit), terms_along(fit$limit_direction, problem$propensity_x)
    )
  }
  if (!is.null(fit$reduced)) {
    warn_reduced(n, n_missing)
  }
  if (fit$at_boundary) {
    warn_at_boundary(problem$name)
  }
  if (fit$is_perfect) {
    warn_perfect_fit(problem$name)
  }
}

warn_if_small <- function(n, n_missing) {
  if (is_small_sample(n, n_missing)) {
    warn("small_sample", small_sample_message(n, n_missing))
  }
}

is_small_sample <- function(n, n_missing) {
  n_missing < 10L | n - n_missing < 10L
}

small_sample_message <- function(n, n_missing) {
  paste0(
    "With ", n_missing, " missing and ", n - n_missing, " recorded outcomes, ",
    "the normal approximation is doubtful. Treat the p-value as rough."
  )
}

#' Warn of rows whose fitted chance of being recorded is 1
#' @param levels The `levels_within()` those rows, and `count` their number.
#' @param terms The terms that set the rows apart, for when no level does.
#' @noRd
warn_at_limit <- function(levels, count, terms = NULL) {
  where <- if (length(levels) > 0L) {
    paste("where", enumerate(levels, ""))
  } else {
    paste("in the rows set apart by", enumerate(terms))
  }
  warn(
    "separation", "No outcome is missing ", where, " (", count_of(count, "row"),
    "). The result is the limit as their probability of being recorded goes ",
    "to 1. Merge levels to avoid this."
  )
}

warn_reduced <- function(n, n_missing) {
  warn(
    "reduced_basis", "There are too many propensity variables or levels ",
    "for ", n_missing, " missing and ", n - n_missing, " recorded outcomes, ",
    "so the flexible test's basis was reduced: it lacks some products, and ",
    "perhaps curves. See ?mar_cautions."
  )
}

warn_at_boundary <- function(name) {
  warn(
    "boundary", "Some fitted means of ", enumerate(name), " are at the edge ",
    "of their range, as in a level whose outcomes are all 0. The result is ",
    "the limit of the fit. Merge levels to avoid this."
  )
}

warn_perfect_fit <- function(name) {
  warn(
    "perfect_fit", "The outcome model predicts recorded values of ",
    enumerate(name), " perfectly. The flexible test holds, since it takes ",
    "only a direction from that model, but do not report the model's ",
    "coefficients. Check that no term is computed from the outcome."
  )
}
