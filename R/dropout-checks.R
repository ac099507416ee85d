# The checks of a dropout test. They need further tests of the same data, so
# they are made once, with the test, and stored in it for `test_findings()` to
# read.

#' The statistic and p-value of a `dropout_score()`
#' @noRd
dropout_statistic <- function(fit, model) {
  z <- fit$score / sqrt(fit$variance)
  list(
    statistic = c(z = z),
    p.value = p_value(z, model$alternative, reference_df(model$sampling))
  )
}

#' A test that stands beside the one that was asked for, and may not exist
#' @param code Gives a `dropout_score()`.
#' @return A list of the `statistic`, `p.value` and `fit`, or NA and the
#'   `reason`.
#' @noRd
second_test <- function(code, model) {
  fit <- tryCatch(code, marscore_error = identity)
  if (!inherits(fit, "marscore_error")) {
    return(c(dropout_statistic(fit, model), list(fit = fit)))
  }
  is_empty <- inherits(fit, "marscore_error_no_information") &&
    !inherits(fit, "marscore_error_too_few_rows")
  no_test(if (is_empty) nothing_left_out else conditionMessage(fit))
}

nothing_left_out <- "No variable that predicts the outcome is then left out."

no_test <- function(reason) {
  list(statistic = c(z = NA_real_), p.value = NA_real_, reason = reason)
}

#' The test with the outcome's whole history in the propensity model
#' @param fit The `dropout_score()` of the model as it is.
#' @return The result's `earlier`.
#' @noRd
earlier_test <- function(model, fit) {
  sides <- model$frame$sides
  added <- setdiff(
    attr(sides$earlier$terms, "term.labels"),
    attr(sides$propensity$terms, "term.labels")
  )
  if (length(added) == 0L) {
    return(c(dropout_statistic(fit, model), list(added = added)))
  }
  model$frame$sides$propensity <- sides$earlier
  # S1 and S2 would otherwise rest on the shapes of the models alone.
  test <- if (length(variable_roles(model$frame)$left_out) == 0L) {
    no_test(nothing_left_out)
  } else {
    second_test(dropout_score(model), model)
  }
  test$fit <- NULL
  c(test, list(added = added))
}

#' Raise the cautions of a dropout test
#' @param fit Its `dropout_score()`, and `earlier` its `earlier_test()`.
#' @return The result's `checks`.
#' @noRd
diagnose_dropout <- function(model, fit, earlier) {
  test <- dropout_statistic(fit, model)
  flexible <- if (model$method == "flexible") {
    c(test, list(fit = fit))
  } else {
    second_test(dropout_score(model, "flexible"), model)
  }
  used <- !nzchar(fit$notes)[model$visit]
  step <- outcome_step(model, used)
  strong <- diagnosis_request(model$link)$strong_gamma / step
  figures <- utils::modifyList(fit$figures, list(
    z = unname(test$statistic), flexible_z = unname(flexible$statistic),
    reduced = isTRUE(flexible$fit$figures$reduced),
    pattern_share = c(flexible$fit$figures$pattern_share, NA)[[1L]],
    local_shift = strong * fit$information / sqrt(fit$variance),
    shift_below = NA, spread_below = NA, shift_above = NA, spread_above = NA,
    skewness_below = NA, kurtosis_below = NA, skewness_above = NA,
    kurtosis_above = NA, misfit_shift = NA
  ))
  checks <- diagnose_tests(figures, model, sum(used), sum(is.na(model$y[used])))
  is_confirmed <- isTRUE(
    earlier$p.value < 0.05 && earlier$statistic * test$statistic > 0
  )
  cautions <- c(
    checks$cautions[1L, ], change = test$p.value < 0.05 && !is_confirmed
  )
  agreement <- agreement_test(checks)
  if (model$method == "flexible" && !is.null(model$sampling$cluster)) {
    agreement$reason <- "the clusters tie the visits together"
  }
  list(
    cautions = cautions, flexible = flexible[c("statistic", "p.value")],
    agreement = agreement, left_out = flexible$fit$left_out, thin = fit$thin
  )
}

#' The standard deviation of the outcome within visits
#'
#' For a binary outcome it is taken as a half, so that a strong dependence is an
#' odds ratio of 9 between the two values, as in the test of one outcome.
#' @param used Whether each row is at a visit that enters the test.
#' @noRd
outcome_step <- function(model, used) {
  recorded <- used & !is.na(model$y)
  y <- model$y[recorded]
  if (all(y %in% 0:1)) {
    return(0.5)
  }
  k <- model$sampling$weights[recorded]
  k <- if (is.null(k)) rep(1, length(y)) else k / mean(k)
  visit <- model$visit[recorded]
  means <- stats::ave(k * y, visit) / stats::ave(k, visit)
  sqrt(sum(k * (y - means)^2) / (length(y) - 1))
}

#' Warn of whatever makes a dropout test less trustworthy
#' @param fit Its `dropout_score()`, and `visits` its table by visit.
#' @noRd
warn_about_dropout <- function(model, fit, visits) {
  used <- !nzchar(fit$notes)[model$visit]
  n_missing <- sum(is.na(model$y[used]))
  if (is_mostly_gaps(visits)) {
    warn(
      "gaps", "Of the ", sum(visits$dropped), " patients who miss a visit, ",
      sum(visits$returned), " come back, so this is mostly a test of skipped ",
      "visits and not of dropout. Check that the visits are in order: ",
      enumerate(visits$visit, "\""), "."
    )
  }
  unfitted <- visit_notes[c("too_few_rows", "perfect_fit", "separation")]
  lost <- which(fit$notes %in% unfitted)
  if (length(lost) > 0L) {
    warn(
      "visit_left_out", "The test leaves out ",
      count_of(sum(visits$dropped[lost]), "dropout"), ": ",
      enumerate(paste("at visit", model$visits[lost], fit$notes[lost]), ""),
      ". Use fewer terms, or merge rare levels."
    )
  }
  warn_if_small(sum(used), n_missing)
  # At any one visit it is no surprise that nobody leaves from some level, so
  # only a level that is at the limit at every visit is named.
  at_limit <- (seq_along(model$y) %in% fit$at_limit)[used]
  covariates <- design_rows(side_columns(model$frame, "propensity"), used)
  levels <- if (any(at_limit)) levels_within(covariates, at_limit)
  if (length(levels) > 0L) {
    warn_at_limit(levels, sum(at_limit))
  }
  if (isTRUE(fit$figures$reduced)) {
    warn_reduced(sum(used), n_missing)
  }
  if (fit$at_boundary) {
    warn_at_boundary(model$name)
  }
  if (fit$is_perfect) {
    warn_perfect_fit(model$name)
  }
}
