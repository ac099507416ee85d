# The estimator of a trial with a binary outcome, whose three stages are in
# src/core/sensitivity/binary_fit.h, binary_fill.h and logistic_analysis.h.

#' @param problem An `imputation_problem()`.
#' @return A `new_estimator()`, by delta on the log odds.
#' @noRd
binary_estimator <- function(problem) {
  core <- problem$core
  outcome <- problem$trial$outcome[, core$visit]
  chances <- binary_chances(problem)
  implied <- function(delta, group, assume) {
    own <- chances[[scenario_of(assume, problem)]]
    risks <- core_chances(own, rep(delta, core$groups))
    weights <- core$weights * (core$group == group & is.na(outcome))
    stats::weighted.mean(risks, weights)
  }
  risks_estimator(
    problem, chances, binary_chances, outcome, cautions = list(),
    shift = list(
      values = "missing", scale = "logit", multiplies = "odds", bounds = 0:1
    ),
    search = list(
      step = 1, reach = Inf, grid_steps = 6L, implied = implied,
      recorded = recorded_by_group(outcome, problem)
    ),
    method = list(code = "sequential"),
    offsets = problem$predictors$model$offsets
  )
}

#' The core's BinaryFill in each scenario
#'
#' The visits after the one that is analysed play no part.
#' @noRd
binary_chances <- function(problem) {
  plan <- problem$core
  core <- c(
    logistic_trial(problem, problem$offset),
    plan[c("x", "x_reference", "x_penalty", "stratum", "followed_stratum")],
    list(
      outcomes = problem$trial$outcome[, seq_len(plan$visit), drop = FALSE],
      anchored = plan$anchored
    )
  )
  model <- core_binary_model(core)
  if (identical(model[["status"]], "separation")) {
    abort_separated(problem, rarest(core$outcomes[, plan$visit], problem))
  }
  model <- unless_imputation_failed(model, problem)
  model$changes <- jackknife_changes(model, problem, length(core$x))
  lapply(asplit(plan$assumptions, 2L), function(assumptions) {
    copies <- assumptions[plan$reason] %in% assumptions_with("reference")
    core_binary_fill(core, model, copies)
  })
}

#' @export
method_sentences.sequential <- function(method, study, label) {
  predictors <- c(term_words(method$covariates, label), paste0(
    "any earlier visits",
    if (isTRUE(method$by_arm)) " (with slopes for each arm)"
  ))
  c(
    sentence(
      "missing values were imputed by sequential logistic regressions on ",
      join_with_and(predictors), ", with ", error_words(method)
    ),
    plan_sentences(method, study, label)
  )
}

#' @param counts The `rarest()` of the recorded outcomes.
#' @noRd
abort_separated <- function(problem, counts) {
  arms <- names(problem$arm_designs)[counts == 0L]
  abort(
    "separation", "The log odds are infinite at ",
    visit_words(problem$trial, problem$core$visit), ": ",
    if (any(counts == 0L)) {
      paste0(
        enumerate(problem$trial$name), " has no recorded event, or only events",
        if (length(arms) > 0L) paste0(", in ", enumerate(arms, "\""))
      )
    } else {
      "the terms of `formula` separate the recorded events from the rest"
    },
    ". Analyse another `visit`, use fewer terms, or compare the recorded ",
    "outcomes by an exact test such as `fisher.test()`."
  )
}
