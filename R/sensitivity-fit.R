#' How a regression changes if the missing outcomes differ from the recorded
#'
#' A tipping-point analysis of your own [lm()], [glm()] or [survey::svyglm()]
#' fit, by delta adjustment. Each missing outcome is taken to differ by `delta`,
#' on average, from recorded ones with the same covariates. At `delta = 0`,
#' which is missing at random (MAR), the estimates, standard errors and p-values
#' are those of your own `summary()`.
#'
#' This is a pattern-mixture model, fitted by the mean score method of White,
#' Carpenter and Horton (2018). Each missing outcome gets the mean that your fit
#' predicts, shifted by `delta`, and your model is fitted again to all rows. No
#' random numbers are drawn, and no test is needed.
#'
#' `delta` is on the scale of the model's link: in the outcome's units for a
#' linear model, after any transformation, and a log odds ratio for a logistic
#' one. For a binary outcome, `-Inf` counts every missing value as a failure,
#' and `Inf` as a success. Choose `delta` from what is known of why values are
#' missing, since the data cannot tell. One `delta` for all hardly moves a
#' treatment effect, so use `by` to let the arms differ.
#'
#' @section The effect:
#' Without `effect` there is a row for every coefficient. With it:
#'
#' | `effect` | estimates |
#' |---|---|
#' | `c("armdrug", "age")` | those coefficients |
#' | `c(armdrug = 1, "armdrug:age" = 60)` | that weighted sum of them |
#' | `~arm` | each level's mean against the reference's, by `measure` |
#' | `~age` | the average slope |
#' | `~1` | the mean, or the prevalence |
#'
#' A formula gives an *average* effect on the outcome's scale, such as a risk
#' difference: every row's mean is predicted with the variable set to each value
#' in every term and offset, and those are averaged with the fit's weights. The
#' rows that lack the outcome count too. A number has levels if it has only two
#' values one apart, or is within `factor()` in the model or in `effect`.
#'
#' A ratio's `estimate`, limits and `margin` are ratios, and its `std.error` is
#' that of the logarithm. Other intervals are symmetric. All allow for the
#' sampling of the covariates that are averaged over.
#'
#' @section What the data support:
#' `exclusion` names variables that predict the outcome but have no direct
#' effect on missingness. They need not be in the model. In each group of `by`,
#' the [flexible test][mar_score_test] is run with those left out, and with the
#' other variables of the model and of `auxiliary` allowed to affect
#' missingness. Its [confidence set][confint.mar_score_test] for
#' \eqn{\gamma}{gamma} gives a range of `delta`. The print, map and report say
#' whether the conclusion holds throughout those ranges. The test leaves out any
#' level, such as a site, in which its group has no recorded outcome.
#'
#' The ranges are only as good as the restriction, which the data cannot verify.
#' They also take the log odds of being recorded to be linear in the outcome,
#' and your model's mean to be right: a curve that it lacks is a shift that they
#' do not see. Each has the confidence `level`, so together they have less. A
#' variable that predicts little gives a wide or unbounded range, with a
#' [caution][mar_cautions]. Weights count as sampling weights, and `vcov` plays
#' no part, so give `cluster` if there are any.
#'
#' It needs a linear model of a number, a logistic model of 0 and 1, or a
#' Poisson model. In the last two, `delta` is \eqn{-\gamma}{-gamma}. In the
#' first it is the mean of the residuals \eqn{e} under the weights
#' \eqn{\exp(-\gamma e)}{exp(-gamma e)}, which takes them to have one
#' distribution within a group.
#'
#' @section Standard errors:
#' They add to the uncertainty of your fit that of which rows are missing. For
#' clustered data give `cluster`, so that both parts and their covariance allow
#' for it. The intervals and p-values are from the distribution that `summary()`
#' uses, or `lmtest::coeftest()` if `vcov` is given. With `cluster` alone, the
#' variance is that of `sandwich::vcovCL()`, and the distribution is t on one
#' less than the number of clusters. A survey design's finite-population
#' correction applies to the first part only, and auxiliaries do not use up its
#' degrees of freedom. `vignette("method")` gives the coverage.
#'
#' With a survey design or a large model, most points of a grid are interpolated
#' between fits, to about a ten-thousandth of a standard error or better.
#'
#' @section Data:
#' The rows that lack the outcome must be in the data, as `NA`. Those that also
#' lack a covariate or a weight are left out with a warning, as your fit left
#' them out. Those that its `subset` drops only for lacking the outcome are
#' kept. A missing outcome of the form `cbind(successes, failures)` needs its
#' number of trials: write it as `cbind(successes, trials - successes)`.
#'
#' Your fit defines the model, with its own knots, levels, contrasts, weights
#' and design. The data add only the rows that it lacks, and must agree with all
#' that it kept. Without `data`, they are the first that do of: the copy that a
#' `glm()` or `svyglm()` holds, the data of the call in the formula's
#' environment, and the same where you call this function. A name in `by`,
#' `auxiliary` or `cluster` is looked up in the fit and in those data first. So
#' give `data` if you have corrected such a variable since a `glm()` fit.
#'
#' A level with no recorded outcome takes the average of the other levels, with
#' a [caution][mar_cautions], unless it is a group of `by`, which is an error.
#'
#' @param object A fit of [lm()], [glm()], [MASS::glm.nb()] or
#'   [survey::svyglm()], with any family and link. For repeated visits, see
#'   [mar_trial()].
#' @param delta Numbers, or with `by` a data frame, as in [mar_sensitivity()].
#'   `NULL` takes a grid that shows the tipping points.
#' @param by `NULL`, or a one-sided formula of one variable, such as `~arm`.
#'   Each of its groups has its own `delta`. It may be `NA` where the outcome is
#'   recorded, as a reason for leaving is.
#' @param data `NULL`, or the data or design of the fit. Give them if they
#'   cannot be found, or if the model was fitted to their complete rows only.
#' @param auxiliary `NULL`, or a one-sided formula of variables that help to
#'   predict the missing outcomes but are not in the model, such as an earlier
#'   measurement. MAR is then assumed given these too, so the estimates at
#'   `delta = 0` differ from the fit's. An incomplete one is filled in, as
#'   [mar_cautions] describes.
#' @param vcov `NULL`, the covariance matrix of the fit's coefficients, or a
#'   function that computes it from a fit, such as `sandwich::vcovHC`. With
#'   `auxiliary` it must be a function.
#' @param cluster The variable that identifies independent clusters: a bare name
#'   in `data`, a one-sided formula or a vector with a value for each row of it.
#'   As in `lmtest::coeftest()`, it is passed to a function `vcov` that takes
#'   it, such as `sandwich::vcovCL`. One that ignores it gets a warning. Any
#'   other `vcov` is used as it is, so it must allow for the clusters itself.
#' @param level A number between 0 and 1: the level of the intervals.
#' @param effect `NULL`, names of coefficients, their named weights, or a
#'   one-sided formula of one variable or none.
#' @param measure `"difference"`, `"ratio"` or `"odds ratio"`: how a formula
#'   `effect` compares two means.
#' @param margin `NULL`, or a number on the scale of `estimate`: the value that
#'   [conclusions are judged against][mar_sensitivity], in place of no effect.
#' @param exclusion `NULL`, or a one-sided formula of complete variables.
#' @param ... Must be empty.
#' @return A [mar_sensitivity()], with a row for each `delta` and effect. With
#'   `exclusion`, its attribute `supported` is a data frame with a row for each
#'   `group`: the range of `delta` from `conf.low` to `conf.high` (`NA` if every
#'   shift is rejected), the test's `p.value` for no shift, and any `caution`.
#' @references White, I. R., Carpenter, J. and Horton, N. J. (2018). A mean
#'   score method for sensitivity analysis to departures from the missing at
#'   random assumption in randomised trials. *Statistica Sinica* 28, 1985--2003.
#'   \doi{10.5705/ss.202016.0308}
#' @seealso [plot.mar_sensitivity()], [mar_report()], and `vignette("actg175")`.
#' @examples
#' # Every patient, with NA for those who missed week 6
#' patients <- unique(antidepressant[c("patient", "therapy", "baseline")])
#' week6 <- merge(patients, subset(antidepressant, week == 6), all.x = TRUE)
#' fit <- lm(change ~ therapy + baseline, week6)
#' mar_sensitivity(fit, by = ~therapy)
#'
#' # Response, with the missing counted as non-responders
#' fit <- glm(change <= -baseline / 2 ~ therapy, binomial, week6)
#' mar_sensitivity(fit, delta = c(0, -Inf))
#'
#' # The risk difference, against a non-inferiority margin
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
