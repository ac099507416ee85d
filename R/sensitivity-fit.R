#' How a regression changes if the missing outcomes differ from the recorded
#'
#' A tipping-point analysis of your own regression, by delta adjustment. Each
#' missing outcome gets the mean that your fit predicts, shifted by `delta`, and
#' your model is fitted again to all rows. This is the mean score method for a
#' pattern-mixture model (White, Carpenter and Horton, 2018), and it draws no
#' random numbers. By default, the result at `delta = 0`, which is missing at
#' random (MAR), is that of your own `summary()`.
#'
#' `delta` is on the scale of the model's link: in the outcome's units for a
#' linear model, after any transformation, and a log odds ratio for a logistic
#' one. For a binary outcome, `-Inf` counts every missing value as a failure,
#' and `Inf` as a success.
#'
#' @section The effect:
#' | `effect` | estimates |
#' |---|---|
#' | `NULL` | every coefficient |
#' | `c("armdrug", "age")` | those coefficients |
#' | `c(armdrug = 1, "armdrug:age" = 60)` | that weighted sum of them |
#' | `~arm` | each level's mean against the reference's |
#' | `~age` | the average slope |
#' | `~1` | the mean, or the prevalence |
#'
#' A formula gives an *average* effect on the outcome's scale, such as a risk
#' difference. Every row, recorded or not, is predicted with the variable set to
#' each value in every term and offset. The predictions are averaged with the
#' fit's weights, and the intervals allow for the sampling of the covariates. A
#' number has levels if it has only two values one apart, or is within
#' `factor()` in the model or in `effect`.
#'
#' @section What the data support:
#' `exclusion` gives the range of `delta` that the
#' [flexible test][mar_score_test] does not reject in each group, and the result
#' says whether the conclusion holds throughout. The test lets the other
#' variables of the model and of `auxiliary` affect missingness. It leaves out
#' any level, such as a site, in which its group has no recorded outcome. It
#' takes weights as sampling weights and ignores `vcov`, so give any `cluster`.
#'
#' The ranges assume the restriction, that the log odds of being recorded are
#' linear in the outcome, and that your model's mean is right. Each has the
#' confidence `level`, so together they have less.
#'
#' The model must be logistic with outcomes of 0 and 1, Poisson, or linear in a
#' numeric outcome. In the first two, `delta` is \eqn{-\gamma}{-gamma}. In the
#' last it is the mean of the residuals \eqn{e} under the weights
#' \eqn{\exp(-\gamma e)}{exp(-gamma e)}, which takes them to have one
#' distribution within a group.
#'
#' @section Standard errors:
#' They add to the uncertainty of your fit that of which rows are missing.
#' `cluster` enters both parts, and a survey's finite-population correction only
#' the first. The reference distribution is that of `summary()`, or of
#' `lmtest::coeftest()` if `vcov` is given. `cluster` alone gives the variance
#' of `sandwich::vcovCL()`, and t on one less than the number of clusters.
#'
#' With a survey design or a large model, most of a grid is interpolated, to
#' about 0.0001 standard errors.
#'
#' @section Data:
#' The rows that lack the outcome must be in the data, as `NA`, and are kept
#' even if the fit's `subset` dropped them for that alone. Those that also lack
#' a covariate or a weight are left out with a warning. A missing count of
#' successes needs its number of trials, as in
#' `cbind(successes, trials - successes)`. A level with no recorded outcome
#' takes the [average of the others][mar_cautions].
#'
#' Your fit defines the model, with its own knots, levels, contrasts, weights
#' and design, and the data must agree with it. Without `data`, they are sought
#' in the copy that a `glm()` or `svyglm()` holds, then in the formula's
#' environment, and then where you call this function. `by`, `auxiliary` and
#' `cluster` are looked up in the fit and those data first, so give `data` if
#' you have corrected one since.
#'
#' @param object A fit of [lm()], [glm()], [MASS::glm.nb()] or
#'   [survey::svyglm()], with any family and link.
#' @param delta Numbers, or with `by` a data frame, as in [mar_sensitivity()].
#'   `NULL` takes a grid that shows the tipping points.
#' @param by `NULL`, or a one-sided formula of the variable whose groups get
#'   their own `delta`, such as `~arm`. It may be `NA` where the outcome is
#'   recorded, as a reason for leaving is.
#' @param data `NULL`, or the data frame or design of the fit. Give it if the
#'   model was fitted to its complete rows only.
#' @param auxiliary `NULL`, or a one-sided formula of further predictors of the
#'   missing outcomes, such as an earlier measurement. MAR is then given these
#'   too, so the estimates at `delta = 0` differ from the fit's. An incomplete
#'   one is [filled in][mar_cautions].
#' @param vcov `NULL`, the covariance matrix of the coefficients, or a function
#'   of a fit such as `sandwich::vcovHC`. `auxiliary` needs a function.
#' @param cluster The variable that identifies independent clusters: a bare
#'   name, a one-sided formula, or a vector with a value for each row of `data`.
#'   It is passed to a function `vcov` that takes it. Any other `vcov` must
#'   allow for the clusters itself.
#' @param level A number between 0 and 1: the confidence level.
#' @param effect `NULL`, names of coefficients, their named weights, or a
#'   one-sided formula.
#' @param measure `"difference"`, `"ratio"` or `"odds ratio"`: how a formula
#'   `effect` compares two means. A ratio's `estimate`, limits and `margin` are
#'   ratios, and its `std.error` is that of the logarithm.
#' @param margin `NULL`, or the number on the scale of `estimate` that
#'   [conclusions are judged against][mar_sensitivity].
#' @param exclusion `NULL`, or a one-sided formula of complete variables, in the
#'   model or not, that predict the outcome but have no direct effect on
#'   missingness.
#' @param ... Must be empty.
#' @return A [mar_sensitivity()]. With `exclusion`, its attribute `supported` is
#'   a data frame with a row for each `group`: the range of `delta` from
#'   `conf.low` to `conf.high` (`NA` if every shift is rejected), the test's
#'   `p.value` for no shift, and any `caution`.
#' @references White, I. R., Carpenter, J. and Horton, N. J. (2018). A mean
#'   score method for sensitivity analysis to departures from the missing at
#'   random assumption in randomised trials. *Statistica Sinica* 28, 1985--2003.
#'   \doi{10.5705/ss.202016.0308}
#' @seealso `vignette("actg175")`
#' @examples
#' # Every patient, with NA for those who missed week 6
#' patients <- unique(antidepressant[c("patient", "therapy", "baseline")])
#' week6 <- merge(patients, subset(antidepressant, week == 6), all.x = TRUE)
#'
#' # A risk difference, against a non-inferiority margin
#' fit <- glm(change <= -baseline / 2 ~ therapy, binomial, week6)
#' mar_sensitivity(fit, by = ~therapy, effect = ~therapy, margin = -0.1)
#'
#' # The shifts that the data support, if wind does not affect missingness
#' mar_sensitivity(lm(Ozone ~ Temp + Wind, airquality), effect = "Temp",
#'                 exclusion = ~Wind)
#' @export
mar_sensitivity.lm <- function(object, delta = NULL, by = NULL, data = NULL,
                               auxiliary = NULL, vcov = NULL, cluster = NULL,
                               level = 0.95, effect = NULL,
                               measure = c("difference", "ratio", "odds ratio"),
                               margin = NULL, exclusion = NULL, ...) {
  check_no_dots(...)
  check_number(level, "level", above = 0, below = 1)
  read <- read_fit(object, data, parent.frame(), "mar_sensitivity()")
  analysis <- fit_analysis(object, read)
  groups <- fit_groups(by, read, analysis)
  grid <- read_grid(delta, "delta", levels(groups$group), infinite = TRUE)
  check_infinite_delta(grid, analysis)
  cluster <- column_argument("cluster", environment(), names(read$variables))
  sampling <- fit_sampling(read, cluster, analysis$rows, parent.frame())
  imputation <- imputation_model(object, read, analysis, auxiliary, vcov)
  check_groups_recorded(groups, by, imputation, analysis)
  imputation <- c(imputation, fit_variance(imputation, object, vcov, sampling))
  imputation$separated <- separated_rows(imputation, analysis)
  coefficients <- fit_coefficients(analysis, imputation, groups$group)
  effect <-
    read_effect(effect, measure, coefficients, analysis, read, groups$group)
  estimator <- fit_estimator(
    analysis, imputation, groups, sampling, effect,
    vcov_source(vcov, substitute(vcov))
  )
  models <- list(
    read = read, analysis = analysis, imputation = imputation,
    cluster = if (!is.null(sampling$cluster)) {
      in_all_rows(sampling$cluster, analysis$rows, NROW(read$outcome$column))
    }
  )
  support <- supported_shifts(exclusion, models, groups, level)
  new_sensitivity(estimator, grid, level, margin, support)
}

#' The `read_groups()` of a fit, in which a row that has its outcome needs no
#' group, as it has no reason for leaving
#' @noRd
fit_groups <- function(by, read, analysis) {
  rows <- analysis$rows
  groups <- read_groups(by, function(by) {
    source <- original_source(read, rows)
    variable <- named_side(by, "by", Inf)$variables[[1L]]
    column <- take_rows(source_column(variable, by, source, TRUE), rows)
    source$rows <- rows[is_known(column) | !analysis$recorded]
    added_frame(by, "by", source)
  })
  if (!is.null(groups) && length(groups$rows) < length(rows)) {
    groups$group <- groups$group[match(rows, groups$rows)]
  }
  groups
}

#' Stop if a `grid` has an infinite delta that is no failure or success
#' @noRd
check_infinite_delta <- function(grid, analysis) {
  for (delta in setdiff(grid[is.infinite(grid)], infinite_deltas(analysis))) {
    abort(
      "argument", "`delta = ", delta, "` has no meaning for this model. It ",
      "counts a missing binary outcome as a ",
      if (delta < 0) "failure" else "success", ", and needs a link such as ",
      "the logit. Give finite values, or fit a logistic model with `glm()`."
    )
  }
}

#' The sampling fields for some `rows` of a `read_fit()`, or `NULL` for none
#' @param cluster The `column_argument()` of that name, given in `env`.
#' @return With them, the clusters of the fit's rows as they were `written`.
#' @noRd
fit_sampling <- function(read, cluster, rows, env) {
  envs <- list(environment(read$formula), env)
  n <- NROW(read$outcome$column)
  cluster <- evaluate_argument(cluster, read$variables, envs)
  if (inherits(cluster, "formula")) {
    cluster <- formula_column(cluster, "cluster", read$variables)
  }
  columns <- sampling_columns(read$data, read$variables, NULL, cluster, n)
  columns <- lapply(columns, take_rows, rows)
  check_complete(columns$cluster, "cluster")
  if (length(columns) > 0L) {
    design <- if (is_survey_design(read$data)) read$data
    written <- sampling_vector(cluster, "cluster", n)[read$fitted]
    c(sampling_fields(columns, design, rows), list(written = written))
  }
}
