#' Score test of missing at random against missing not at random
#'
#' Tests whether the chance that an outcome is recorded depends on the outcome's
#' own value, given the covariates. Give it a formula or a fitted model, and in
#' `propensity` the terms on which missingness may depend.
#'
#' With \eqn{d = 1} if the outcome \eqn{y} is recorded, the propensity model is
#' \deqn{P(d = 1 \mid x, y) = F(x'\beta + \gamma y).}{P(d = 1 | x, y) =
#' F(x'beta + gamma y).}
#' Missing at random (MAR) is \eqn{\gamma = 0}{gamma = 0}. A positive statistic
#' says that larger outcomes are more often recorded. A large p-value is no
#' proof of MAR: `summary()` shows what the test could have detected, and
#' [mar_sensitivity()] what a departure would change.
#'
#' @section Leave a variable out:
#' A sound test needs an *exclusion restriction*: a variable of `formula` that
#' predicts the outcome but has no direct effect on missingness, and so is left
#' out of `propensity`. Choose it from knowledge of the study, never by its
#' p-value, since a direct effect looks like missing not at random. Without one,
#' S1 and S2 rest on the shapes of the two models alone: they have little power,
#' and a curve that a model lacks makes them reject.
#'
#' * `"flexible"`, which we recommend, assumes only the exclusion restriction
#'   and a chance of being recorded that curves, products and steps can follow.
#'   An error in the outcome model costs it only power. With `x` in
#'   `propensity`, `I(x^2)` does not count as left out.
#' * `"S2"`, the default, also assumes that the models of the propensity and the
#'   mean are right. It has more power, but on real data it rejects a true MAR
#'   too often.
#' * `"S1"` also assumes the outcome's whole distribution.
#'
#' `vignette("method")` defines the tests, and gives their size and power.
#'
#' @section Weights, clusters and survey designs:
#' The variance is the design's, and the p-value is from the t distribution on
#' its degrees of freedom, or on one less than the number of clusters. With
#' about 100 unequally weighted rows, the test rejects too often. `subset` is a
#' domain, and the result keeps the survey options that it was made under.
#'
#' A finite-population correction is left out, since who is recorded is a matter
#' of chance even in a census. It is taken out of replicate weights too, where
#' one of under 10%, or among very few clusters, may go unseen.
#'
#' @section Data as they come:
#' * A haven column with a label for every value is a factor, unless you use
#'   `as.numeric()`.
#' * `NA`, `NaN` and SPSS user-missing codes are missing. Values that only look
#'   like codes, such as -99 or `"n/a"`, get a warning.
#' * Rows with an incomplete covariate, weight or cluster leave all models, with
#'   a warning. Collinear columns get the coefficient `NA`.
#' * A two-level outcome is 1 at its second level.
#'
#' Errors and warnings have the classes `marscore_error` and `marscore_warning`,
#' and a subclass for the cause, such as `marscore_error_separation`.
#'
#' @param formula A two-sided formula: the outcome model, with `NA` for a
#'   missing outcome. Or a fit of [lm()], [glm()], [MASS::glm.nb()] or
#'   [survey::svyglm()], which gives its own variables, family, offset, subset
#'   and design. Its weights and numbers of trials are taken as sampling
#'   weights.
#' @param data A data frame, or a design from the survey package. Variables that
#'   it lacks are taken from the formula's environment. A fit's data are found
#'   as in [mar_sensitivity.lm()].
#' @param propensity A one-sided formula: the terms on which missingness may
#'   depend under MAR. `NULL` takes an intercept and the terms of `formula`, or
#'   the variables of a nonlinear mean. In every formula, `.` stands for all
#'   columns but the outcome.
#' @param method `"S2"`, `"S1"` or `"flexible"`.
#' @param family The outcome's family as [glm()] takes it: gaussian, binomial,
#'   poisson, Gamma, inverse.gaussian, or for S2 a quasi family. `"negbin"` is
#'   the negative binomial with a log link and its size estimated;
#'   [MASS::negative.binomial()] sets another link, and a size (`NA` to estimate
#'   it). A [mar_family()] is your own density. `NULL` is binomial for a
#'   logical, two-level or 0/1 outcome without `dispersion`, and otherwise
#'   gaussian.
#' @param dispersion For the gaussian family: `NULL` for a constant variance, a
#'   number for a known one, or a one-sided formula for its logarithm. S2 uses
#'   it only to weight the rows.
#' @param start `NULL`, or a named vector or list of starting values. The right
#'   side of `formula` is then the mean itself, as in [nls()], and `family`
#'   gives only the variance.
#' @param link The link of the propensity model: `"logit"`, `"probit"` or
#'   `"cloglog"`.
#' @param alternative `"two.sided"`, `"less"` or `"greater"`: the sign of
#'   \eqn{\gamma}{gamma} under the alternative.
#' @param weights Numeric sampling weights, looked up in `data`. They are not
#'   frequencies or precisions: their scale has no effect.
#' @param cluster The variable that identifies independent clusters: a bare
#'   name in `data`, a one-sided formula or a vector.
#' @param subset A logical or numeric index of the rows to use, looked up in
#'   `data`.
#' @param na.action A function that handles missing covariates, such as
#'   [na.fail()]. It never sees the outcome.
#' @param control A list from [mar_control()].
#' @param ... Must be empty.
#' @return An `htest` of class `mar_score_test`, with `statistic` (named `z`),
#'   `p.value`, `null.value`, `alternative`, `method`, `data.name`, any degrees
#'   of freedom as `parameter`, and
#' \describe{
#'   \item{`score`, `variance`}{The score and its estimated variance.}
#'   \item{`n`, `n_missing`}{The rows used, and how many lack the outcome.}
#'   \item{`outcome_fit`}{A list of the `coefficients`, the `dispersion` that
#'     multiplies the variance function and, where they apply, the
#'     `dispersion_coefficients` and the negative binomial `size`.}
#'   \item{`propensity_fit`}{A list with the `coefficients`.}
#'   \item{`model`}{Internal. It holds a copy of the variables that were used
#'     and nothing else of your session, so the result can be saved.}
#' }
#' @references Wang, H., Lu, Z. and Liu, Y. (2023). Score test for missing at
#'   random or not under logistic missingness models. *Biometrics* 79(2),
#'   1268--1279. The package follows the arXiv text,
#'   \doi{10.48550/arXiv.2105.12921}.
#' @seealso [print.mar_score_test()], [update.mar_score_test()],
#'   [mar_score_fit()], `vignette("actg175")`
#' @examples
#' # Wind is assumed to have no direct effect on whether ozone was recorded
#' mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp,
#'                method = "flexible")
#' @importFrom stats na.omit
#' @export
mar_score_test <- function(formula, data, propensity = NULL,
                           method = c("S2", "S1", "flexible"), family = NULL,
                           dispersion = NULL, start = NULL,
                           link = c("logit", "probit", "cloglog"),
                           alternative = c("two.sided", "less", "greater"),
                           weights = NULL, cluster = NULL, subset,
                           na.action = na.omit, # nolint: object_name_linter.
                           control = mar_control(), ...) {
  check_no_dots(...)
  source <- if (!missing(data)) short_expression(substitute(data))
  data <- if (!missing(data)) data
  formula <- if (!missing(formula)) formula
  read <- if (is_fitted_model(formula)) fit_test_arguments else test_arguments
  arguments <- read(environment(), formula, data, parent.frame())
  model <- read_model(arguments)
  result <- test_model(model)
  # An offset of the outcome is left out of the default propensity model.
  if (is.null(propensity) && length(model$frame$sides$formula$offsets) == 0L) {
    warn_about_default(result$fields$p.value, "propensity")
  }
  model$family <- result$family
  model$source <- if (is.null(data)) arguments$source else source
  model$given <- given_arguments(environment(), arguments)
  frame <- model$frame
  model$subgroup <- read_subgroup(
    written_argument(arguments, "subset"), model$source, arguments$data,
    model$response, length(frame$rows) + frame$n_incomplete < frame$n
  )
  if (inherits(arguments$data, "data.table")) {
    model <- with_own_columns(model)
  }
  as_htest(
    result$fields, storable_model(model), written_argument(arguments, "subset")
  )
}

#' `test_arguments()` for a fitted model
#' @return Those and its `fit_arguments()`, with the expressions of the data
#'   (`source`) and of the arguments that the fit gave (`written`).
#' @noRd
fit_test_arguments <- function(frame, fit, data, env) {
  settled <- c("family", "start", "subset")
  for (name in settled[vapply(settled, is_given, NA, frame)]) {
    abort(
      "argument", "`", name, "` does not combine with a fitted model. Change ",
      "the fit, or give its formula."
    )
  }
  read <- read_fit(fit, data, env, "mar_score_test()")
  given <- test_arguments(frame, read$formula, read$variables, env)
  is_weighted <- is_given("weights", frame)
  weights <- if (is_weighted) given$weights else test_weights(read)
  arguments <- fit_arguments(read, weights = weights)
  given[c("formula", "data", "subset", "weights")] <- NULL
  arguments[names(given)] <- given
  family <- test_family(read)
  if (!is.call(family)) {
    family <- c(read$arguments$family, "gaussian")[[1L]]
  }
  arguments$written <- list(family = family, subset = read$arguments$subset)
  if (!is_weighted && !is.null(weights)) {
    # Whatever they are, this reading keeps the test's size. It costs power if
    # they are precisions or frequencies.
    warn(
      "weights", "The fit's ",
      if (is.null(read$arguments$weights)) "numbers of trials" else "weights",
      " are taken as sampling weights, and not as precisions or frequencies. ",
      "Give them as `weights` to confirm that, or give `weights = NULL` to ",
      "test without them."
    )
    arguments$written$weights <- read$arguments$weights
  }
  c(arguments, list(source = short_expression(read$source)))
}

#' @param result The `fields` of `test_model()`.
#' @param subset The unevaluated argument.
#' @noRd
as_htest <- function(result, model, subset) {
  subset <- short_expression(subset)
  df <- reference_df(model$sampling)
  result <- c(result, list(
    null.value = c(gamma = 0),
    alternative = model$alternative,
    method = paste(test_name(model$method), "of missing at random"),
    data.name = paste0(
      model$name,
      if (!is.null(model$source)) paste(" in", variable_name(model$source)),
      if (!is.null(subset)) paste0(", subset ", variable_name(subset))
    ),
    model = model
  ))
  result$parameter <- if (is.finite(df)) c(df = df)
  class(result) <- c("mar_score_test", "htest")
  with_version(result)
}

#' A model whose columns are its own
#'
#' data.table changes columns in place, which would change a result that shared
#' them.
#' @noRd
with_own_columns <- function(model) {
  model$y <- model$y[TRUE]
  model$frame$columns <- lapply(model$frame$columns, take_rows, TRUE)
  model$sampling["weights"] <- list(model$sampling$weights[TRUE])
  model
}
