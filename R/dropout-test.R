#' Score test of whether dropout from a trial is at random
#'
#' Tests whether the chance of leaving a study with repeated visits depends on
#' the outcome that would have been recorded next, given what was recorded
#' before. A positive statistic says that patients with larger outcomes are more
#' likely to stay. A trial of the usual size gives little power, so make
#' [mar_sensitivity()] the main result.
#'
#' At each visit but the first, the outcome model has the trial's terms, the
#' previous outcome, and the mean of those before that. The propensity model has
#' the terms of `propensity` and an intercept for the visit.
#'
#' * `"flexible"`, the default, runs the flexible test of [mar_score_test()]
#'   within each visit, and adds up the scores and their variances.
#' * `"S2"` and `"S1"` fit an outcome model for each visit, but share the
#'   propensity model's slopes. They reject a true missing at random (MAR) too
#'   often when that model is wrong.
#'
#' @section What the test assumes:
#' Whatever predicts the outcome and is left out of `propensity` must have no
#' direct effect on dropout. With only `previous(y)` there, that includes the
#' earlier outcomes. **Dropout that follows a recorded change is MAR, yet such a
#' test often rejects it.** So every result also has the test with
#' `previous(y)` and `earlier(y)` added to `propensity`. Neither test allows for
#' a baseline score that is left out, so if dropout may follow the change from
#' baseline, make that change the outcome or a term of `propensity`.
#'
#' @section Earlier visits in a formula:
#' `previous(x)` is `x` at the previous visit, `previous(x, 2)` is `x` at the
#' one before, and `earlier(x)` is its mean over all visits before the previous
#' one. `x` is anything measured at each visit, and in wide data is written as
#' `cbind(x1, x2, x3)` unless it is the outcome. These are notation and not
#' functions. They may be used inside other terms, and have no effect at visits
#' before they exist.
#'
#' Any other variable must have one value for each patient, and is evaluated on
#' one row for each. `propensity` may also use the visit, as in
#' `factor(week) * previous(y)`, or any column with one value for each visit.
#'
#' @section Who is at risk:
#' * A patient is at risk at a visit if all the earlier ones were recorded. So
#'   only their first missed visit counts, whether or not they come back, and
#'   those who miss the first visit never enter the test.
#' * A visit adds nothing if nobody leaves, or if it has too few patients for
#'   the models.
#' * Where nobody in a level, such as a small site, stays for a visit, its
#'   patients are predicted without that factor, and add nothing if it is in
#'   `propensity`. With a binary outcome, merge small sites: many of them raise
#'   the false alarms.
#' * A patient who lacks a baseline variable of `propensity` is dropped with a
#'   warning, unless the trial fills it in. So is a visit whose `previous(x)` is
#'   missing.
#'
#' @param formula A [mar_trial()] with two visits or more and no `event`, or a
#'   two-sided formula from which to make one. After a trial, the second
#'   argument is `propensity`. Its `common` terms get a coefficient at each
#'   visit.
#' @param data,id,visit,family,weights,cluster,subset With a formula only, as in
#'   [mar_trial()].
#' @param propensity A one-sided formula: the terms on which dropout may depend
#'   under MAR.
#' @param method `"flexible"`, `"S2"` or `"S1"`.
#' @param link,alternative,na.action,control As in [mar_score_test()].
#' @param ... Must be empty.
#' @return An `htest` of class `mar_dropout_test`, with the fields of
#'   [mar_score_test()], where `n` and `n_missing` count visits at risk, and
#' \describe{
#'   \item{`earlier`}{The test with the earlier visits in the propensity model:
#'     its `statistic` and `p.value`, the terms `added` and, if there is no such
#'     test, the `reason`.}
#'   \item{`visits`}{A data frame with a row for each `visit`: how many patients
#'     were `recorded` and `at_risk`, how many of the latter `dropped` and how
#'     many of those `returned`, the `score`, its part `z` of the statistic, and
#'     a `note` if the visit adds nothing.}
#'   \item{`patients`}{Named counts: all the `patients`, the `complete`, the
#'     `dropouts` who never return, those `with_gaps` and their `gaps`, those of
#'     them who `missed_first`, and the `unrecorded`.}
#'   \item{`outcome_fit`, `propensity_fit`}{Lists with the `coefficients`.}
#'   \item{`checks`, `series`, `model`}{Internal. They hold a copy of the
#'     variables that were used.}
#' }
#' @seealso [summary.mar_dropout_test()], [mar_cautions], `vignette("dropout")`
#' @examples
#' trial <- mar_trial(
#'   change ~ baseline, antidepressant, patient, week, arm = therapy
#' )
#' mar_dropout_test(trial, ~ therapy + previous(change))
#' @aliases previous earlier
#' @export
mar_dropout_test <- function(formula, data, id, visit, propensity,
                             method = c("flexible", "S2", "S1"), family = NULL,
                             link = c("logit", "probit", "cloglog"),
                             alternative = c("two.sided", "less", "greater"),
                             weights = NULL, cluster = NULL, subset,
                             na.action = na.omit, # nolint: object_name_linter.
                             control = mar_control(), ...) {
  check_mean_arguments(...names())
  check_other_arguments(...names())
  check_no_dots(...)
  if (!missing(formula) && inherits(formula, "mar_trial")) {
    trial <- migrated(formula)
    arguments <- arguments_beside_trial(environment(), parent.frame())
    given <- list(trial = short_expression(substitute(formula)))
  } else {
    trial <- given <- NULL
    arguments <- trial_arguments(environment(), parent.frame())
  }
  arguments$method <- dropout_method(arguments$method)
  model <- read_settings(arguments)
  if (is.null(trial)) {
    trial <- read_trial(arguments, model)
  }
  read <- read_dropout(trial, model, arguments)
  read$model$given <- c(given, given_arguments(environment(), arguments))
  test_dropout(read$model, read$trial, trial$reading$data_name)
}

#' The `test_arguments()` of a call whose first argument is a trial
#' @param frame The environment of that call, and `env` that of its caller.
#' @noRd
arguments_beside_trial <- function(frame, env) {
  settled <- c("data", "id", "visit", "family", "weights", "cluster", "subset")
  # The second argument, by position, is then the propensity model.
  if (is_given("data", frame) && !is_given("propensity", frame) &&
        !is.list(frame$data)) {
    frame$propensity <- frame$data
    settled <- settled[-1L]
  }
  settled <- settled[vapply(settled, is_given, NA, frame)]
  if (length(settled) > 0L) {
    abort(
      "argument", "The trial has settled ", enumerate(settled), ". Give that ",
      "to `mar_trial()`. Here, name every argument after `propensity`."
    )
  }
  # The terms of the trial's formula that are still to be evaluated, those with
  # `previous()`, find their functions where the caller would.
  test_arguments(frame, stats::as.formula(quote(. ~ .), env), NULL, env)
}

dropout_method <- function(method) {
  match_choice(method, "method", c("flexible", "S2", "S1"))
}

check_mean_arguments <- function(names) {
  for (name in intersect(names, c("dispersion", "start"))) {
    abort(
      "unsupported", "The dropout test does not take `", name, "`. Each visit ",
      "has its own linear model, and the flexible test needs no more."
    )
  }
}

#' The result for a model and its trial, from `read_dropout()`
#' @noRd
test_dropout <- function(model, trial, data_name) {
  fit <- dropout_score(model)
  visits <- visit_table(model, trial, fit)
  warn_about_dropout(model, fit, visits)
  earlier <- earlier_test(model, fit)
  df <- reference_df(model$sampling)
  result <- c(dropout_statistic(fit, model), list(
    score = fit$score, variance = fit$variance, n = length(model$y),
    n_missing = sum(is.na(model$y)), earlier = earlier, visits = visits,
    patients = count_patterns(trial$outcome),
    outcome_fit = list(coefficients = fit$outcome),
    propensity_fit = list(coefficients = fit$propensity),
    null.value = c(gamma = 0), alternative = model$alternative,
    method = paste(test_name(model$method), "of dropout at random"),
    data.name = data_name, checks = diagnose_dropout(model, fit, earlier),
    series = trial, model = model
  ))
  result$parameter <- if (is.finite(df)) c(df = df)
  with_version(structure(result, class = c("mar_dropout_test", "htest")))
}

visit_table <- function(model, trial, fit) {
  count <- function(rows) tabulate(model$visit[rows], length(model$visits))
  missed <- is.na(model$y)
  returns <- last_recorded(trial$outcome)[model$patient] > model$visit
  list2DF(list(
    visit = model$visits,
    recorded = as.integer(colSums(!is.na(trial$outcome))),
    at_risk = count(TRUE), dropped = count(missed),
    returned = count(missed & returns), score = fit$scores,
    z = fit$scores / sqrt(fit$variance), note = fit$notes
  ))
}

#' @rdname plot.mar_trial
#' @export
plot.mar_dropout_test <- function(x, which = 1:2, ...) {
  pooled <- migrated(x)$series
  pooled[c("arm", "reason", "event")] <- list(NULL)
  plot.mar_trial(pooled, which, ...)
}
