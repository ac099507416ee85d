#' How far the missing values could change a conclusion
#'
#' Estimates an effect or a mean under missing at random (MAR) and under
#' departures from it, and finds the tipping points at which the conclusion
#' changes. Each kind of `object` has its own page:
#' * [A fit][mar_sensitivity.lm] of `lm()`, `glm()` or `svyglm()`.
#' * [A trial][mar_sensitivity.mar_trial] with repeated visits.
#' * [Multiple imputations][mar_sensitivity.mids], for any model or a missing
#'   covariate.
#' * [A test][mar_sensitivity.mar_score_test] of one outcome or
#'   [of dropout][mar_sensitivity.mar_dropout_test].
#'
#' The first three shift the missing values by `delta`, and are the place to
#' start. A test varies `gamma`, the log odds ratio of being recorded, which
#' sets an estimate beside what the test found.
#'
#' @section Groups:
#' One shift for all hardly moves a difference between groups. So each arm of a
#' trial, or group of `by`, has its own, in the columns `delta_<level>` or
#' `gamma_<level>`. Two groups take a vector of shifts in every combination,
#' which gives the [tipping-point map][plot.mar_sensitivity], and more groups
#' take them one at a time. For other combinations give a data frame, such as
#' `data.frame(placebo = 0, drug = 0:4)`.
#'
#' @section Tipping points:
#' A conclusion is whether an interval lies above the value of no effect, lies
#' below it or includes it. A tipping point is the nearest shift of one group,
#' on either side of 0, at which that changes.
#'
#' `margin` replaces the value of no effect, as for non-inferiority. It is on
#' the scale of `estimate`, so for a logistic coefficient it is a log odds
#' ratio. P-values stay two-sided: halve them for a one-sided test. A proportion
#' or a rate has no conclusion without a margin.
#'
#' The search goes beyond any grid: to 10 standard deviations, to infinity for a
#' binary outcome, or as far as estimates can be found. Its steps double, so it
#' misses a change that is undone within one. If neither of two groups has a
#' tipping point, both are also shifted together to the ends of the search.
#'
#' @section Is a tipping point plausible?:
#' Only knowledge of the study can say, but these yardsticks help.
#' * **What it implies** is the mean of the group's shifted values, beside that
#'   of its recorded ones, or of everyone's if it has none. A shift is
#'   *attainable* while that mean stays within the range of the recorded values,
#'   or between 0 and 1 for a risk. The print, plot and report draw conclusions
#'   only over attainable shifts.
#' * **What the covariates explain** is the mean prediction for the values to be
#'   shifted less that for the recorded ones, on the scale of `delta`. If the
#'   tipping point is smaller, something unmeasured that matters less than the
#'   covariates could reach it. In a trial or after a test, it is the implied
#'   mean with no shift less the recorded mean, in log odds for a binary trial.
#' * **The joint point** shifts two compared groups equally in opposite
#'   directions. For a risk, the ends of that line are the worst and best cases.
#' * **What the data support** is given by `exclusion`, for
#'   [a fit][mar_sensitivity.lm].
#'
#' @param object A fit, a [mar_trial()], the result of `mice()`, or a test.
#' @param ... The arguments of its method.
#' @return A data frame of class `mar_sensitivity`, with a row for each
#'   combination of shifts and each `term`. Its other columns are `estimate`,
#'   `std.error`, `conf.low`, `conf.high`, [`caution`][mar_cautions] (`""` if
#'   there is none) and, by `delta`, `p.value`. It has these attributes:
#' \describe{
#'   \item{`tipping`}{A data frame with a row for each tipping point: the
#'     `term`, the shifted `group` (`NA` without groups), its `delta`, the
#'     conclusions `from` and `to` (`"positive"`, `"negative"` or
#'     `"inconclusive"`, relative to any margin), the `caution` there, and the
#'     yardsticks `implied`, `recorded`, `explained` and `attainable`. A trial
#'     adds `assume`. A test adds `gamma`, its `odds.ratio` as in [mar_power()],
#'     and whether it was `rejected` (`NA` if unknown).}
#'   \item{`joint`}{A data frame with a row for each joint point, the nearer
#'     first: the `term`, the `delta` of its `group`, the `opposite` group and
#'     its `opposite.delta`, and as above `from`, `to`, `caution`, `attainable`
#'     and any `assume` or `gamma`. After a test, it is the gammas that are
#'     opposite.}
#'   \item{`version`}{That of the package which made it.}
#' }
#' @seealso [summary.mar_sensitivity()], [plot.mar_sensitivity()],
#'   [mar_report()]
#' @examples
#' mar_sensitivity(lm(Ozone ~ Wind + Temp, airquality))
#' @export
mar_sensitivity <- function(object, ...) {
  UseMethod("mar_sensitivity")
}

#' @export
mar_sensitivity.default <- function(object, ...) {
  if (is_fitted_model(object)) {
    check_fit(object)
  }
  abort(
    "argument", "`object` must be a fit of `lm()`, `glm()` or `svyglm()`, a ",
    "`mar_trial()`, or a result of `mar_score_test()` or ",
    "`mar_dropout_test()`. ", any_model_remedy
  )
}
