#' Delta adjustment and reference-based imputation for a trial
#'
#' Estimates the adjusted difference between arms at a visit, if the patients
#' who left were missing at random, or followed the reference arm, or did better
#' or worse by some \eqn{\delta}{delta}. It finds the \eqn{\delta}{delta} in
#' each arm at which the conclusion tips, and [plot()][plot.mar_sensitivity]
#' draws the map. A study with one arm gets its mean.
#'
#' A continuous outcome is fitted by a mixed model for repeated measures (MMRM),
#' by maximum likelihood, with an unstructured covariance. Each term of the
#' trial's `formula` has a coefficient for each visit, and each of its `common`
#' terms has one for all. Each missing value is replaced by its mean given the
#' patient's recorded ones, and the completed visit is regressed on all the
#' terms. Standard errors are from the jackknife over patients, with normal
#' intervals, or over clusters, with t intervals. The trial's weights are used
#' throughout, and no random numbers are drawn.
#'
#' @section Assumptions:
#' Each gives a patient a mean at every visit, and changes from their first
#' visit after dropout or, if the trial has an `event`, after that event.
#'
#' | `assume` | | before | from then on |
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
#' The patient's own departures from those means carry over into the imputed
#' values, except under washout and RTB. Plans define these two in several ways.
#' Here washout uses none of the patient's visits outside the reference arm, and
#' is JR within it. RTB applies in every arm, with the visit's whole variance.
#' LMCF also applies in every arm, and takes `at_baseline` if there is no
#' earlier visit.
#'
#' \eqn{\delta}{delta} is then added to every missing value after the event or
#' after dropout. It is never added to an earlier gap, which is a missed visit
#' before a recorded one.
#'
#' @section Intercurrent events:
#' Values recorded after an event are analysed as they are, and inform the
#' patient's missing ones. They are left out of the MMRM unless the patient's
#' assumption is MAR or RD. A patient who leaves with no event is MAR.
#'
#' RD estimates from those values a shift for each arm and visit. An arm that
#' needs one at the analysed visit is refused if no patient gives it, and gets a
#' caution with fewer than 10. When the jackknife leaves out the only one, the
#' shift is 0.
#'
#' @section Which covariance:
#' If the visits are related differently in the arms, one covariance biases the
#' estimate, even under MAR. So the default is compared with `"by arm"`, and
#' gets a [caution][mar_cautions] if that matters. By arm, JR and CIR take the
#' reference arm's covariance for the later visits given the earlier ones, and
#' CR takes it throughout. For a binary outcome, each arm gets its own slopes on
#' the earlier visits.
#'
#' @section Which variance:
#' The *frequentist* variance is that of the estimate in repeated trials. Under
#' JR, CR and CIR it shrinks as more patients leave, since their values are
#' borrowed from the reference arm. The *information-anchored* variance treats
#' each patient's difference from MAR as a fixed \eqn{\delta}{delta}, so that
#' missing values cost about as much information as under MAR. The two are the
#' same under MAR and RD.
#'
#' Choose `"rubin"` if the plan names multiple imputation. It is what Rubin's
#' rules give as the imputations grow in number, with Barnard and Rubin's
#' degrees of freedom, so it has no seed and no Monte Carlo error. It is refused
#' for weights, clusters, responders and binary outcomes. `vignette("method")`
#' gives the coverage of each.
#'
#' @section Responders:
#' With `responder` the score is imputed first, so every assumption applies and
#' \eqn{\delta}{delta} stays in the score's units. A missing value becomes its
#' chance of passing the threshold. Those chances and the recorded responses are
#' fitted by logistic regression, and the arms' standardised risks are compared.
#' The chances rest on a normal score, as in multiple imputation, so a skewed
#' one biases them. Memory grows as the square of the number of patients.
#'
#' @section Binary outcomes:
#' Each missing value is replaced by its predicted chance. The predictions come
#' from logistic regressions with Firth's penalty, working backward from the
#' analysed visit, on the trial's terms, the last recorded outcome and the mean
#' of the earlier ones. A gap takes the value before it, and later visits play
#' no part. \eqn{\delta}{delta} is added to the log odds of every missing value,
#' so `-Inf` counts them as 0 and `Inf` as 1. `assume` is `"MAR"` or, without
#' `event`, `"CR"`. Common terms are like the others. Without `measure` the
#' estimates are log odds ratios, and the means are standardised risks (with one
#' arm, a log odds and its `mean`). An arm with no recorded event, or nothing
#' else, has no finite odds ratio and is refused. With fewer than five it gets a
#' caution. Beyond 500 patients, here and for responders, the jackknife refits
#' only without those who have over 1% of the variance, and takes one Newton
#' step for each of the others. Counts are not supported.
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
#'   a column for each arm, or for each group of `by`. `NULL` takes a grid that
#'   shows the tipping point.
#' @param assume One or more of the names below, which give a row each. A named
#'   vector, such as `c("adverse event" = "JR")`, gives each of the trial's
#'   `reason`s its own. Patients who left for another reason, or for none that
#'   is known, are then MAR.
#' @param reference The label of the arm that the others are compared with, and
#'   that JR, CR, CIR and washout refer to. `NULL` is the first, with a warning
#'   under those assumptions if the arm is text, whose order is the alphabet's.
#' @param visit The labels of one or more visits to analyse. `NULL` is the last.
#' @param variance `"anchored"`, `"frequentist"` or `"rubin"`.
#' @param level A number between 0 and 1: the level of the intervals.
#' @param margin `NULL`, or a number on the scale of `estimate`, such as a
#'   non-inferiority margin: the value that
#'   [conclusions are judged against][mar_sensitivity], in place of no effect.
#' @param by `NULL` for the arms, or a one-sided formula of the patients'
#'   variable whose groups get their own \eqn{\delta}{delta}, such as the
#'   reason, or `~interaction(arm, reason)`. Those who have a value to shift and
#'   no group are the group "unknown".
#' @param covariance `"common"` to all arms, or `"by arm"`.
#' @param responder `NULL`, or a one-sided formula that compares the outcome
#'   with a threshold, such as `~ change <= -baseline / 2`. Its sides must be
#'   linear in the outcome, and may use any baseline variable.
#' @param measure How the risks of responders or of a binary outcome are
#'   compared: `"difference"`, which is the default for responders, `"ratio"` or
#'   `"odds ratio"`. A ratio's `std.error` is that of its logarithm.
#' @param ... Must be empty.
#' @return A data frame of class `mar_sensitivity`, as described in
#'   [mar_sensitivity()], with the columns `assume`, `mean_<arm>` and
#'   `se_<arm>`. An arm's adjusted mean is the average prediction had all
#'   patients been in that arm, and each `estimate` compares two of them. Their
#'   standard errors allow for the sampling of the patients over whom they are
#'   averaged. Under `"rubin"`, those of the means do not, as after multiple
#'   imputation, and there is a column `df`.
#'
#'   Several visits add a column `visit`, to the attributes too. Take one
#'   visit's rows to print, plot or report it alone.
#'
#'   With common terms or covariances by arm, the estimate is near the MMRM's
#'   own but not equal to it. If `assume` has `"MAR"`, the attribute `mmrm` then
#'   has the MMRM's `estimate` of each `term`, to check against a primary table.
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
#'
#' mar_sensitivity(trial, 0, "JR", visit = c(4, 6), variance = "rubin")
#' mar_sensitivity(trial, 0, responder = ~ change <= -baseline / 2)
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
