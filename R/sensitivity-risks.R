# The comparison of risks that ends the analysis of a binary outcome and that of
# responders (src/core/sensitivity/logistic_analysis.h).

# With more patients or clusters than this, the jackknife refits only for the
# influential ones. Its errors are within about 1% of those of a full refit.
most_refits <- 500L

#' The core's LogisticTrial
#' @param problem An `imputation_problem()`, and `offset` that of the log odds.
#' @noRd
logistic_trial <- function(problem, offset) {
  core <- problem$core
  designs <- problem$arm_designs
  c(core[c("target", "group", "cluster", "control")], list(
    offset = offset, weights = core$weights / mean(core$weights),
    effects = if (is.null(designs)) list(core$target) else problem$effects,
    contrasts = core$target[0L, , drop = FALSE],
    arm_designs = if (is.null(designs)) list(core$target) else designs,
    refits = max(core$cluster) <= most_refits
  ))
}

#' The `visits_estimator()` of a comparison of risks
#' @param chances A list with the core's Chances in each scenario, which
#'   `chances_of` gives for a problem.
#' @param responses Each patient's 0 or 1 at the analysed visit, or NA.
#' @param cautions,... Further arguments of `visits_estimator()`.
#' @noRd
risks_estimator <- function(problem, chances, chances_of, responses, cautions,
                            ...) {
  core <- problem$core
  cost <- as.double(max(core$cluster)) * length(core$target)
  at <- function(values, assume) {
    own <- chances[[scenario_of(assume, problem)]]
    found <- map_here(seq_len(nrow(values)), function(i) {
      risk_estimates(own, values[i, ], problem)
    }, is_long = nrow(values) * cost > 1e7)
    gather <- function(name) do.call(cbind, lapply(found, `[[`, name))
    with_arm_columns(gather("estimate"), gather("std.error"), problem, TRUE)
  }
  unshifted <- function(problem) {
    found <- lapply(
      chances_of(problem), risk_estimates, numeric(core$groups), problem
    )
    joined_effects(found, problem)
  }
  visits_estimator(
    problem, at, unshifted, ..., family = "binomial", link = "logit",
    cautions = c(cautions, few_events = min(rarest(responses, problem)) < 5)
  )
}

#' For each arm, how often the rarer of some `responses` is recorded
#' @noRd
rarest <- function(responses, problem) {
  vapply(patients_by_arm(problem$trial), function(own) {
    min(sum(responses[own] %in% 0), sum(responses[own] %in% 1))
  }, 0L)
}

#' The effects and then the arms' risks, at one `delta` for each group
#' @return A list of their `estimate`, `std.error` and jackknife `changes`. The
#'   first two are NA if an estimate is infinite, as when an arm is left with no
#'   event.
#' @noRd
risk_estimates <- function(chances, delta, problem) {
  found <- core_logistic_analysis(chances, delta)
  if (is.null(found[["status"]])) {
    estimate <- c(found$estimate)
    found <- if (length(problem$left_out) > 0L) {
      core_jackknife(found$handle, problem$left_out)
    }
  }
  if (!is.null(found[["status"]])) {
    if (all(delta == 0)) {
      abort(
        "separation", "The log odds ratio is infinite, in the trial or once ",
        "one patient is left out: the outcome is nearly always 0, or nearly ",
        "always 1, in some arm. Analyse another `visit`, use fewer terms, or ",
        if (is_normal_family(problem$trial$family)) {
          "analyse the score itself, without `responder`."
        } else {
          "make the trial with `family = gaussian` for a difference of risks."
        }
      )
    }
    none <- rep(NA_real_, max(2L * length(problem$arm_designs) - 1L, 2L))
    return(list(estimate = none, std.error = none))
  }
  changes <- cbind(matrix(0, length(estimate), 0L), found$changes)
  if (!is.null(problem$core$measure)) {
    changes <- in_measure(estimate + changes, problem)
    estimate <- c(in_measure(matrix(estimate), problem))
    changes <- changes - estimate
  }
  list(
    estimate = estimate, changes = changes,
    std.error = jackknife_errors(changes)
  )
}

#' The core's estimates, with the effects that the plan's `measure` asks for in
#' place of those on the log odds
#' @param values A matrix with a column for each sample.
#' @noRd
in_measure <- function(values, problem) {
  arms <- names(problem$arm_designs)
  if (length(arms) == 0L) {
    return(values[c(2L, 2L), , drop = FALSE])
  }
  risks <- values[-seq_along(problem$effects), , drop = FALSE]
  compared <- switch(problem$core$measure,
    difference = risks, ratio = log(risks),
    "odds ratio" = log(risks / (1 - risks))
  )
  base <- match(problem$core$reference, arms)
  others <- seq_along(arms)[-base]
  rbind(
    compared[others, , drop = FALSE] -
      compared[rep(base, length(others)), , drop = FALSE],
    risks
  )
}
