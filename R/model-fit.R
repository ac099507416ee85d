# The model that a user's fit stands for, from its `read_fit()`.

#' What `read_model()` takes, with a fit's own columns wherever they are named
#' @param read The `read_fit()`.
#' @param formula The outcome model, whose left side is always the fit's.
#' @param propensity A one-sided formula, or `NULL`.
#' @param rows The positions of the rows to use.
#' @param weights,cluster `NULL`, or a value for each row of the data. A survey
#'   design brings its own.
#' @param columns More variables by name, with a value for each row of the data.
#' @return A list like `test_arguments()`, to which settings such as `method`
#'   may be added. It also has the `outcome`, the columns that are `kept` or
#'   only `needed` to be complete, and the names that are `outside` the data.
#' @noRd
fit_arguments <- function(read, formula = fit_formula(read), propensity = NULL,
                          rows = read$rows, weights = test_weights(read),
                          cluster = NULL, columns = list()) {
  outcome <- read$outcome
  # As in glm(), several levels are the first against the rest.
  is_nominal <- is.factor(outcome$column) &&
    length(distinct_text(outcome$column[read$fitted])) > 2L
  if (is_nominal || NCOL(outcome$column) == 2L) {
    outcome$column <- response_values(outcome$column, read$fitted)
  }
  check_missing_kept(read, rows)
  terms <- stats::terms(read$fit)
  kept <- read$columns[variable_names(terms)[is_used(terms)]]
  if (!is.null(read$columns[["(offset)"]])) {
    kept[[variable_name(offset_term(read))]] <- read$columns[["(offset)"]]
  }
  kept[names(columns)] <- columns
  idle <- setdiff(intersect(read$needs, variable_names(terms)), names(kept))
  list(
    formula = formula, propensity = propensity, data = read$data,
    variables = replace(read$variables, names(columns), columns),
    env = environment(read$formula), subset = rows, weights = weights,
    cluster = cluster, family = eval(test_family(read), baseenv()),
    outcome = outcome, kept = kept, needed = read$columns[idle],
    outside = c(read$outside, names(columns))
  )
}

#' A fit's formula, with any `offset` argument as a term
#' @noRd
fit_formula <- function(read) {
  formula <- read$formula
  if (!is.null(read$columns[["(offset)"]])) {
    formula[[3L]] <- call("+", formula[[3L]], offset_term(read))
  }
  formula
}

offset_term <- function(read) {
  # do.call() puts the values themselves into the call.
  given <- c(short_expression(read$arguments$offset), quote(offset))[[1L]]
  term <- call("offset", given)
  # A formula would count the same offset only once.
  if (variable_name(term) %in% names(read$columns)) {
    term[[2L]] <- call("(", given)
  }
  term
}

#' A fit's family as a test can take it, or a call that gives it
#' @noRd
test_family <- function(read) {
  family <- stats::family(read$fit)
  if (inherits(read$fit, "negbin")) {
    # Its size is estimated again, as in the formula call.
    return(bquote(MASS::negative.binomial(NA, .(family$link))))
  }
  if (family$family %in% c("binomial", "poisson")) {
    y <- response_values(take_rows(read$outcome$column, read$fitted))
    if (any(y != round(y), na.rm = TRUE)) {
      quasi <- as.name(paste0("quasi", family$family))
      return(as.call(list(call("::", quote(stats), quasi), family$link)))
    }
  }
  family
}

#' The weight of each row in a fit, with its number of trials, or `NULL`
#' @noRd
fit_weights <- function(read) {
  weights <- read$columns[["(weights)"]]
  check_weight_values(weights[read$rows])
  if (NCOL(read$outcome$column) == 1L) {
    return(weights)
  }
  trials <- binomial_trials(read)
  weighted <- setdiff(read$rows, which(weights == 0))
  unknown <- is.na(trials[complete_among(read$columns[read$needs], weighted)])
  if (any(unknown)) {
    abort(
      "incomplete", "The number of trials is not known in ",
      count_of(sum(unknown), "row"), " where ", enumerate(read$name),
      " is missing. Write the outcome as ",
      "`cbind(successes, trials - successes)`, with `trials` given in those ",
      "rows too."
    )
  }
  if (is.null(weights)) trials else replace(trials * weights, weights %in% 0, 0)
}

#' The `fit_weights()` for a test, to which a survey design brings its own
#' @noRd
test_weights <- function(read) {
  if (!is_survey_design(read$data)) {
    return(fit_weights(read))
  }
  if (!is.null(read$arguments$weights) || NCOL(read$outcome$column) > 1L) {
    abort(
      "argument", "A test takes no weights or numbers of trials beside those ",
      "of a survey design. Give `weights = NULL` to test without them."
    )
  }
}

#' The number of trials in each row of a two-column outcome
#' @noRd
binomial_trials <- function(read) {
  inputs <- read$outcome$inputs
  response <- with_named_references(read$response, names(inputs))
  # In `cbind(s, n - s)` the total is the same whatever a missing `s` may be.
  total_if <- function(value) {
    filled <- lapply(inputs, function(x) {
      if (is.numeric(x)) replace(x, is.na(x), value) else x
    })
    env <- environment(read$formula)
    rowSums(evaluate_column(response, c(filled, read$variables), env))
  }
  trials <- total_if(0)
  trials[which(abs(trials - total_if(1)) > 1e-8)] <- NA
  known <- unique(stats::na.omit(trials[read$rows]))
  if (length(known) == 1L) replace(trials, is.na(trials), known) else trials
}

#' Stop if a fit's outcome is missing in none of some `rows`, and say why
#' @noRd
check_missing_kept <- function(read, rows) {
  if (anyNA(take_rows(read$outcome$column, rows))) {
    return(invisible())
  }
  inputs <- Filter(anyNA, lapply(read$outcome$inputs, take_rows, rows))
  abort(
    "none_missing", "No value of ", enumerate(read$name), " is missing in ",
    "the rows used. ", if (length(inputs) > 0L) {
      paste0(
        "It has a value even where ", enumerate(names(inputs)), " is NA. Fit ",
        "the model to an outcome that is NA there."
      )
    } else {
      paste(
        "Were those rows removed before the fit, by its `subset`, or for lack",
        "of a covariate or weight? Keep them in the data as NA, or give the",
        "whole data as `data`."
      )
    }
  )
}
