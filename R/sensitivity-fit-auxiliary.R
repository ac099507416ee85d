# The model that gives the missing outcomes their means: the user's fit, or that
# fit made again with auxiliary predictors.

#' @param analysis The `fit_analysis()` of the user's `fit`.
#' @param auxiliary,vcov The user's arguments.
#' @return A list of its `fit`, design `x` with the `terms` of its columns and
#'   linear predictor `eta`, which rows are `recorded`, and the levels that are
#'   `unrecorded`. With `auxiliary` it also has its `describe_terms()` as
#'   `auxiliary` and `inputs`, their `labels`, the names of the variables that
#'   were `filled`, and the `formula` and `columns` that they came to, in the
#'   rows of the analysis.
#' @noRd
imputation_model <- function(fit, read, analysis, auxiliary, vcov) {
  model <- c(analysis[c("x", "eta", "recorded")], list(
    fit = fit, terms = analysis$design$terms[!is.na(fit$coefficients)],
    unrecorded = analysis$design$unrecorded
  ))
  if (is.null(auxiliary)) {
    return(model)
  }
  if (!is.null(vcov) && !is.function(vcov)) {
    abort(
      "argument", "With `auxiliary`, `vcov` must be a function such as ",
      "`sandwich::vcovHC`, since it is needed for a larger model than yours."
    )
  }
  frame <- auxiliary_frame(auxiliary, read, analysis)
  added <- auxiliary_design(frame, read, analysis)
  x <- cbind(analysis$x, added$x)
  kept <- seq_len(ncol(x)) %in%
    c(seq_len(ncol(analysis$x)), independent_columns(x[model$recorded, ]))
  if (!all(kept)) {
    check_spanned(x, kept)
  }
  model$x <- x[, kept, drop = FALSE]
  model$terms <- c(model$terms, added$terms)[kept]
  model$fit <- larger_fit(read, model$x, analysis$offset, analysis$rows)
  model$eta <- drop(model$x %*% model$fit$coefficients) + analysis$offset
  model$unrecorded[names(added$unrecorded)] <- added$unrecorded
  described <- describe_terms(frame$given, list())
  model$labels <- frame$labels
  c(
    model, list(auxiliary = described$terms, inputs = described$inputs),
    frame[c("filled", "formula", "columns")]
  )
}

#' The `added_frame()` of the auxiliaries
#'
#' An incomplete one has a value that stands in, and an indicator of those rows.
#' @return It also has the terms as they were `given`, the `formula` with the
#'   indicators added, the names of the variables that were `filled`, and the
#'   names of their `indicators`.
#' @noRd
auxiliary_frame <- function(auxiliary, read, analysis) {
  side <- named_side(auxiliary, "auxiliary", default_control$max_columns)
  if (length(side$variables) == 0L || length(side$offsets) > 0L) {
    abort("argument", "`auxiliary` must name predictors, without `offset()`.")
  }
  rows <- analysis$rows
  source <- original_source(read, rows)
  filled <- indicators <- character()
  for (variable in side$variables) {
    name <- variable_name(variable)
    source$kept[[name]] <- source_column(variable, auxiliary, source)
    column <- take_rows(source$kept[[name]], rows)
    absent <- has_missing(column)
    if (!any(absent) || all(absent)) next
    filled <- c(filled, name)
    taken <- c(names(source$kept), all.vars(auxiliary))
    indicator <- utils::tail(make.unique(c(taken, indicator_name(name))), 1L)
    indicators <- c(indicators, indicator)
    donors <- replace(seq_along(rows), absent, which.min(absent))
    column <- take_rows(column, donors)
    source$kept[c(name, indicator)] <-
      lapply(list(column, absent), in_all_rows, rows, source$n)
    auxiliary[[2L]] <- call("+", auxiliary[[2L]], as.name(indicator))
  }
  c(added_frame(auxiliary, "auxiliary", source), list(
    given = side$terms, filled = filled, indicators = indicators,
    formula = auxiliary
  ))
}

#' The `averaged_design()` of an `auxiliary_frame()`, with the `terms` of its
#' columns and no intercept
#' @noRd
auxiliary_design <- function(frame, read, analysis) {
  terms <- frame$sides$auxiliary$terms
  added <- lapply(frame$columns, codable_column, frame$contrasts)
  code <- function(columns) {
    data <- as_frame(columns[names(added)], NROW(columns[[1L]]))
    stats::model.matrix(terms, structure(data, terms = terms))
  }
  # An auxiliary's levels may lie within those of the model's own variables.
  own <- setdiff(term_variables(stats::terms(read$fit)), names(added))
  columns <- c(added, analysis$design$columns[own])
  recorded <- which(analysis$recorded)
  design <- averaged_design(
    code, columns, columns, recorded, analysis$weights[recorded]
  )
  term <- attr(design$x, "assign")
  x <- design$x[, term > 0L, drop = FALSE]
  rownames(x) <- NULL
  terms <- labels(terms)[term]
  # Each column is predicted from the fit's own where one of its variables is
  # missing. A constant would lose the part of an effect that passes through it.
  variables <- describe_terms(frame$sides$auxiliary$terms, list())$terms[terms]
  for (j in seq_along(terms)) {
    marks <- frame$columns[frame$indicators[frame$filled %in% variables[[j]]]]
    absent <- Reduce(`|`, marks, FALSE)
    if (!any(absent)) next
    slopes <- stats::lm.wfit(analysis$x, x[, j], analysis$weights * !absent)
    slopes <- replace(slopes$coefficients, is.na(slopes$coefficients), 0)
    x[absent, j] <- analysis$x[absent, , drop = FALSE] %*% slopes
  }
  unrecorded <- as.list(design$unrecorded)
  unrecorded[frame$indicators] <- NULL
  list(x = x, terms = terms, unrecorded = unrecorded)
}

#' The user's fit made again with the design `x`, which has the data's `rows`
#'
#' It has the same class, data and rows, so that a function `vcov` can take it.
#' @noRd
larger_fit <- function(read, x, offset, rows) {
  fit <- read$fit
  n <- NROW(read$outcome$column)
  # The fit's other rows have no weight, and need only a mean within range.
  at <- match(seq_len(n), rows, nomatch = which(rows %in% read$fitted)[[1L]])
  added <- lapply(design_columns(cbind(x, offset)), `[`, at)
  names(added) <- c(paste0(".column", seq_len(ncol(x))), ".offset")
  terms <- call("+", sum_of(utils::head(names(added), -1L)), 0)
  if (any(offset != 0)) {
    terms <- call("+", terms, quote(offset(.offset)))
  }
  formula <- read$formula
  formula[2:3] <- list(quote(.outcome), terms)
  added$.outcome <- read$outcome$column
  added$.weights <- read$columns[["(weights)"]]
  call <- if (inherits(fit, "svyglm")) {
    design <- read$data
    added$.weights <- added$.weights / design_weights(design)
    added$.weights[!is.finite(added$.weights)] <- 0
    added$.used <- seq_len(n) %in% read$fitted
    held <- c(if (!is.null(design$phase1)) c("phase1", "sample"), "variables")
    for (name in names(added)) design[[held]][[name]] <- added[[name]]
    list(quote(survey::svyglm), formula, design, subset = quote(.used))
  } else {
    variables <- c(read$variables[nzchar(names(read$variables))], added)
    data <- list2env(variables, parent = environment(formula))
    fitter <- switch(class(fit)[[1L]],
      negbin = quote(MASS::glm.nb), glm = quote(stats::glm), quote(stats::lm)
    )
    list(fitter, formula, data = data, subset = read$fitted)
  }
  call$na.action <- stats::na.omit
  if (!is.null(read$arguments$weights) && !is.null(added$.weights)) {
    call$weights <- quote(.weights)
  }
  call$std.errors <- read$arguments$std.errors
  call$control <- fit$control
  if (inherits(fit, "negbin")) {
    call$link <- fit$family$link
  } else {
    call$family <- fit$family
  }
  if (any(c("start", "etastart", "mustart") %in% names(fit$call))) {
    # The user's fit is a start at which every mean is within range.
    beta <- as.vector(stats::na.omit(fit$coefficients))
    call$start <- c(beta, numeric(ncol(x) - length(beta)))
  }
  larger <- tryCatch(
    suppressWarnings(eval(as.call(call), environment(formula))),
    error = function(condition) NULL
  )
  if (is.null(larger) || isFALSE(larger$converged) ||
        anyNA(larger$coefficients)) {
    abort(
      "convergence", "The model cannot be fitted with the terms of ",
      "`auxiliary` added. Use fewer of them."
    )
  }
  if (!inherits(fit, "svyglm")) {
    # By this, sandwich matches a vector of clusters to the fit's rows.
    larger$na.action <- fit$na.action
  }
  larger
}
