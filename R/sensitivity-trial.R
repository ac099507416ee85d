#' Delta adjustment and reference-based imputation for a trial
#'
#' Estimates the adjusted difference between arms at one visit, if the patients
#' who left were missing at random, or followed the reference arm, or did better
#' or worse by some \eqn{\delta}{delta}. It finds the \eqn{\delta}{delta} in
#' each arm at which the conclusion tips, and [plot()][plot.mar_sensitivity]
#' draws the map. A study with one arm gets its mean.
#'
#' A continuous outcome is fitted by a mixed model for repeated measures (MMRM),
#' by maximum likelihood. It has a coefficient for each visit and each term of
#' the trial's formula, and one unstructured covariance. Each missing value is
#' replaced by its mean given the patient's recorded ones, and the completed
#' visit is regressed on the same terms. Standard errors are from the jackknife
#' over patients, with normal intervals, or over clusters, with t intervals. The
#' trial's weights are used throughout, and no random numbers are drawn.
#'
#' @section Assumptions:
#' Each gives a patient who left a mean at every visit. The patient's own
#' departures from those means carry over into the imputed values.
#'
#' | `assume` | | up to the last recorded visit | after it |
#' |---|---|---|---|
#' | `"MAR"` | missing at random | own arm | own arm |
#' | `"JR"` | jump to reference | own arm | reference arm |
#' | `"CR"` | copy reference | reference arm | reference arm |
#' | `"CIR"` | copy increments in reference | own arm | reference's changes |
#' | `"LMCF"` | last mean carried forward | own arm | stays as it was |
#'
#' LMCF applies in every arm, and needs a recorded visit. \eqn{\delta}{delta} is
#' then added to every value after the last recorded visit. It is never added
#' to a gap, which is a missed visit before a recorded one.
#'
#' @section Which variance:
#' They are the same under MAR. The *frequentist* variance is that of the
#' estimate in repeated trials. Under JR, CR and CIR it shrinks as more patients
#' leave, since their values are borrowed from the reference arm. The
#' *information-anchored* variance treats each patient's difference from MAR as
#' a fixed \eqn{\delta}{delta}, so that missing values cost about as much
#' information as under MAR. `vignette("method")` gives the coverage.
#'
#' @section Binary outcomes:
#' Each missing value is replaced by its predicted chance. The predictions come
#' from logistic regressions with Firth's penalty, working backward from the
#' analysed visit, on the trial's terms, the last recorded outcome and the mean
#' of the earlier ones. A gap takes the value before it, and later visits play
#' no part. \eqn{\delta}{delta} is added to the log odds of every missing value,
#' so `-Inf` counts them as 0 and `Inf` as 1. `assume` is `"MAR"` or `"CR"`. The
#' estimates are log odds ratios, and the means are standardised risks (with one
#' arm, a log odds and its `mean`). An arm with no recorded event, or nothing
#' else, has no finite odds ratio and is refused. With fewer than five it gets a
#' caution. Beyond 500 patients, the jackknife refits only without those who
#' have over 1% of the variance, and takes one Newton step for each of the
#' others. Counts are not supported.
#'
#' @section Small trials and small sites:
#' If too few patients have every visit for an unstructured covariance, it
#' becomes first-order antedependence (a variance for each visit, and a
#' correlation for each adjacent pair), or failing that compound symmetry. The
#' whole jackknife uses the same one, and the result says which.
#'
#' Where a level of a factor, such as a site, has no outcome at a visit, its
#' patients follow their own history and the average of the other levels. A
#' caution names the level. An arm with no outcome at a visit is an error.
#'
#' @param object A [mar_trial()].
#' @param delta Shifts, in the outcome's units. Either numbers, which two arms
#'   take in every combination and more arms one at a time, or a data frame with
#'   a column for each arm. `NULL` takes a grid that shows the tipping point.
#' @param assume One or more of the names below, which give a row each. A named
#'   vector, such as `c("adverse event" = "JR")`, gives each of the trial's
#'   `reason`s its own. Patients who left for another reason, or for none that
#'   is known, are then MAR.
#' @param reference The label of the arm that the others are compared with, and
#'   that JR, CR and CIR refer to. `NULL` is the first, with a warning under
#'   those assumptions if the arm is text, whose order is the alphabet's.
#' @param visit The label of the visit to analyse. `NULL` is the last.
#' @param variance `"anchored"` or `"frequentist"`.
#' @param level A number between 0 and 1: the level of the intervals.
#' @param margin `NULL`, or a number on the scale of `estimate`, such as a
#'   non-inferiority margin: the value that
#'   [conclusions are judged against][mar_sensitivity], in place of no effect.
#' @param ... Must be empty.
#' @return A data frame of class `mar_sensitivity`, as described in
#'   [mar_sensitivity()], with the columns `assume` and `mean_<arm>`. An arm's
#'   adjusted mean is the average prediction had all patients been in that arm.
#'   Each `estimate` is a difference of those means, which is the arm's
#'   coefficient unless the arm is in an interaction. Its standard error then
#'   allows for the sampling of the patients over whom it is averaged.
#' @references Wolbers et al. (2022), for conditional mean imputation with the
#'   jackknife. \doi{10.1002/pst.2234}
#' @examples
#' trial <- mar_trial(
#'   change ~ baseline, antidepressant,
#'   id = patient, visit = week, arm = therapy
#' )
#' tipping <- mar_sensitivity(trial)
#' tipping
#' plot(tipping)
#'
#' mar_sensitivity(trial, delta = 0, assume = c("MAR", "JR", "CR", "CIR"))
#'
#' # Only those who left the drug arm do worse
#' mar_sensitivity(trial, delta = data.frame(drug = 0:3, placebo = 0))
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
