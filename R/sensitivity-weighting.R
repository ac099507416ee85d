#' How estimates move if being recorded depends on the outcome
#'
#' After a test of one outcome with the logit link, estimates its mean or a
#' linear regression at each assumed \eqn{\gamma}{gamma}, by inverse probability
#' weighting. A binary outcome gives proportions and their differences.
#'
#' The chance of being recorded is logistic in the outcome and in the columns of
#' *both* of the test's models, so there is no exclusion restriction. It is
#' fitted, within each group of `by`, so that the weighted recorded rows
#' reproduce the whole sample's totals of those columns. A term of `target` that
#' is in neither model is assumed to have no direct effect on missingness. The
#' sandwich standard errors allow for that fit, and for the sampling design.
#'
#' As \eqn{\gamma}{gamma} grows, a few rows take all the weight and the
#' intervals become too short. Weights cannot shift the missing values beyond
#' the recorded ones, so the search for tipping points ends at a log odds ratio
#' of 8 for a residual standard deviation.
#'
#' @param object A result of [mar_score_test()].
#' @param gamma Numbers, or with `by` a data frame: log odds ratios of being
#'   recorded, for one unit of the outcome. A positive one makes the missing
#'   outcomes lower. `NULL` goes in both directions to an odds ratio of about 5
#'   per standard deviation, or 20 for a binary outcome.
#' @param target A one-sided formula: the terms of the regression. `~1` is the
#'   mean. Terms are computed on all rows of the data, and collinear ones are
#'   left out.
#' @param data `NULL`, or the test's data frame or design, unchanged, for
#'   variables of `target` and `by` that the test did not keep. By default it is
#'   sought by its name.
#' @param by `NULL`, or a one-sided formula of the variable whose groups, 20 at
#'   most, get their own \eqn{\gamma}{gamma}.
#' @inheritParams mar_sensitivity.lm
#' @return A [mar_sensitivity()] with two further columns. `effective_n` is the
#'   number of equally weighted rows that the recorded rows are worth, ignoring
#'   clusters. `delta` estimates how far that \eqn{\gamma}{gamma} moves the mean
#'   of the missing outcomes, and is `NA` in a group with none. The intervals
#'   hold at a fixed \eqn{\gamma}{gamma}, not a fixed `delta`.
#'
#'   Without `by`, the attribute `confidence_set` is the test's
#'   [confint()][confint.mar_score_test] at `level`, or `NULL` if that failed.
#'   It lacks any piece wholly beyond `gamma` and the tipping points. Unlike the
#'   estimates, it rests on the exclusion restriction.
#' @examples
#' test <- mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp)
#' mar_sensitivity(test, gamma = c(-0.02, 0, 0.02))
#' @export
mar_sensitivity.mar_score_test <- function(object, gamma = NULL, target = ~1,
                                           level = 0.95, data = NULL, by = NULL,
                                           margin = NULL, ...) {
  check_no_dots(...)
  check_number(level, "level", above = 0, below = 1)
  check_logit(object, "The sensitivity analysis")
  object <- migrated(object)
  model <- object$model
  frame <- test_frame(model, target, "target", data)
  design <- target_matrix(frame, "target")
  groups <- read_groups(by, function(by) test_frame(model, by, "by", data))
  grid <- read_grid(gamma, "gamma", levels(groups$group))
  # Only the confidence set, which groups lack, needs a flexible test's basis.
  fit <- refit(object, flexible = model$method == "flexible" && is.null(by))
  estimator <- weighting_estimator(object, fit, design, groups, frame$labels)
  result <- new_sensitivity(estimator, grid, level, margin)
  if (is.null(by)) with_test_verdict(result, fit, object$statistic) else result
}

#' Add to a result which gammas the test rejects
#' @param fit The test's `refit()`, and `z` its statistic.
#' @noRd
with_test_verdict <- function(result, fit, z) {
  tipping <- attr(result, "tipping")
  level <- attr(result, "settings")$level
  # The search passes each tipping point, lest rounding leave one outside it.
  within <- range(0, result$gamma, 1.001 * tipping$gamma) * fit$scale
  set <- tryCatch(
    with_set_cautions(confidence_set(fit, level, within), fit, z),
    marscore_error = function(condition) NULL
  )
  tipping$rejected <- is_rejected(tipping$gamma, set)
  structure(result, tipping = tipping, confidence_set = set)
}

#' The estimator of src/core/sensitivity/weighted_regression.h
#' @param fit The `refit()` of the `test`, and `design` a `target_matrix()`.
#' @param groups The `read_groups()` that have their own gamma and beta.
#' @param labels Those of the design's variables.
#' @noRd
weighting_estimator <- function(test, fit, design, groups = NULL,
                                labels = NULL) {
  group <- groups$group
  basis <- target_basis(design$x, fit)
  carried <- carried_level(basis, fit$centre)
  y <- fit$rows$y + (fit$centre - carried$level) / fit$scale
  if (!is.null(design$offset)) {
    y <- y - design$offset / fit$scale
  }
  regression <- new_regression(fit, basis$vectors, y, group)
  rounding <- 1e-12 * fit$scale * rowSums(abs(basis$to_design))
  at <- function(gamma, assume) {
    found <- map_here(seq_len(nrow(gamma)), function(i) {
      core_weighted_estimate(regression$handle, gamma[i, ] * fit$scale)
    }, is_long = nrow(gamma) > 2e6 / length(y))
    gather <- function(name) do.call(cbind, lapply(found, `[[`, name))
    estimate <- basis$to_design %*% gather("coefficients") * fit$scale +
      carried$coefficients
    # As in a level whose outcomes are all 0: rounding must not decide a sign.
    estimate[abs(estimate) < rounding] <- 0
    errors <- lapply(found, function(one) {
      design_errors(one$covariance, basis$to_design)
    })
    concentrated <- colSums(gather("donors") < 10, na.rm = TRUE) > 0
    list(
      estimate = estimate, std.error = fit$scale * do.call(cbind, errors),
      delta = t(gather("shifts")) * fit$scale * (gamma != 0),
      columns = list(effective_n = c(gather("effective_size"))),
      cautions = list(concentrated = concentrated)
    )
  }
  recorded <- fit$rows$d > 0
  frame <- test$model$frame
  sampling <- fit$problem
  new_estimator(
    at,
    study = list(
      kind = "sample", outcome = test$model$name, recorded = recorded,
      event = frame$outcome_levels[2L], group = group, by = groups$by,
      excluded = frame$n_incomplete, source = test_source(test),
      statistic = test$statistic, subgroup = test$model$subgroup,
      labels = c(frame$labels, labels, groups$labels)
    ),
    effects = c(
      regression_effects(basis$terms, design, group, is_share = fit$binary),
      list(df = fit$df)
    ),
    shift = list(
      values = "missing", scale = "identity", parameter = "gamma",
      unit = effect_unit(fit), sd = if (!fit$binary) fit$scale
    ),
    search = list(
      step = 1 / fit$scale, reach = weighting_reach(at, group, fit$scale),
      grid_end = if (fit$binary) 3 else 1.6 * (1 / fit$scale),
      implied = function(delta, group, assume) {
        fit$centre + fit$scale * regression$missing_means[[group]] + delta
      },
      recorded = recorded_means(
        test$model$y, fit$rows$k, group_codes(group, length(y))
      )
    ),
    method = list(
      code = "weighting",
      covariates = unique(names(c(
        side_columns(frame, "formula"), side_columns(frame, "propensity")
      ))),
      unmodelled = design$model$terms[unmodelled_terms(fit, design, group)],
      variance = if (is.null(sampling$survey)) "sandwich" else "survey",
      clusters = if (!is.null(sampling$cluster)) max(sampling$cluster)
    ),
    model = list(
      terms = design$model$terms, offsets = design$model$offsets,
      is_weighted = !is.null(sampling$weights),
      dropped = setdiff(colnames(design$x), basis$terms)
    ),
    cautions = list(small_interval = is_too_small(recorded, group, sampling))
  )
}

#' @export
method_sentences.weighting <- function(method, study, label) {
  given <- if (is.null(method$covariates)) {
    "the covariates"
  } else {
    unique(label(c(method$covariates, study$by)))
  }
  c(
    sentence(
      "recorded values were weighted by the inverse of their probability of ",
      "being recorded, from a logistic model in ",
      join_with_and(given), ", with ", error_words(method)
    ),
    if (length(method$unmodelled) > 0L) {
      sentence(
        "no direct effect of ",
        join_with_and(term_words(method$unmodelled, label)),
        " on missingness was assumed"
      )
    }
  )
}

#' The gamma of each group beyond which a handful of rows have all the weight
#'
#' That is a log odds ratio of 8 for a standard deviation of what the models
#' leave unexplained, whose square is the slope of delta in gamma at 0.
#' @noRd
weighting_reach <- function(at, group, scale) {
  small <- matrix(0.01 / scale, 1L, max(nlevels(group), 1L))
  spread <- scale * sqrt(abs(at(small)$delta / scale / 0.01))
  ifelse(spread > 1e-6 * scale, 8 / spread, 0)
}

#' The core's `handle` to a weighted regression of `y` on the columns `target`,
#' and each group's `missing_means` at gamma = 0
#' @noRd
new_regression <- function(fit, target, y, group) {
  codes <- group_codes(group, length(y))
  lost <- levels(group)[setdiff(codes, codes[fit$rows$d > 0])]
  if (length(lost) > 0L) {
    abort(
      "not_estimable", "Every outcome is missing in the group ",
      enumerate(lost, "\""), " of `by`, so no rows can stand for them. Merge ",
      "it with another group."
    )
  }
  found <- core_weighted_regression(
    fit$handle, columns_of_both(fit), target, y, codes
  )
  if (!is.null(group) && identical(found[["status"]], "overlap")) {
    abort(
      "overlap", "In the group ",
      enumerate(levels(group)[found$direction > 0], "\""), " of `by`, no ",
      "weights can make the recorded rows match the missing ones in the ",
      "models' terms. Use fewer terms, or larger groups."
    )
  }
  unless_failed(found, fit$problem)
}

#' Where a constant can carry the outcome's level, that level costs no digits
#' @param basis A target's `orthonormal_basis()`, and `centre` the outcome's.
#' @return A list of the `level` that is carried, and its `coefficients`.
#' @noRd
carried_level <- function(basis, centre) {
  first <- basis$vectors[, 1L]
  if (diff(range(first)) > 0) {
    return(list(level = 0, coefficients = 0))
  }
  share <- centre / first[[1L]]
  list(level = centre, coefficients = basis$to_design[, 1L] * share)
}

#' An `orthonormal_basis()` for a target, with the `terms` that are not dropped
#' @noRd
target_basis <- function(x, fit) {
  basis <- orthonormal_basis(x, fit$rows$k * fit$rows$d, fit$problem)
  kept <- is.finite(rowSums(basis$to_design))
  everywhere <- orthonormal_basis(x, fit$rows$k, fit$problem, vectors = FALSE)
  rank <- ncol(basis$vectors)
  if (rank == 0L || rank < ncol(everywhere$vectors) ||
        rank >= sum(fit$rows$d)) {
    abort(
      "not_estimable", "The recorded outcomes cannot estimate every ",
      "coefficient of `target`, as when all are missing in one level. Merge ",
      "levels, or use fewer terms."
    )
  }
  list(
    vectors = basis$vectors, to_design = basis$to_design[kept, , drop = FALSE],
    terms = colnames(x)[kept]
  )
}

#' The columns of both of a `refit()`'s models, as a list
#' @noRd
columns_of_both <- function(fit) {
  x <- design_columns(fit$problem$propensity_x)
  z <- design_columns(fit$problem$outcome_x)
  is_new <- vapply(seq_along(z), function(j) {
    !identical(z[[j]], x[[names(z)[[j]]]])
  }, NA)
  offset <- fit$problem$outcome_offset
  c(x, z[is_new], if (!is.null(offset)) list(offset))
}

#' The terms of a target that the weights do not balance
#' @param group `NULL`, or the factor of each row's group.
#' @noRd
unmodelled_terms <- function(fit, design, group) {
  columns <- columns_of_both(fit)
  if (nlevels(group) > 1L) {
    columns <- unlist(recursive = FALSE, lapply(levels(group), function(level) {
      lapply(columns, `*`, group == level)
    }))
  }
  outside <- design$terms[core_lie_outside(fit$handle, design$x, columns)]
  setdiff(outside, "(Intercept)")
}
