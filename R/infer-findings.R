# What a test found, as one plain list, whether the test is of one outcome or of
# dropout. Prints, summaries, tables and reports only render it.
#
# Every list of findings has the test's own `statistic`, `p.value`, `parameter`,
# `alternative`, `method` and `data.name`, and:
#   name            the name of the outcome
#   is_flexible     whether the test is the flexible one
#   rejects         whether it rejects at the 5% level
#   direction       1 if larger outcomes seem to be recorded more often, or -1
#   allowed         the variables on which missingness may depend under MAR
#   left_out        those of the outcome model on which it may not
#   missing         the `count` of missing outcomes, and the `total`
#   exclusions      a list with an `exclusion()` for each kind of dropped row
# Once the test is checked, it also has:
#   flexible        the `statistic` and `p.value` of the flexible test
#   agreement       the `agreement_test()`
#   cautions        a logical for each caution that the checks can raise
#   raised, caution the set of those that were raised, and the same as a string
# A test of one outcome adds its `effect_unit()` as `unit`, the two `levels` of
# a binary outcome, and if they are wanted the `detectable` effect and the
# estimate of `gamma`. One of dropout adds the counts of all the `patients`, and
# the test with the `earlier` visits.

#' @param x A `mar_score_test` or a `mar_dropout_test`.
#' @param wanted The names of the costly findings to make as well.
#' @param fit The `refit()` of a test of one outcome. A dropout test needs none,
#'   since it was checked when it was made.
#' @noRd
test_findings <- function(x, wanted = character(), fit = refit(x, TRUE)) {
  found <- unchecked_findings(x)
  checked <- if (is_dropout(x)) {
    dropout_findings(x, found$exclusions)
  } else {
    outcome_findings(x, wanted, fit)
  }
  found[names(checked)] <- checked
  found$raised <- c(test_cautions(found$cautions, found$rejects), found$raised)
  found$caution <- caution_words(found$raised)
  found
}

#' The findings that a print can afford, with a note of any that it `skipped`
#' @noRd
affordable_findings <- function(x) {
  if (is_dropout(x)) {
    return(test_findings(x))
  }
  unchecked <- function(reason) c(unchecked_findings(x), skipped = reason)
  columns <- length(x$outcome_fit$coefficients) +
    length(x$propensity_fit$coefficients)
  if (x$n * (columns + 10)^2 > 2e9) {
    return(unchecked("The model is too large to check here; see summary()."))
  }
  flexible <- x$n <= 1e5 || x$model$method == "flexible"
  # In a large study a trivial dependence is significant, so a rejection needs
  # its size.
  wanted <- if (x$p.value < 0.05) "gamma"
  found <- tryCatch(
    suppressWarnings(test_findings(x, wanted, refit(x, flexible))),
    error = function(condition) {
      unchecked("The checks could not be run; summary() says why.")
    }
  )
  if (!flexible && is.null(found$skipped) && length(found$left_out) > 0L) {
    found$skipped <-
      "The flexible check is skipped on data this large; see summary()."
    found$raised <- found$raised[names(found$raised) != "unchecked"]
  }
  found
}

is_dropout <- function(x) {
  inherits(x, "mar_dropout_test")
}

#' The findings that need no fit
#' @noRd
unchecked_findings <- function(x) {
  model <- x$model
  frame <- model$frame
  roles <- variable_roles(frame)
  own <- c(
    "statistic", "p.value", "parameter", "alternative", "method", "data.name"
  )
  # Dropped rows join the counts wherever their outcomes are known.
  dropped_missing <- c(frame$incomplete$n_missing, NA)[[1L]]
  counted <-
    if (is.na(dropped_missing)) 0L else c(dropped_missing, frame$n_incomplete)
  c(x[intersect(own, names(x))], list(
    name = model$name,
    is_flexible = model$method == "flexible",
    rejects = x$p.value < 0.05,
    direction = sign(x$score),
    allowed = roles$propensity,
    left_out = roles$left_out,
    missing = c(count = x$n_missing, total = x$n) + counted,
    exclusions = exclusion(
      frame$n_incomplete, if (is_dropout(x)) "visit" else "observation",
      frame$incomplete$variables, dropped_missing
    )
  ))
}

#' A list of one record of what a test dropped, or `NULL` if that is nothing
#' @param count How many were dropped, and `noun` what each is.
#' @param variables The names of the variables that they lacked.
#' @param n_missing How many of them lack the outcome too, or NA.
#' @noRd
exclusion <- function(count, noun, variables, n_missing = NA) {
  if (isTRUE(count > 0L)) {
    list(list(
      count = count, noun = noun, variables = variables, n_missing = n_missing
    ))
  }
}

outcome_findings <- function(x, wanted, fit) {
  checks <- diagnose_fit(fit, x$statistic)
  found <- list(
    flexible = list(
      statistic = replace(checks$flexible_z, is.na(checks$flexible_z), NA),
      p.value = checks$p_flexible
    ),
    agreement = agreement_test(checks),
    cautions = checks$cautions[1L, ],
    unit = effect_unit(fit),
    levels = if (fit$binary) c(x$model$frame$outcome_levels, "0", "1")[1:2]
  )
  if (x$p.value < 0.05) {
    # Under a very wrong working variance, S2 moves against gamma.
    found$direction <- sign(x$score * as_pilot(fit, "local")$drift)
  }
  if ("gamma" %in% wanted && x$model$method == "flexible") {
    found$gamma <- gamma_estimate(fit)
    found$raised <- named_cautions(attr(found$gamma, "cautions"))
  }
  if ("detectable" %in% wanted) {
    found$detectable <- detectable_effect(as_pilot(fit), found$unit)
  }
  found
}

dropout_findings <- function(x, exclusions) {
  checks <- x$checks
  trial <- x$series
  dropped <- trial$dropped
  found <- list(
    flexible = checks$flexible, agreement = checks$agreement,
    cautions = c(checks$cautions, gaps = is_mostly_gaps(x$visits)),
    earlier = x$earlier,
    raised = raised_cautions(
      list(thin = checks$thin, filled = !is.null(trial$filled))
    ),
    patients = count_patterns(rbind(trial$outcome, dropped$outcome)),
    exclusions = c(
      exclusion(nrow(dropped$outcome), "patient", dropped$variables), exclusions
    )
  )
  # Only the flexible test knows which variables differ, at some visit, from
  # those of the propensity model. Without it, their names must do.
  found$left_out <- checks$left_out
  found
}

#' Whether most who miss a visit come back, by a dropout test's `visits`
#' @noRd
is_mostly_gaps <- function(visits) {
  returned <- sum(visits$returned)
  returned >= 10L && returned > sum(visits$dropped) / 2
}

#' What tells whether an analysis was made from the same outcomes as a test
#' @noRd
test_source <- function(test) {
  list(
    class = class(test)[[1L]], name = test$model$name, n = test$n,
    n_missing = test$n_missing, total = sum(test$model$y, na.rm = TRUE)
  )
}
