# The estimator of a trial with a binary outcome, whose three stages are in
# src/core/sensitivity/binary_fit.h and binary_analysis.h.

# With more patients or clusters than this, the jackknife refits only for the
# influential ones. Its errors are within about 1% of those of a full refit.
most_refits <- 500L

#' @param problem An `imputation_problem()`.
#' @return A `new_estimator()`, by delta on the log odds.
#' @noRd
binary_estimator <- function(problem) {
  core <- binary_trial(problem)
  cost <- as.double(max(core$cluster)) * length(core$x)
  model <- core_binary_model(core)
  rarest <- rarest_outcomes(problem)
  if (identical(model[["status"]], "separation")) {
    abort_separated(problem, rarest)
  }
  model <- unless_imputation_failed(model, problem)
  model$changes <- jackknife_changes(model$handle, problem, cost > 1e6)
  plan <- problem$core
  fills <- lapply(asplit(plan$assumptions, 2L), function(assumptions) {
    copies <- assumptions[plan$reason] %in% assumptions_with("reference")
    core_binary_fill(core, model, copies)
  })
  at <- function(values, assume) {
    fill <- fills[[assume]]
    found <- map_here(seq_len(nrow(values)), function(i) {
      binary_effect(fill, values[i, ], core)
    }, is_long = nrow(values) * cost > 1e7)
    gather <- function(name) do.call(cbind, lapply(found, `[[`, name))
    list(
      estimate = gather("estimate"), std.error = gather("std.error"),
      columns = stats::setNames(
        design_columns(t(gather("risks"))),
        group_columns("mean", levels(problem$study$group))
      )
    )
  }
  outcome <- problem$trial$outcome[, plan$visit]
  implied <- function(delta, group, assume) {
    risks <- stats::plogis(core_binary_log_odds(fills[[assume]]) + delta)
    weights <- (core$weights * (core$group == group))[is.na(outcome)]
    stats::weighted.mean(risks, weights)
  }
  visits_estimator(
    problem, at,
    shift = list(
      values = "missing", scale = "logit", multiplies = "odds", bounds = 0:1
    ),
    search = list(
      step = 1, reach = Inf, grid_steps = 6L, implied = implied,
      recorded = recorded_means(outcome, core$weights, core$group)
    ),
    method = list(code = "sequential"),
    cautions = list(few_events = min(rarest) < 5), family = "binomial",
    link = "logit", offsets = problem$predictors$model$offsets
  )
}

#' @export
method_sentences.sequential <- function(method, study, label) {
  predictors <- c(term_words(method$covariates, label), "any earlier visits")
  c(
    sentence(
      "missing values were imputed by sequential logistic regressions on ",
      join_with_and(predictors), ", with ", error_words(method)
    ),
    plan_sentences(method, study, label)
  )
}

#' For each arm, how often the rarer outcome is recorded at the analysed visit
#' @noRd
rarest_outcomes <- function(problem) {
  y <- problem$trial$outcome[, problem$core$visit]
  count <- function(value) {
    tabulate(problem$core$group[y %in% value], max(problem$core$group))
  }
  pmin(count(0), count(1))
}

#' @param rarest The `rarest_outcomes()`.
#' @noRd
abort_separated <- function(problem, rarest) {
  arms <- levels(problem$study$group)[rarest == 0L]
  abort(
    "separation", "The log odds are infinite at ",
    visit_words(problem$trial, problem$core$visit), ": ",
    if (any(rarest == 0L)) {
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

#' The core's BinaryTrial
#'
#' The visits after the one that is analysed play no part.
#' @noRd
binary_trial <- function(problem) {
  core <- problem$core
  designs <- problem$arm_designs
  c(core[c("x", "x_reference", "x_penalty", "group", "cluster")], list(
    outcomes = problem$trial$outcome[, seq_len(core$visit), drop = FALSE],
    target = core$target, offset = problem$offset,
    weights = core$weights / mean(core$weights),
    effects = if (is.null(designs)) list(core$target) else core$effects,
    arm_designs = if (is.null(designs)) list(core$target) else designs,
    anchored = core$anchored, refits = max(core$cluster) <= most_refits,
    control = problem$trial$control
  ))
}

#' The log odds ratios at one `delta` for each arm, and their errors
#' @param fill The core's BinaryFill, and `core` its `binary_trial()`.
#' @return A list of the `estimate`, `std.error` and each arm's `risks`. All are
#'   NA if an estimate is infinite, as when an arm is left with no event.
#' @noRd
binary_effect <- function(fill, delta, core) {
  found <- core_binary_analysis(fill, delta)
  jackknife <- if (is.null(found[["status"]])) {
    core_jackknife(found$handle, seq_len(max(core$cluster)))
  }
  if (is.null(jackknife[["changes"]])) {
    if (all(delta == 0)) {
      abort(
        "separation", "The log odds ratio is infinite, in the trial or once ",
        "one patient is left out: the outcome is nearly always 0, or nearly ",
        "always 1, in some arm. Analyse another `visit`, use fewer terms, or ",
        "make the trial with `family = gaussian` for a difference of risks."
      )
    }
    none <- rep(NA_real_, length(core$effects))
    return(list(
      estimate = none, std.error = none,
      risks = rep(NA_real_, length(core$arm_designs))
    ))
  }
  list(
    estimate = found$estimate, risks = found$risks,
    std.error = sqrt(diag(jackknife_covariance(t(jackknife$changes))))
  )
}
