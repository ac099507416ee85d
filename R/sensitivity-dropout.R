#' How the effect at the last visit moves if dropout is not at random
#'
#' After a dropout test of a normal outcome with the identity link, estimates a
#' regression of the last visit's outcome at each assumed \eqn{\gamma}{gamma}.
#' The imputation and the jackknife are those of [mar_sensitivity.mar_trial()],
#' with the baseline terms of the test's `formula`. At
#' \eqn{\gamma = 0}{gamma = 0}, the default `target` gives the estimate of the
#' mixed model for repeated measures, by maximum likelihood.
#'
#' \eqn{\gamma}{gamma} is the log odds ratio of staying for a visit, for a unit
#' of that visit's outcome and given the earlier ones. It shifts the first visit
#' after a patient's last recorded one by \eqn{-\gamma}{-gamma} times its
#' variance given the past. Later visits follow from the shifted value, with no
#' further shift. A selection model would shift those too, so when many leave at
#' each visit the shift is somewhat too small, and the intervals can cover too
#' seldom.
#'
#' @section What is assumed:
#' * A gap, which is a missed visit before a recorded one, is missing at random.
#'   A patient with no recorded visit leaves at the first.
#' * The test's `propensity`, `link` and `method` play no part, nor do terms
#'   with `previous()` or `earlier()`. Put in `formula` the terms of `target`,
#'   and every baseline variable that predicts both dropout and the outcome.
#' * The arm is the trial's, or the variable of `by`. With neither, any factor
#'   whose levels each hold a sixth of the patients is treated as one.
#'
#' @param object A result of [mar_dropout_test()].
#' @param gamma,by As in [mar_sensitivity.mar_score_test()].
#' @param target A one-sided formula of baseline terms, or `NULL` for those of
#'   the test's `formula`. `~1` is the mean.
#' @param data `NULL`, or the test's long data frame, for variables of `target`
#'   and `by` that the test did not keep.
#' @inheritParams mar_sensitivity.lm
#' @return A [mar_sensitivity()]. Its `delta` is the mean shift at the last
#'   visit, among the patients who lack it. Odds ratios are for a standard
#'   deviation of the outcomes recorded at that visit.
#' @examples
#' trial <- mar_trial(
#'   change ~ baseline, antidepressant, patient, week, arm = therapy
#' )
#' test <- mar_dropout_test(trial, ~ therapy + previous(change))
#' mar_sensitivity(test, by = ~therapy)
#' @export
mar_sensitivity.mar_dropout_test <- function(object, gamma = NULL,
                                             target = NULL, level = 0.95,
                                             data = NULL, by = NULL,
                                             margin = NULL, ...) {
  check_no_dots(...)
  check_number(level, "level", above = 0, below = 1)
  object <- migrated(object)
  trial <- after_baseline(object$series)
  check_normal_trial(trial)
  design <- if (is.null(target)) {
    trial_design(trial)
  } else {
    target_matrix(trial_frame(trial, target, "target", data), "target")
  }
  groups <- read_groups(by, function(by) trial_frame(trial, by, "by", data))
  grid <- read_grid(gamma, "gamma", levels(groups$group))
  plan <- list(
    visit = ncol(trial$outcome), shift = "gamma", anchored = FALSE,
    is_rubin = FALSE, assumptions = matrix("MAR"),
    reason = rep(1L, nrow(trial$outcome))
  )
  study <- list(
    kind = "cohort", group = groups$group, by = groups$by,
    source = test_source(object)
  )
  problem <- imputation_problem(trial, design, study, plan)
  new_sensitivity(normal_estimator(problem), grid, level, margin)
}

check_normal_trial <- function(trial) {
  family <- trial$family
  if (!is_normal_family(family)) {
    abort(
      "unsupported", "The sensitivity analysis of dropout needs a normal ",
      "outcome with the identity link, but the test has the ", family$name,
      " family with the ", family$link, " link. If a normal model is fair for ",
      enumerate(trial$name), " or a transformation of it, run the test with ",
      "`family = gaussian`. Otherwise give the last visit alone to ",
      "`mar_score_test()`, whose sensitivity analysis takes any family."
    )
  }
}
