# The user's fit as the model of a sensitivity analysis: on the rows that lack
# the outcome as well as those that have it.

#' The user's model, on every row that has its covariates
#' @param read Its `read_fit()`.
#' @return The `analysis` of `mean_score_estimates()`, with the `rows` of the
#'   data that it has, whether each is `recorded`, the `spread` of the outcome,
#'   its `design` as in `target_matrix()`, and what `fit_estimator()` says of
#'   it.
#' @noRd
fit_analysis <- function(fit, read) {
  weights <- fit_weights(read)
  selected <- read$rows
  if (!is.null(weights)) {
    selected <- selected[!weights[selected] %in% 0]
  }
  rows <- complete_rows(read$columns[read$needs], selected)
  columns <- lapply(read$columns, take_rows, rows)
  outcome <- fit_outcome(columns[[1L]], read, rows)
  recorded <- !is.na(outcome$y)
  design <- estimable_design(read, columns)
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
      unrecorded = design$unrecorded,
      model = describe_terms(stats::terms(fit), fit_offsets(read))
    ),
    fit = fit, name = read$name, event = outcome$event,
    is_binary = outcome$binary,
    is_share = outcome$binary || family$variance(1) == 0,
    is_weighted = !is.null(columns[["(weights)"]]),
    dropped = names(beta)[!kept], excluded = length(selected) - length(rows),
    subgroup = read_subgroup(
      read$arguments$subset, read$source, read$data, read$response,
      length(read$rows) < NROW(read$outcome$column)
    ),
    labels = variable_labels(
      all.vars(read$formula), read$variables, environment(read$formula)
    )
  )
}

family_words <- function(fit) {
  name <- stats::family(fit)$family
  if (inherits(fit, "negbin")) "negative binomial" else name
}

#' The expressions of a fit's offsets, in its formula and as an argument
#' @noRd
fit_offsets <- function(read) {
  terms <- stats::terms(read$fit)
  calls <- as.list(attr(terms, "variables"))[1L + attr(terms, "offset")]
  given <- if (!is.null(read$columns[["(offset)"]])) offset_term(read)
  lapply(c(calls, given), `[[`, 2L)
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
    "remain. To vary a missing covariate, see ?mar_sensitivity.mids."
  )
  rows[!incomplete]
}

#' A fit's outcome as numbers, once it proves to have missing values
#' @param column The outcome in the `rows` that are used.
#' @return A list of `y`, its standard deviation `spread`, whether it is
#'   `binary` and, if it is a factor with two levels, the `event` that counts as
#'   1.
#' @noRd
fit_outcome <- function(column, read, rows) {
  levels <- if (is.factor(column)) distinct_text(column)
  y <- response_values(column)
  warn_about_names(levels, read$name)
  if (is.null(read$outcome$inputs)) {
    warn_about_codes(y, read$name)
  }
  check_transformation(read$outcome, y, rows)
  check_missing_kept(read, rows)
  profile <- check_outcome(y, read$name)
  list(
    y = y, spread = stats::sd(y, na.rm = TRUE), binary = profile[[4L]] == 1,
    event = if (length(levels) == 2L) levels[[2L]]
  )
}

#' `fit_design()`, if the fit determines the mean of every row of some `columns`
#' @noRd
estimable_design <- function(read, columns) {
  terms <- stats::terms(read$fit)
  for (name in c(variable_names(terms)[is_used(terms)], "(offset)")) {
    check_covariate(columns[[name]], name)
  }
  kept <- !is.na(read$fit$coefficients)
  if (!any(kept)) {
    abort("argument", "The fit has no coefficients. For the mean, fit `y ~ 1`.")
  }
  design <- fit_design(read, columns)
  if (!all(kept)) {
    check_spanned(design$x, kept)
  }
  design
}

#' Stop if a group of `by` is a level of a model that has no recorded outcome
#'
#' Its effect is what is asked about, so it cannot be the average of the others.
#' @param groups The `read_groups()` of the formula `by`.
#' @param model An `imputation_model()`, of the `fit_analysis()` `analysis`.
#' @noRd
check_groups_recorded <- function(groups, by, model, analysis) {
  if (is.null(groups) || length(model$unrecorded) == 0L) {
    return(invisible())
  }
  inputs <- c(analysis$design$model$inputs, model$inputs)
  inputs <- inputs[names(model$unrecorded)]
  empty <- setdiff(levels(groups$group), groups$group[model$recorded])
  if (length(empty) > 0L &&
        any(c(groups$by, all.vars(by)) %in% c(names(inputs), unlist(inputs)))) {
    abort_not_estimable(paste(
      enumerate(groups$by), "is", enumerate(empty, "\""),
      "only where the outcome is missing"
    ))
  }
}

#' The levels of an `imputation_model()` that took the average, in words
#' @noRd
averaged_levels <- function(model) {
  levels <- model$unrecorded
  unlist(Map(named_levels, names(levels), levels), use.names = FALSE)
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
