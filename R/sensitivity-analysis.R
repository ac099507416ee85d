#' How far the missing values could change a conclusion
#'
#' Estimates an effect or a mean under missing at random (MAR) and under
#' departures from it, and finds the tipping points at which the conclusion
#' changes. Each kind of `object` has its own page:
#' * [A fit][mar_sensitivity.lm] of `lm()`, `glm()` or `svyglm()`, in which the
#'   missing values are shifted by `delta`.
#' * [A trial][mar_sensitivity.mar_trial] with repeated visits, by `delta` and
#'   by reference-based imputation.
#' * [Multiple imputations][mar_sensitivity.mids] by mice, for any model, and
#'   for a missing covariate.
#' * [A test][mar_sensitivity.mar_score_test] of one outcome or
#'   [of dropout][mar_sensitivity.mar_dropout_test], by `gamma`, the log odds
#'   ratio of being recorded.
#'
#' Start from a fit or a trial: they need no test, and their answer is in the
#' outcome's own units. Use `gamma` to set an estimate beside what a test found.
#'
#' @section Groups:
#' Each arm of a trial, or group of `by`, has its own value, in the columns
#' `delta_<level>` or `gamma_<level>`. One value for all hardly moves a
#' difference between groups. A vector is crossed over two groups, which gives
#' the [tipping-point map][plot.mar_sensitivity]. With more groups, each takes
#' the values in turn. For other combinations give a data frame with a column
#' for each group, such as `data.frame(placebo = 0, drug = 0:4)`.
#'
#' @section Tipping points:
#' A conclusion is whether an interval lies above the value that means no
#' effect, below it or includes it. A tipping point is the nearest shift, on
#' either side of 0, at which that changes. One group is shifted at a time.
#'
#' `margin` replaces that value, as for non-inferiority or a target for a
#' prevalence. It is on the scale of `estimate`, so for a logistic coefficient
#' it is a log odds ratio. P-values stay two-sided: halve them for a one-sided
#' test. A proportion or a rate has no conclusion without a margin.
#'
#' The search goes beyond any grid: to a shift of 10 standard deviations, to
#' infinity for a binary outcome, or as far as the estimates can be found. Its
#' steps double, so a change that is undone within one is not seen. If there is
#' no tipping point, the print says how far it went. If neither of two groups
#' has one, both are also shifted together to the ends of that search.
#'
#' @section Is a tipping point plausible?:
#' Only knowledge of the study can say, but these yardsticks help.
#' * **What it implies:** the mean of the group's shifted values there, beside
#'   that of its recorded ones. A shift is *attainable* while that mean stays
#'   within the range of the recorded values, or between 0 and 1 for a risk. The
#'   print, plot and report give only attainable tipping points, and say that a
#'   conclusion held only over attainable shifts.
#' * **What the covariates already show:** the mean prediction for the shifted
#'   values, with no shift, less that for the recorded ones, on the scale of
#'   `delta`. If the tipping point is smaller, something unmeasured that matters
#'   less than the covariates do could reach it. In a trial and after a test it
#'   compares the two means, for a binary trial by their log odds.
#' * **The joint point:** two groups that an effect compares are shifted by the
#'   same amount in opposite directions, which takes about half as much. For a
#'   risk, the ends of that line are the worst and best cases.
#' * **What the data support:** with an exclusion restriction, the shifts that
#'   the test does not reject. See `exclusion` for [a fit][mar_sensitivity.lm].
#'
#' @param object A fit, a [mar_trial()], the result of `mice()`, or a test.
#' @param ... The arguments of its method.
#' @return A data frame of class `mar_sensitivity`, with a row for each
#'   combination of values and each `term`. Beside those it has the columns
#'   `estimate`, `std.error`, `conf.low`, `conf.high` and
#'   [`caution`][mar_cautions] (`""` if there is none), and by `delta` a
#'   `p.value`.
#'
#'   Its attribute `tipping` is a data frame with a row for each tipping point:
#'   the `term`, the `group` that is shifted (`NA` without groups), its `delta`,
#'   the conclusions `from` and `to` (`"positive"`, `"negative"` or
#'   `"inconclusive"`, with the sign taken from any margin), the `caution`
#'   there, and for a trial `assume`. By `gamma` it adds that `gamma`, its
#'   `odds.ratio` as in [mar_power()], and whether the test `rejected` it (`NA`
#'   if that is not known). Last come the yardsticks: the `implied` and
#'   `recorded` means, what the covariates have `explained`, and whether it is
#'   `attainable`.
#'
#'   Its attribute `joint` has a row for each joint point, the nearer first:
#'   the `term`, the `delta` of its `group`, the `opposite` group and that
#'   one's `opposite.delta`, and the other columns as above. By `gamma`, it is
#'   the two gammas that are opposite.
#'
#'   Its attribute `version` is that of the package which made it.
#' @seealso [plot.mar_sensitivity()], [mar_report()]
#' @examples
#' mar_sensitivity(lm(Ozone ~ Wind + Temp, airquality))
#'
#' trial <- mar_trial(change ~ baseline, antidepressant, id = patient,
#'                    visit = week, arm = therapy)
#' by_arm <- mar_sensitivity(trial)
#' by_arm
#' plot(by_arm)
#' mar_sensitivity(trial, delta = 0, assume = c("MAR", "JR", "CR", "CIR"))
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
