#' How the effect at the last visit moves if dropout is not at random
#'
#' Estimates a regression of the last visit's outcome, such as a treatment
#' effect, under each of several assumed values of \eqn{\gamma}{gamma}, by
#' conditional mean imputation with jackknife errors. With `by = ~arm` each arm
#' has its own \eqn{\gamma}{gamma}, and [plot()][plot.mar_sensitivity] draws the
#' tipping-point map.
#'
#' The model, the jackknife and the handling of small trials and small sites are
#' those of [the analysis of a trial][mar_sensitivity.mar_trial], with the
#' baseline terms of the test's `formula`. The estimate is the least squares fit
#' of the completed last visit on `target`. At \eqn{\gamma = 0}{gamma = 0} and
#' with the default `target`, it is that of the mixed model for repeated
#' measures (MMRM) by maximum likelihood.
#'
#' \eqn{\gamma}{gamma} is the log odds ratio of staying for a visit, for a unit
#' of that visit's outcome and given the earlier ones. It shifts the first visit
#' after a patient's last recorded one by \eqn{-\gamma}{-gamma} times its
#' variance given the past. Later visits follow from the shifted value as they
#' do in those who stay, with no further shift. `delta` is the mean shift at the
#' last visit, among the patients who lack it. Odds ratios are quoted for a
#' standard deviation of the recorded outcomes at that visit.
#'
#' @section What is assumed:
#' * The family is `gaussian`, with the identity link. Any other is an error.
#' * A gap, which is a missed visit before a recorded one, is missing at random.
#'   A patient with no recorded visit leaves at the first.
#' * The test's `propensity`, `link` and `method` play no part, nor do the terms
#'   of `formula` that have `previous()` or `earlier()`. Put in `formula` every
#'   baseline variable that predicts both dropout and the outcome.
#' * `formula` has the terms of `target`. If not, the imputed values ignore
#'   them, which can bias their coefficients, and the result has a `caution`.
#' * The arm is the trial's, or the variable of `by`. With neither, any factor
#'   whose levels each hold a sixth of the patients is treated as one.
#'
#' There is also a caution if a group has fewer than 10 outcomes at the last
#' visit, or if there are fewer than 20 patients or clusters.
#'
#' @section Coverage:
#' `reproduce/dropout-coverage.R`, in the installed package, simulates trials of
#' 170 patients like [antidepressant], with dropout from a logistic selection
#' model. With 25% lost by the last visit, the 95% interval at the true gammas
#' held the effect in 94% to 96% of 2,000 trials, for each of five pairs
#' between -0.2 and 0.2. With 40% lost it did so in 95% when one arm had
#' \eqn{\gamma = -0.2}{gamma = -0.2}, but in only 92% when the other also had
#' 0.2.
#'
#' The reason is that only the first missed visit is shifted. In the selection
#' model, some who left early would otherwise have left later, and those visits
#' are shifted too. So when many leave at each visit, a given
#' \eqn{\gamma}{gamma} implies a somewhat larger shift than `delta`.
#'
#' @inheritParams mar_sensitivity.mar_score_test
#' @param object A result of [mar_dropout_test()].
#' @param gamma Numbers, or with `by` a data frame, as in [mar_sensitivity()]. A
#'   positive one says that those who left would have had lower outcomes than
#'   under missing at random. `NULL` takes round values up to an odds ratio of
#'   about 5 per standard deviation, in both directions.
#' @param target A one-sided formula of baseline terms, or `NULL` for those of
#'   the test's `formula`. `~1` is the mean at the last visit.
#' @param level A number between 0 and 1: the level of the intervals.
#' @param data `NULL`, or the long data frame that the test was run on, for
#'   variables of `target` and `by` that the test did not keep.
#' @return A data frame of class `mar_sensitivity`, as described in
#'   [mar_sensitivity()], but with no `effective_n` and no `confidence_set`.
#' @references Wolbers et al. (2022), for conditional mean imputation with the
#'   jackknife. \doi{10.1002/pst.2234}
#' @examples
#' test <- mar_dropout_test(
#'   change ~ therapy + baseline, antidepressant, id = patient, visit = week,
#'   propensity = ~ therapy + previous(change)
#' )
#' by_arm <- mar_sensitivity(test, by = ~therapy)
#' by_arm
#' plot(by_arm)
#'
#' # Only the drug arm departs from MAR
#' worse <- data.frame(drug = c(0, -0.1, -0.2), placebo = 0)
#' tidy(mar_sensitivity(test, worse, by = ~therapy))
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
