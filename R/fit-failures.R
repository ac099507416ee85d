# The error for each way in which the core can fail to make a test. The statuses
# are those of src/core/base/failure.h.

#' What the core gave, unless that is a failure, which becomes an error
#' @param found The core's list, which has a `status` only if it failed.
#' @param problem The problem (fit-problem.R) on which it worked.
#' @noRd
unless_failed <- function(found, problem) {
  if (is.null(found[["status"]])) {
    return(found)
  }
  if (found$status == "no_information" && problem$method == "flexible") {
    shared <- column_terms(problem$propensity_x)
    varies <- vapply(design_columns(problem$propensity_x), stats::var, 0) > 0
    abort_none_left_out(unique(shared[varies]))
  }
  abort(found$status, failure_message(found, problem))
}

#' The cause of a failure and its remedy, as one string
#' @param failure The core's list of `status`, `stage` and `direction`.
#' @noRd
failure_message <- function(failure, problem) {
  stage <- failure$stage
  model <- paste("The", stage, "model")
  outcome <- enumerate(problem$name)
  message <- switch(failure$status,
    not_finite = not_finite_message(problem, stage),
    no_intercept = c(
      "The propensity model needs an intercept: its columns do not span a ",
      "constant. Remove `0 +` or `- 1`, or add a column of ones."
    ),
    separation = separation_message(failure$direction, problem),
    not_estimable = not_estimable_message(failure, problem),
    too_few_rows = c(
      model, " has as many coefficients as there are recorded values of ",
      outcome, " (", sum(!is.na(problem$y)), "), or more. Use fewer terms."
    ),
    perfect_fit = c(
      model, " gives a perfect fit to the recorded values of ", outcome,
      ", so there is no variation to test. Remove any term that is computed ",
      "from the outcome or that separates its values."
    ),
    start = c(
      model, " cannot be evaluated at `start`: some value is not finite, or ",
      "is outside the family's range. Choose other starting values."
    ),
    convergence = convergence_message(problem, stage),
    not_identified = c(
      "The parameters of the outcome model are not identified where the fit ",
      "stopped: some are redundant or have no effect. Remove them, or choose ",
      "another `start`."
    ),
    invalid_mean = c(
      model, " gives some rows a mean that is not finite, or is outside the ",
      "range of the ", problem$family$name, " family. Use a link or a mean ",
      "that keeps to the range, such as the log."
    ),
    overlap = c(
      "No weights can make the recorded rows match the missing ones in the ",
      "models' terms: the missing rows lie too far outside the range of the ",
      "others. Use fewer terms, or leave out the rows that have no recorded ",
      "counterpart."
    ),
    no_information = c(
      "The test has no information: these models fit the recorded data ",
      "equally well whatever the dependence of missingness on ", outcome,
      ". That happens with no covariate, one factor alone, or saturated ",
      "models. Add a covariate that predicts the outcome, best one that is ",
      "continuous or that can be left out of `propensity`."
    )
  )
  paste(message, collapse = "")
}

not_finite_message <- function(problem, stage) {
  argument <- paste0(stage, "_x")
  x <- problem[[argument]]
  bad <- if (!is.null(x)) colSums(!is.finite(as_matrix(x))) > 0
  if (!any(bad)) {
    return(c(
      "The computation overflowed in the ", stage, " step. Rescale the ",
      "variables that have extreme values."
    ))
  }
  c(
    "The ", stage, " model has NA, NaN or infinite values in ",
    enumerate(unique(column_terms(x)[bad])), ". Covariates must be complete ",
    "and finite: correct or remove those rows."
  )
}

convergence_message <- function(problem, stage) {
  own <- stage == "outcome" && !is.null(problem$start)
  c(
    "The fit of the ", stage, " model did not converge. Try ",
    if (own) "another `start`, " else "fewer terms, ",
    switch(stage,
      propensity = "merging rare levels, ",
      outcome = if (own) "fewer parameters, " else "the default link, ",
      dispersion = "a simpler model of the variance, "
    ),
    "or a larger `max_iterations` in `mar_control()`."
  )
}

separation_message <- function(direction, problem) {
  terms <- terms_along(direction, problem$propensity_x)
  levels <- levels_within(problem$covariates$propensity, is.na(problem$y))
  c(
    "Missingness is perfectly separated by ", enumerate(terms),
    if (length(levels) > 0L) {
      c(": every outcome is missing where ", enumerate(levels, ""))
    },
    ". The propensity model has no finite fit. Leave such terms out of ",
    "`propensity`, or leave out the rows that could not have been recorded."
  )
}

not_estimable_message <- function(failure, problem) {
  stage <- failure$stage
  levels <- levels_within(problem$covariates[[stage]], is.na(problem$y))
  cause <- if (length(levels) > 0L) {
    c("Every outcome is missing where ", enumerate(levels, ""))
  } else if (stage == "outcome" && !is.null(problem$start)) {
    "Some parameters affect only rows whose outcome is missing"
  } else {
    x <- problem[[paste0(stage, "_x")]]
    c(
      "The recorded outcomes say nothing about ",
      enumerate(column_labels(x)[failure$direction > 0])
    )
  }
  c(
    cause, ", so the ", if (stage == "outcome") "mean" else "variance",
    " there cannot be estimated. Merge levels, or leave out those rows or ",
    "that term."
  )
}

#' The terms that carry a direction in a design's coefficients
#'
#' A column counts if it moves the linear predictor by at least a twentieth as
#' much as the one that moves it most.
#' @noRd
terms_along <- function(direction, x) {
  reach <- abs(direction) * vapply(design_columns(x), function(column) {
    diff(range(column))
  }, 0)
  unique(column_terms(x)[which(reach > 0.05 * max(reach, na.rm = TRUE))])
}

#' The levels of categorical covariates that occur only in some rows
#' @param covariates A named list of columns.
#' @param rows A logical vector.
#' @return Phrases such as: `site` is "east".
#' @noRd
levels_within <- function(covariates, rows) {
  unlist(Map(function(column, name) {
    if (is.matrix(column) || (is.numeric(column) && !all(column %in% 0:1))) {
      return(NULL)
    }
    if (!is_categorical(column) && !is.numeric(column)) {
      return(NULL)
    }
    levels <- setdiff(as.character(column[rows]), as.character(column[!rows]))
    sprintf("`%s` is \"%s\"", name, levels)
  }, covariates, names(covariates)), use.names = FALSE)
}
