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
    return(c(
      user_variance(vcov, fit, sampling$written),
      list(df = if (is_glm && !is_survey) Inf else df)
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

#' The `covariance` that the argument `vcov` gives, and its kind of `variance`
#' @param cluster `NULL`, or the user's clusters in the rows of the `fit`.
#' @noRd
user_variance <- function(vcov, fit, cluster) {
  covariance_by <- function(...) {
    checked_covariance(
      if (is.function(vcov)) call_user(vcov(fit, ...), "`vcov`") else vcov, fit
    )
  }
  takes <- if (is.function(vcov)) names(formals(vcov))
  if (is.null(cluster) || !any(c("cluster", "...") %in% takes)) {
    return(list(covariance = covariance_by(), variance = "user"))
  }
  covariance <- covariance_by(cluster = cluster)
  restore_random_state <- save_random_state()
  on.exit(restore_random_state())
  # Only its result shows whether a function did anything with its `...`.
  is_ignored <- !"cluster" %in% takes && identical(covariance, tryCatch(
    suppressWarnings(covariance_by()), marscore_error = function(condition) NULL
  ))
  if (is_ignored) {
    warn(
      "vcov", "`vcov` gives the same matrix with `cluster` as without, so ",
      "`cluster` has no effect on the standard errors at `delta = 0`. For ",
      "cluster-robust ones, leave `vcov` out or give `sandwich::vcovCL`."
    )
  }
  list(
    covariance = covariance,
    variance = if (is_ignored) "user" else "user_cluster"
  )
}

#' A covariance matrix of the user's, for the coefficients that are not aliased
#' @noRd
checked_covariance <- function(vcov, fit) {
  kept <- !is.na(fit$coefficients)
  terms <- names(kept)[kept]
  vcov <- if (length(dim(vcov)) == 2L) as.matrix(vcov)
  if (is.numeric(vcov) && nrow(vcov) == ncol(vcov)) {
    names <- unique(Filter(Negate(is.null), unname(dimnames(vcov))))
    at <- if (length(names) == 0L && nrow(vcov) == sum(kept)) {
      seq_along(terms)
    } else if (length(names) == 0L && nrow(vcov) == length(kept)) {
      which(kept)
    } else if (length(names) == 1L && all(names[[1L]] %in% names(kept))) {
      match(terms, names[[1L]])
    }
    vcov <- unname(vcov[at, at, drop = FALSE])
    # The sandwich of an ill-conditioned design is only roughly symmetric.
    if (length(at) > 0L && all(is.finite(vcov), diag(vcov) > 0) &&
          all(abs(vcov - t(vcov)) <= 1e-3 * tcrossprod(sqrt(diag(vcov))))) {
      return(vcov)
    }
  }
  abort(
    "argument", "`vcov` must be, or be a function that gives, the finite and ",
    "symmetric covariance matrix of the coefficients ", enumerate(terms), "."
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
