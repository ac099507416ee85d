# Finding the user's data again. A result keeps only the variables that it used.
# Anything more comes from the data themselves, which must first be shown to be
# the same as they were.

#' The data that a test or a trial was made from
#' @param origin A list with the expressions of those data (`source`, perhaps
#'   `NULL`) and of the outcome (`response`), and the outcome's `name`.
#' @param data The user's argument of that name. If it is `NULL`, `source` is
#'   evaluated in the environment `env`.
#' @param argument The name of the argument or function that needs the data.
#' @param changed A function of the `read_outcome()`, the `data_variables()` and
#'   the data themselves. It returns the names of the variables that differ.
#' @return A list of the `data`, their `variables` and the `outcome`.
#' @noRd
original_data <- function(origin, data, env, argument, changed) {
  refuse <- function(...) {
    abort(
      "data", "`", argument, "` needs the data that the test was run on, but ",
      what, ..., ". Give them as `data`, with the same rows in the same order."
    )
  }
  what <- "`data`"
  if (is.null(data) && is.null(origin$source)) {
    what <- "the formula's environment"
  } else if (is.null(data)) {
    what <- enumerate(variable_name(origin$source))
    data <- find_data(origin$source, env)
    if (is.null(data)) {
      refuse(" cannot be found here")
    }
  }
  variables <- data_variables(data)
  # Any warning about the outcome is for whoever first reads it to give.
  outcome <- tryCatch(
    suppressWarnings(read_outcome(origin$response, variables, env)),
    marscore_error = function(condition) {
      refuse(" lacks the outcome ", enumerate(origin$name))
    }
  )
  differing <- changed(outcome, variables, data)
  if (length(differing) > 0L) {
    refuse(" has other values of ", enumerate(differing))
  }
  list(data = data, variables = variables, outcome = outcome)
}

#' The value of the expression `source` in `env`, or `NULL` if it is not data
#' @noRd
find_data <- function(source, env) {
  # An expression such as `d[sample(n), ]` would move the user's seed.
  restore_random_state <- save_random_state()
  on.exit(restore_random_state())
  data <- tryCatch(eval(source, env), error = function(condition) NULL)
  if (is.list(data) || is.environment(data) || is.matrix(data)) data
}

#' The `outcome_values()` of data that were found again, or `NULL` if they have
#' none in those `rows`
#' @noRd
outcome_again <- function(outcome, rows) {
  if (max(rows) <= NROW(outcome$column)) {
    tryCatch(
      suppressWarnings(outcome_values(outcome, rows)),
      error = function(condition) NULL
    )
  }
}

#' Whether two columns agree, but for rounding and their attributes
#' @noRd
same_values <- function(now, before) {
  if (identical(now, before)) {
    return(TRUE)
  }
  if (length(now) != length(before) || any(is.na(now) != is.na(before))) {
    return(FALSE)
  }
  if (is.factor(now) && is.factor(before)) {
    now <- match(levels(now), levels(before), 0L)[now]
    return(all(now == unclass(before), na.rm = TRUE))
  }
  if (is_categorical(now) || is_categorical(before)) {
    return(all(as.character(now) == as.character(before), na.rm = TRUE))
  }
  now <- as.double(unclass(now))
  before <- as.double(unclass(before))
  tolerance <- 1e-8 * diff(range(before, na.rm = TRUE)) + 1e-14 * abs(before)
  all(abs(now - before) <= tolerance, na.rm = TRUE)
}
