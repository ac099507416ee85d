# The uncertainty of the model that gives the missing outcomes their means.

#' The covariance of a fit's coefficients, and their reference distribution
#' @param model An `imputation_model()`, and `analysis` the user's own fit.
#' @return A list of the `covariance`, the `df`, and the kind of `variance`.
#' @noRd
fit_variance <- function(model, analysis, vcov, sampling) {
  fit <- model$fit
  is_glm <- inherits(fit, "glm")
  is_survey <- inherits(fit, "svyglm")
  # Auxiliaries do not use up a design's degrees of freedom. Survey's finer
  # corrections give each coefficient its own.
  counted <- if (is_survey) analysis else fit
  df <- unname(counted$df.coef)
  if (is.null(df)) {
    df <- counted$df.residual
  }
  if (any(df <= 0)) {
    abort(
      "too_few_rows", "The model leaves no residual degrees of freedom, so ",
      "there are no intervals. Use fewer terms."
    )
  }
  if (!is.null(vcov)) {
    return(list(
      covariance = user_covariance(vcov, fit), variance = "user",
      df = if (is_glm && !is_survey) Inf else df
    ))
  }
  if (is_survey) {
    return(list(covariance = stats::vcov(fit), df = df, variance = "survey"))
  }
  if (!is.null(sampling)) {
    cluster <- renumbered(sampling$cluster[model$recorded])
    return(list(
      covariance = clustered_covariance(model, cluster),
      df = max(cluster) - 1, variance = "cluster"
    ))
  }
  own <- suppressWarnings(if (is_glm) summary(fit) else stats::summary.lm(fit))
  list(
    covariance = stats::vcov(own, complete = FALSE), variance = "model",
    df = if ("t value" %in% colnames(own$coefficients)) df else Inf
  )
}

#' The argument `vcov` as a matrix, for the coefficients that are not aliased
#' @noRd
user_covariance <- function(vcov, fit) {
  if (is.function(vcov)) {
    vcov <- call_user(vcov(fit), "`vcov`")
  }
  kept <- !is.na(fit$coefficients)
  terms <- names(kept)[kept]
  vcov <- if (length(dim(vcov)) == 2L) as.matrix(vcov)
  if (is.numeric(vcov) && nrow(vcov) == ncol(vcov)) {
    at <- if (!is.null(rownames(vcov))) {
      match(terms, rownames(vcov))
    } else if (nrow(vcov) %in% c(length(kept), sum(kept))) {
      if (nrow(vcov) == length(kept)) which(kept) else seq_along(terms)
    }
    vcov <- unname(vcov[at, at, drop = FALSE])
    if (length(at) > 0L && all(is.finite(vcov), diag(vcov) > 0)) {
      return(vcov)
    }
  }
  abort(
    "argument", "`vcov` must be, or be a function that gives, the finite ",
    "covariance matrix of the coefficients ", enumerate(terms), "."
  )
}

#' The `name` and `package` of the function `vcov`, or `NULL` if it has none
#' @param expression The argument as it was written.
#' @noRd
vcov_source <- function(vcov, expression) {
  home <- if (is.function(vcov)) environment(vcov)
  name <- called_name(as.call(list(expression)))
  if (isNamespace(home) && nzchar(name) && identical(home[[name]], vcov)) {
    c(name = name, package = environmentName(home))
  }
}

#' The sandwich for clusters, with the factors that Stata and sandwich use
#' @param cluster The number of each recorded row's.
#' @noRd
clustered_covariance <- function(model, cluster) {
  fit <- model$fit
  if (max(cluster) == 1L) {
    check_cluster_count(1L)
  }
  influence <- fit_influence(model)[model$recorded, , drop = FALSE]
  total_covariance(influence, list(cluster = cluster)) *
    if (inherits(fit, "glm")) 1 else (length(cluster) - 1) / fit$df.residual
}

#' How much each row moves the coefficients of an `imputation_model()`
#' @noRd
fit_influence <- function(model) {
  (model$x * fit_scores(model)) %*% unscaled_covariance(model$fit)
}

#' Each row's weighted working residual, which is 0 without an outcome
#' @noRd
fit_scores <- function(model) {
  fit <- model$fit
  scores <- (working_weights(fit) * fit$residuals)[prior_weights(fit) != 0]
  replace(numeric(nrow(model$x)), model$recorded, scores)
}

unscaled_covariance <- function(fit) {
  chol2inv(fit$qr$qr, fit$rank)
}

#' What is on its way to infinity in a fit
#'
#' A separated fit stops short of infinite coefficients. One more scoring step
#' would then take some recorded rows much of the way to their outcomes, where
#' at a maximum it moves nothing.
#' @param model An `imputation_model()`, of the `fit_analysis()` `analysis`.
#' @return A list of logicals for the `rows` and the `columns` of its design.
#' @noRd
separation <- function(model, analysis) {
  family <- analysis$family
  ends <- which(family$variance(analysis$y) == 0)
  none <- list(rows = FALSE, columns = FALSE)
  if (length(ends) == 0L) {
    return(none)
  }
  step <- drop(
    unscaled_covariance(model$fit) %*% crossprod(model$x, fit_scores(model))
  )
  moves <- drop(model$x %*% step)
  eta <- model$eta[ends]
  shares <- moves[ends] * family$mu.eta(eta) /
    (analysis$y[ends] - family$linkinv(eta))
  leading <- ends[which(shares > 0.5)]
  if (length(leading) == 0L) {
    return(none)
  }
  least <- min(abs(moves[leading])) / 100
  list(
    rows = abs(moves) > least,
    columns = abs(step) * apply(abs(model$x), 2L, max) > least
  )
}

#' The `rows` of a `separation()`, with a warning if there are any
#' @noRd
separated_rows <- function(model, analysis) {
  separated <- separation(model, analysis)$rows
  if (any(separated)) {
    warn(
      "separation", "The model",
      if (!is.null(model$auxiliary)) " with `auxiliary`", " is separated: it ",
      "predicts ", enumerate(analysis$name), " with certainty in ",
      count_of(sum(separated), "row"), ", as it does where a group has no ",
      "event. Some of its coefficients are infinite, and their estimates and ",
      "intervals mean nothing. No finite `delta` shifts those rows. Merge ",
      "levels, or use fewer terms."
    )
  }
  separated
}

#' Whether each coefficient of the user's own fit is infinite
#' @noRd
is_infinite_column <- function(analysis) {
  own <- imputation_model(analysis$fit, NULL, analysis, NULL, NULL)
  separation(own, analysis)$columns
}
