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
#'   Each of its groups has its own `delta`.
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
#' @param ... Must be empty.
#' @return A [mar_sensitivity()], with a row for each `delta` and coefficient.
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
  rows <- analysis$rows
  groups <- read_groups(by, function(by) {
    added_frame(by, "by", original_source(read, rows))
  })
  grid <- read_grid(delta, "delta", levels(groups$group), infinite = TRUE)
  check_infinite_delta(grid, analysis)
  cluster <- column_argument("cluster", environment(), names(read$variables))
  sampling <- fit_sampling(read, cluster, rows, parent.frame())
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
  new_sensitivity(estimator, grid, level, margin)
}

#' The `coefficients` of `read_effect()`
#' @noRd
fit_coefficients <- function(analysis, imputation, group) {
  terms <- names(analysis$coefficients)
  effects <- regression_effects(
    terms, analysis$design, group, analysis$family$link, analysis$is_share
  )
  effects$df <- imputation$df
  effects$is_infinite <-
    if (any(imputation$separated)) is_infinite_column(analysis) else FALSE
  list2DF(lapply(effects, rep_len, length(terms)))
}

#' @param analysis A `fit_analysis()`, and `groups` a `read_groups()`.
#' @param supplied The `vcov_source()`.
#' @inheritParams mean_score_estimates
#' @noRd
fit_estimator <- function(analysis, imputation, groups, sampling, effect,
                          supplied) {
  family <- analysis$family
  design <- analysis$design
  recorded <- analysis$recorded
  group <- groups$group
  shifted <- group_codes(group, length(recorded)) * !recorded
  offsets <- design$model$offsets
  measures <-
    link_measures(family$link, analysis$is_share, length(offsets) > 0L)
  is_negbin <- inherits(analysis$fit, "negbin")
  new_estimator(
    at = mean_score_estimates(analysis, imputation, shifted, sampling, effect),
    study = list(
      kind = "sample", outcome = analysis$name, event = analysis$event,
      recorded = recorded, group = group, by = groups$by,
      excluded = analysis$excluded,
      labels = c(analysis$labels, groups$labels, imputation$labels)
    ),
    effects = as.list(effect$effects),
    shift = list(
      values = "missing", scale = family$link, multiplies = measures$multiplies,
      sd = if (family$link == "identity") analysis$spread,
      bounds = if (analysis$is_share) 0:1 else range(analysis$y, na.rm = TRUE)
    ),
    search = c(
      delta_range(analysis), fit_yardsticks(analysis, imputation, group)
    ),
    method = list(
      code = "mean_score", auxiliary = imputation$auxiliary,
      variance = imputation$variance, supplied = supplied,
      contrast = if (identical(effect$effects$measure, "contrast")) effect$parts,
      is_averaged = !is.null(effect$assignments) && ncol(analysis$x) > 1L,
      clusters = if (!is.null(sampling$cluster)) max(sampling$cluster)
    ),
    model = list(
      terms = design$model$terms, offsets = offsets, link = family$link,
      family = if (is_negbin) "negative binomial" else family$family,
      is_weighted = analysis$is_weighted, dropped = analysis$dropped
    ),
    cautions = list(
      small_interval = is_too_small(recorded, group, sampling) ||
        has_few_clusters(sampling$survey),
      separated = any(imputation$separated),
      unrecorded = averaged_levels(imputation),
      filled_auxiliary = imputation$filled,
      extrapolated = extrapolated_terms(
        imputation, recorded, imputation$eta - analysis$offset
      )
    )
  )
}

#' @export
method_sentences.mean_score <- function(method, study, label) {
  imputed <- sentence(
    "missing values were imputed under a pattern-mixture model by the mean ",
    "score method",
    if (length(method$auxiliary) > 0L) {
      paste(", using also", join_with_and(term_words(method$auxiliary, label)))
    },
    ", with ", if (!startsWith(method$variance, "user")) {
      error_words(method)
    } else if (is.null(method$supplied)) {
      "standard errors based on a covariance matrix that was supplied"
    } else {
      sprintf(
        "standard errors based on the %s estimator of the R package %s",
        method$supplied[["name"]], method$supplied[["package"]]
      )
    },
    if (method$variance == "user_cluster") {
      paste(", for", count_of(method$clusters, "cluster"))
    }
  )
  c(imputed, contrast_sentence(method$contrast, label), if (isTRUE(method$is_averaged)) {
    "The model's predictions were averaged over all observations."
  })
}

#' @param parts Those of a `read_effect()`, or `NULL`.
#' @noRd
contrast_sentence <- function(parts, label) {
  if (is.null(parts)) {
    return(NULL)
  }
  names <- rep("the intercept", length(parts$weights))
  is_term <- lengths(parts$terms) > 0L
  names[is_term] <- term_words(parts$terms[is_term], label)
  suffix <- ifelse(nzchar(parts$suffix), paste0(" (", parts$suffix, ")"), "")
  sentence(
    "the contrast gave a weight of ",
    join_with_and(paste0(rounded(parts$weights, 7L), " to ", names, suffix))
  )
}

#' The `implied`, `recorded` and `explained` of `new_search()`
#' @param group `NULL`, or the factor of each row's group.
#' @noRd
fit_yardsticks <- function(analysis, imputation, group) {
  recorded <- analysis$recorded
  codes <- group_codes(group, length(recorded))
  is_movable <- rep_len(!imputation$separated, length(codes))
  groups <- lapply(seq_len(max(nlevels(group), 1L)), function(group) {
    rows <- which(!recorded & codes == group)
    weights <- analysis$weights[rows]
    list(
      eta = unname(imputation$eta[rows]), shares = weights / sum(weights),
      is_movable = is_movable[rows]
    )
  })
  means <- function(values) recorded_means(values, analysis$weights, codes)
  list(
    implied = function(delta, group, assume) {
      own <- groups[[group]]
      shifts <- if (is.finite(delta)) delta * own$is_movable else delta
      sum(own$shares * analysis$family$linkinv(own$eta + shifts))
    },
    recorded = means(analysis$y),
    explained = vapply(groups, function(own) sum(own$shares * own$eta), 0) -
      means(replace(imputation$eta, !recorded, NA))
  )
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

#' Those of -Inf and Inf at which a model's mean is 0 and 1
#' @noRd
infinite_deltas <- function(analysis) {
  family <- analysis$family
  limits <- suppressWarnings(family$linkinv(c(-Inf, Inf)))
  c(-Inf, Inf)[which(analysis$is_share & abs(limits - 0:1) < 1e-8)]
}

#' The `step` and `reach` of `new_search()`
#' @noRd
delta_range <- function(analysis) {
  if (length(infinite_deltas(analysis)) == 2L) {
    return(list(step = 1, reach = Inf))
  }
  family <- analysis$family
  # A standard deviation of the outcome, on the scale of the link.
  scale <- analysis$spread / abs(family$mu.eta(mean(analysis$eta)))
  if (family$link == "log") {
    scale <- min(scale, 1)
  }
  # A risk cannot shift by more than 1.
  is_risk <- analysis$is_binary && family$link == "identity"
  list(step = scale, reach = if (is_risk) 1 else 10 * scale)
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
