# The two models of a sensitivity analysis of the user's fit, on the rows that
# lack the outcome as well as those that have it: the analysis, which is that
# fit, and the model that gives the missing outcomes their means.

#' The user's model, on every row that has its covariates
#' @param read Its `read_fit()`.
#' @return The `analysis` of `mean_score_estimates()`, with the `rows` of the
#'   data that it has, whether each is `recorded`, the `spread` of the outcome,
#'   its `design` as in `target_matrix()`, and what `fit_estimator()` says of
#'   it.
#' @noRd
fit_analysis <- function(fit, read) {
  weights <- read$columns[["(weights)"]]
  check_weight_values(weights[read$rows])
  trials <- binomial_trials(read)
  if (!is.null(trials)) {
    weights <- trials * if (is.null(weights)) 1 else weights
  }
  selected <- read$rows
  if (!is.null(weights)) {
    selected <- selected[!weights[selected] %in% 0]
  }
  rows <- complete_rows(read$columns[-1L], selected)
  columns <- lapply(read$columns, take_rows, rows)
  outcome <- fit_outcome(columns[[1L]], read, rows)
  if (anyNA(weights[rows])) {
    abort(
      "incomplete", "The number of trials is not known in ",
      count_of(sum(is.na(weights[rows])), "row"), " where ",
      enumerate(read$name), " is missing. Write the outcome as ",
      "`cbind(successes, trials - successes)`, with `trials` given in those ",
      "rows too."
    )
  }
  recorded <- !is.na(outcome$y)
  design <- estimable_design(fit, columns, recorded)
  beta <- fit$coefficients
  kept <- !is.na(beta)
  x <- if (all(kept)) design$x else design$x[, kept, drop = FALSE]
  family <- stats::family(fit)
  weights <- if (is.null(weights)) rep(1, length(rows)) else weights[rows]
  # svyglm() has rescaled its weights, and these must match its residuals.
  weights <- weights * (sum(prior_weights(fit)) / sum(weights[recorded]))
  eta <- drop(x %*% beta[kept]) + design$offset
  if (max(abs(outcome$y - family$linkinv(eta)), na.rm = TRUE) <
        1e-12 * outcome$spread) {
    abort(
      "perfect_fit", "The model fits every recorded value of ",
      enumerate(read$name), " exactly, so it has no standard errors."
    )
  }
  list(
    y = outcome$y, x = x, coefficients = beta[kept], family = family,
    weights = weights, eta = eta, offset = design$offset,
    pearson = sum(working_weights(fit) * fit$residuals^2),
    rows = rows, recorded = recorded, spread = outcome$spread,
    design = list(
      x = design$x, terms = design$terms, columns = columns[-1L],
      model = describe_terms(stats::terms(fit), fit_offsets(fit, read))
    ),
    fit = fit, name = read$name, event = outcome$event,
    is_binary = outcome$binary,
    is_share = outcome$binary || family$variance(1) == 0,
    is_weighted = !is.null(columns[["(weights)"]]),
    dropped = names(beta)[!kept], excluded = length(selected) - length(rows),
    labels = variable_labels(
      all.vars(read$formula), read$variables, environment(read$formula)
    )
  )
}

#' The expressions of a fit's offsets, in its formula and as an argument
#' @noRd
fit_offsets <- function(fit, read) {
  terms <- stats::terms(fit)
  calls <- as.list(attr(terms, "variables"))[1L + attr(terms, "offset")]
  given <- read$arguments$offset
  c(
    lapply(calls, `[[`, 2L),
    # do.call() puts the values themselves into the call.
    if (!is.null(given)) c(short_expression(given), quote(offset))[1L]
  )
}

prior_weights <- function(fit) {
  if (inherits(fit, "glm")) fit$prior.weights else working_weights(fit)
}

working_weights <- function(fit) {
  if (is.null(fit$weights)) rep(1, length(fit$residuals)) else fit$weights
}

#' Those of some `rows` in which the `covariates` are complete
#' @noRd
complete_rows <- function(covariates, rows) {
  holes <- lapply(Filter(anyNA, covariates), function(x) has_missing(x)[rows])
  holes <- Filter(any, holes)
  if (length(holes) == 0L) {
    return(rows)
  }
  incomplete <- Reduce(`|`, holes)
  warn(
    "incomplete", "Left out ", count_of(sum(incomplete), "row"), " of ",
    with_commas(length(rows)), ", as the fit did, for missing values in ",
    enumerate(names(holes)), ". The analysis concerns only the rows that ",
    "remain."
  )
  rows[!incomplete]
}

#' The number of trials in each row of a two-column outcome, or else `NULL`
#' @noRd
binomial_trials <- function(read) {
  counts <- read$columns[[1L]]
  if (NCOL(counts) == 1L) {
    return(NULL)
  }
  # In `cbind(s, n - s)` the total is the same whatever a missing `s` may be.
  total_if <- function(value) {
    filled <- lapply(read$outcome$inputs, function(x) {
      if (is.numeric(x)) replace(x, is.na(x), value) else x
    })
    env <- environment(read$formula)
    rowSums(evaluate_column(read$response, c(filled, read$variables), env))
  }
  trials <- total_if(0)
  trials[which(abs(trials - total_if(1)) > 1e-8)] <- NA
  known <- unique(stats::na.omit(trials[read$rows]))
  if (length(known) == 1L) replace(trials, is.na(trials), known) else trials
}

#' A fit's outcome as numbers, once it proves to have missing values
#' @param column The outcome in the `rows` that are used.
#' @return A list of `y`, its standard deviation `spread`, whether it is
#'   `binary` and, if it is a factor with two levels, the `event` that counts as
#'   1.
#' @noRd
fit_outcome <- function(column, read, rows) {
  levels <- if (is.factor(column)) distinct_text(column)
  y <- if (is.factor(column)) {
    as.double(column != levels[[1L]])
  } else if (NCOL(column) == 2L) {
    column[, 1L] / rowSums(column)
  } else {
    as.double(unclass(column))
  }
  warn_about_names(levels, read$name)
  if (is.null(read$outcome$inputs)) {
    warn_about_codes(y, read$name)
  }
  check_transformation(read$outcome, y, rows)
  if (!anyNA(y)) {
    abort(
      "none_missing", "No value of ", enumerate(read$name), " is missing in ",
      "the rows used, so there is nothing to vary. Were those rows removed ",
      "before the fit, by its `subset`, or for lack of a covariate or weight? ",
      "Keep them in the data as NA, or give the whole data as `data`."
    )
  }
  profile <- check_outcome(y, read$name)
  list(
    y = y, spread = stats::sd(y, na.rm = TRUE), binary = profile[[4L]] == 1,
    event = if (length(levels) == 2L) levels[[2L]]
  )
}

#' `fit_design()`, if the fit determines the mean of every row of some `columns`
#' @param recorded Whether each of those rows has its outcome.
#' @noRd
estimable_design <- function(fit, columns, recorded) {
  check_levels_recorded(columns[-1L], recorded)
  for (name in names(Filter(is.double, columns[-1L]))) {
    check_covariate(columns[[name]], name)
  }
  design <- fit_design(fit, columns)
  kept <- !is.na(fit$coefficients)
  if (!any(kept)) {
    abort("argument", "The fit has no coefficients. For the mean, fit `y ~ 1`.")
  }
  if (!all(kept)) {
    check_spanned(design$x, kept)
  }
  design
}

check_levels_recorded <- function(columns, recorded) {
  for (name in names(Filter(is_categorical, columns))) {
    column <- columns[[name]]
    unseen <- setdiff(
      distinct_text(column), distinct_text(take_rows(column, recorded))
    )
    if (length(unseen) > 0L) {
      abort_not_estimable(paste(
        enumerate(name), "is", enumerate(unseen, "\""),
        "only where the outcome is missing"
      ))
    }
  }
}

#' The positions of the columns of `x` that `lm()` would not find aliased
#' @noRd
independent_columns <- function(x) {
  decomposition <- qr(x)
  decomposition$pivot[seq_len(decomposition$rank)]
}

#' Stop unless the columns of `x` that are aliased in the recorded rows are so
#' in all rows
#' @param kept Whether each column is not aliased.
#' @noRd
check_spanned <- function(x, kept) {
  order <- order(!kept)
  needed <- setdiff(order[independent_columns(x[, order])], which(kept))
  if (length(needed) > 0L) {
    abort_not_estimable(paste(
      enumerate(colnames(x)[needed]),
      "can be told from the other terms only where the outcome is missing"
    ))
  }
}

abort_not_estimable <- function(cause) {
  abort(
    "not_estimable", cause, ", so the mean of those rows cannot be estimated. ",
    "Merge levels, use fewer terms, or leave those rows out of the fit."
  )
}

#' The model that gives the missing outcomes their means
#' @param analysis The `fit_analysis()` of the user's `fit`.
#' @param auxiliary,vcov The user's arguments.
#' @return A list of its `fit`, design `x` and linear predictor `eta`, which
#'   rows are `recorded`, and any `auxiliary` terms with their `labels`.
#' @noRd
imputation_model <- function(fit, read, analysis, auxiliary, vcov) {
  model <- c(analysis[c("x", "eta", "recorded")], list(fit = fit))
  if (is.null(auxiliary)) {
    return(model)
  }
  if (!is.null(vcov) && !is.function(vcov)) {
    abort(
      "argument", "With `auxiliary`, `vcov` must be a function such as ",
      "`sandwich::vcovHC`, since it is needed for a larger model than yours."
    )
  }
  rows <- analysis$rows
  frame <- added_frame(auxiliary, "auxiliary", original_source(read, rows))
  side <- frame$sides$auxiliary
  if (length(side$index) == 0L || length(side$offsets) > 0L) {
    abort("argument", "`auxiliary` must name predictors, without `offset()`.")
  }
  check_levels_recorded(frame$columns, model$recorded)
  added <- target_matrix(frame, "auxiliary")
  x <- cbind(analysis$x, added$x[, added$terms != "(Intercept)", drop = FALSE])
  kept <- seq_len(ncol(x)) %in%
    c(seq_len(ncol(analysis$x)), independent_columns(x[model$recorded, ]))
  if (!all(kept)) {
    check_spanned(x, kept)
  }
  model$x <- x[, kept, drop = FALSE]
  model$fit <- larger_fit(fit, read, model$x, analysis$offset, rows)
  model$eta <- drop(model$x %*% model$fit$coefficients) + analysis$offset
  model$auxiliary <- added$model$terms
  model$labels <- frame$labels
  model
}

#' The user's `fit` made again with the design `x`, which has the data's `rows`
#'
#' It has the same class and data, so that a function `vcov` can take it.
#' @noRd
larger_fit <- function(fit, read, x, offset, rows) {
  at <- match(seq_len(NROW(read$outcome$column)), rows)
  added <- lapply(design_columns(cbind(x, offset)), `[`, at)
  names(added) <- c(paste0(".column", seq_len(ncol(x))), ".offset")
  terms <- call("+", sum_of(utils::head(names(added), -1L)), 0)
  if (any(offset != 0)) {
    terms <- call("+", terms, quote(offset(.offset)))
  }
  formula <- read$formula
  formula[[3L]] <- terms
  call <- if (inherits(fit, "svyglm")) {
    design <- read$data
    held <- c(if (!is.null(design$phase1)) c("phase1", "sample"), "variables")
    design[[held]][c(names(added), ".used")] <- c(added, list(!is.na(at)))
    list(quote(survey::svyglm), formula, design, subset = quote(.used))
  } else {
    variables <- c(read$variables[nzchar(names(read$variables))], added)
    data <- list2env(variables, parent = environment(formula))
    fitter <- switch(class(fit)[[1L]],
      negbin = quote(MASS::glm.nb), glm = quote(stats::glm), quote(stats::lm)
    )
    list(fitter, formula, data = data, subset = rows)
  }
  call$na.action <- stats::na.omit
  call$weights <- read$arguments$weights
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
  larger
}
