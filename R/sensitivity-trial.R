#' Delta adjustment and reference-based imputation for a trial
#'
#' Estimates the adjusted difference between arms at a visit, if the patients
#' who left were missing at random, followed the reference arm, or did better or
#' worse by some \eqn{\delta}{delta}. It finds the \eqn{\delta}{delta} in each
#' arm at which the conclusion tips. A study with one arm gets its mean.
#'
#' A continuous outcome is fitted by a mixed model for repeated measures (MMRM),
#' by maximum likelihood, with an unstructured covariance. Each missing value is
#' replaced by its mean given the patient's recorded ones, and the completed
#' visit is regressed on all the trial's terms. By default, standard errors are
#' from the jackknife over patients, with normal intervals, or over clusters,
#' with t intervals. The trial's weights are used throughout, and no random
#' numbers are drawn.
#'
#' @section Assumptions:
#' Each gives a patient a mean at every visit, and takes effect at their first
#' visit after dropout or, if the trial has an `event`, after that event.
#'
#' | `assume` | | means before | from then on |
#' |---|---|---|---|
#' | `"MAR"` | missing at random | own arm | own arm |
#' | `"JR"` | jump to reference | own arm | reference arm |
#' | `"CR"` | copy reference | reference arm | reference arm |
#' | `"CIR"` | copy increments in reference | own arm | reference's changes |
#' | `"LMCF"` | last mean carried forward | own arm | stays as it was |
#' | `"RD"` | retrieved dropouts | own arm | own arm, with a shift |
#' | `"washout"` | | own arm | reference arm |
#' | `"RTB"` | return to baseline | own arm | the patient's `at_baseline` |
#'
#' A patient's own departures from those means carry over into the imputed
#' values, except under washout and RTB, which plans define in several ways.
#' Here washout is JR within the reference arm. RTB applies in every arm, with
#' the visit's whole variance. LMCF also applies in every arm, and takes
#' `at_baseline` if there is no earlier visit.
#'
#' \eqn{\delta}{delta} is then added to every missing value after the event or
#' dropout. It is never added to an earlier gap, which is a missed visit before
#' a recorded one.
#'
#' @section Intercurrent events:
#' Values recorded after an event are kept as they are and, except under washout
#' and RTB, inform the patient's missing ones. They are left out of the MMRM
#' unless the patient's assumption is MAR or RD. A patient who leaves with no
#' event is MAR.
#'
#' RD estimates from those values a shift for each arm and visit. It is refused
#' if an arm needs one at the analysed visit and no patient gives it. When the
#' jackknife leaves out the only such patient, the shift is 0.
#'
#' @section Which covariance:
#' If the visits are related differently in the arms, one covariance biases the
#' estimate even under MAR, and a [caution][mar_cautions] says when that
#' matters. With `"by arm"`, JR and CIR take the reference arm's covariance for
#' the later visits given the earlier ones, and CR takes it throughout. A binary
#' outcome gets each arm's own slopes on the earlier visits.
#'
#' @section Small trials and small sites:
#' With too few patients for an unstructured covariance, it becomes first-order
#' antedependence (each visit depends on the previous one alone) or, failing
#' that, compound symmetry. Where a site or other level has no outcome at a
#' visit, its patients follow their own history and the average of the other
#' levels. Each gets a caution.
#'
#' @section Which variance:
#' The *frequentist* variance is that of the estimate in repeated trials. Under
#' JR, CR and CIR it shrinks as more patients leave, since their values are
#' borrowed from the reference arm. The *information-anchored* variance treats
#' each patient's difference from MAR as fixed, so that missing values cost
#' about as much information as under MAR. The two agree under MAR and RD.
#'
#' Choose `"rubin"` if the plan names multiple imputation. It is the limit of
#' Rubin's rules as the imputations grow in number, with Barnard and Rubin's
#' degrees of freedom. It is refused for weights, clusters, responders and
#' binary outcomes. `vignette("method")` gives the coverage.
#'
#' @section Responders:
#' The score is imputed first, so every assumption applies and
#' \eqn{\delta}{delta} stays in the score's units. A missing value becomes its
#' chance of passing the threshold. The responses are then fitted by logistic
#' regression, and the arms' standardised risks are compared. The chances assume
#' a normal score, so a skewed one biases them. Memory grows as the square of
#' the number of patients.
#'
#' @section Binary outcomes:
#' Each missing value becomes its predicted chance. Logistic regressions with
#' Firth's penalty work backward from the analysed visit, on the trial's terms,
#' the last recorded outcome and the mean of the earlier ones. A gap takes the
#' value before it, later visits play no part, and common terms are like the
#' others. \eqn{\delta}{delta} is added to the log odds of every missing value,
#' so `-Inf` counts them as 0 and `Inf` as 1.
#'
#' `assume` is `"MAR"` or, without `event`, `"CR"`. An arm must have both
#' outcomes recorded. Beyond 500 patients or clusters the jackknife is
#' approximate, here and for responders. Counts are not supported.
#'
#' @param object A [mar_trial()].
#' @param delta Numbers in the outcome's units, or a data frame, as in
#'   [mar_sensitivity()]. `NULL` takes a grid that shows the tipping points.
#' @param assume One or more of the names below, which give a row each. A named
#'   vector, such as `c("adverse event" = "JR")`, gives each `reason` its own,
#'   and all other patients are MAR.
#' @param reference The label of the reference arm. `NULL` is the first, which
#'   for text is the first in the alphabet.
#' @param visit The labels of the visits to analyse. `NULL` is the last.
#' @param variance `"anchored"`, `"frequentist"` or `"rubin"`.
#' @param by `NULL` for the arms, or a one-sided formula of the variable whose
#'   groups get their own \eqn{\delta}{delta}, such as
#'   `~interaction(arm, reason)`. Patients with a value to shift and no group
#'   are the group "unknown".
#' @param covariance `"common"` to all arms, or `"by arm"`.
#' @param responder `NULL`, or a one-sided formula that compares the outcome
#'   with a threshold. Its sides must be linear in the outcome, and may use any
#'   baseline variable.
#' @param measure How risks are compared: `"difference"`, `"ratio"` or
#'   `"odds ratio"`. A ratio's `std.error` is that of its logarithm. By default,
#'   responders get a difference, and a binary outcome a log odds ratio (with
#'   one arm, a log odds and its `mean`).
#' @inheritParams mar_sensitivity.lm
#' @return A [mar_sensitivity()], with the columns `assume`, `mean_<arm>` and
#'   `se_<arm>`. An arm's mean or risk is the average prediction had all
#'   patients been in that arm. Its standard error allows for the sampling of
#'   those patients, except under `"rubin"`, which adds a column `df`.
#'
#'   Several visits add a column `visit`, to the attributes too. Take one
#'   visit's rows to print, plot or report it alone.
#'
#'   With common terms or covariances by arm, the estimate under MAR is near the
#'   MMRM's own but not equal to it. The attribute `mmrm` then has the MMRM's
#'   `estimate` of each `term`, if `assume` has `"MAR"`.
#' @references Wolbers et al. (2022), for conditional mean imputation with the
#'   jackknife. \doi{10.1002/pst.2234}
#' @examples
#' trial <- mar_trial(
#'   change ~ baseline, antidepressant, patient, week, arm = therapy
#' )
#' plot(mar_sensitivity(trial))
#' mar_sensitivity(trial, delta = 0, assume = c("MAR", "JR", "CR", "CIR"))
#' mar_sensitivity(trial, delta = 0, responder = ~ change <= -baseline / 2)
#' @export
mar_sensitivity.mar_trial <- function(object, delta = NULL, assume = "MAR",
                                      reference = NULL, visit = NULL,
                                      variance = c(
                                        "anchored", "frequentist", "rubin"
                                      ),
                                      level = 0.95, margin = NULL, by = NULL,
                                      covariance = c("common", "by arm"),
                                      responder = NULL, measure = NULL, ...) {
  check_no_dots(...)
  check_number(level, "level", above = 0, below = 1)
  variance <-
    match_choice(variance, "variance", c("anchored", "frequentist", "rubin"))
  covariance <- match_choice(covariance, "covariance", c("common", "by arm"))
  trial <- after_baseline(migrated(object))
  is_binary <- has_binary_visits(trial)
  if (is_binary && !is.null(responder)) {
    abort(
      "unsupported", "`responder` needs a score, and ", enumerate(trial$name),
      " is binary already. For a risk difference, give `measure`."
    )
  }
  if (variance == "rubin") {
    check_rubin(trial, is_binary || !is.null(responder))
  }
  arm <- if (nlevels(trial$arm) > 1L) trial$arm
  visits <- read_analysed_visits(visit, trial)
  plan <- c(read_assumptions(assume, trial), list(
    shift = "delta", anchored = variance == "anchored",
    is_rubin = variance == "rubin",
    measure = read_measure(measure, trial, is_binary, !is.null(responder))
  ))
  check_assumptions(plan, trial, is_binary)
  if (is.null(reference) &&
        any(plan$assumptions %in% assumptions_with("reference"))) {
    warn_about_reference(trial)
  }
  plan$reference <- read_reference(reference, arm)
  is_shifted <- is.na(trial$outcome) &
    (is_binary | col(trial$outcome) >= shift_onsets(trial))
  study <-
    trial_groups(by, trial, rowSums(is_shifted[, visits, drop = FALSE]) > 0)
  if (study$kind == "trial") {
    check_not_by_reason(delta, trial[["reason"]])
  }
  grid <- read_grid(delta, "delta", levels(study$group), infinite = is_binary)
  results <- lapply(visits, function(visit) {
    plan$visit <- visit
    estimator <-
      trial_estimator(trial, study, plan, covariance, responder, is_binary)
    own <- estimator$description$model$own_estimates
    structure(
      new_sensitivity(estimator, grid, level, margin),
      mmrm = if (!is.null(own)) {
        data.frame(term = estimator$description$effects$term, estimate = own)
      }
    )
  })
  joined_visits(stats::setNames(results, colnames(trial$outcome)[visits]))
}

#' The `new_estimator()` of one visit
#' @param study,plan As in `imputation_problem()`.
#' @noRd
trial_estimator <- function(trial, study, plan, covariance, responder,
                            is_binary) {
  check_patients_assumed(plan, trial)
  has_arms <- !is.null(plan$reference)
  problem <- if (has_arms) {
    arms_problem(trial, study, plan)
  } else {
    one_arm_problem(trial, study, plan)
  }
  if (has_arms && covariance == "by arm") {
    problem <- with_arms_apart(problem)
  }
  if (is_binary) {
    binary_estimator(problem)
  } else if (is.null(responder)) {
    normal_estimator(problem)
  } else {
    responder_estimator(problem, read_responder(responder, trial, plan$visit))
  }
}

#' Whether a trial's outcome is binary, where any but a normal one is refused
#' @noRd
has_binary_visits <- function(trial) {
  family <- trial$family
  is_binary <- family$variance == "mu(1-mu)" && family$link == "logit" &&
    all(trial$outcome %in% c(0, 1, NA))
  if (!is_binary && !is_normal_family(family)) {
    is_count <- family$variance %in% c("mu", "mu+mu^2/size")
    abort(
      "unsupported", "The sensitivity analysis of a trial takes a normal ",
      "outcome with the identity link, or one of 0 and 1 with the logit link",
      if (is_count) ", and not counts", ". This trial has the ", family$name,
      " family with the ", family$link, " link. If a normal model is fair for ",
      enumerate(trial$name), " or a transformation of it, make the trial with ",
      "`family = gaussian`. Otherwise fit `glm()` to one visit, and give that ",
      "to `mar_sensitivity()`."
    )
  }
  is_binary
}
