# Evaluating expressions among the user's data. An expression sees the columns
# as lm() would show them, less their user-missing codes. Only its value is
# made plain.

#' Evaluate one variable of a formula on every row
#' @param expression A name or a call.
#' @param data A list from `data_variables()`.
#' @param env The environment that holds any other variable.
#' @noRd
evaluate_variable <- function(expression, data, env) {
  if (is.name(expression)) {
    column <- data[[as.character(expression)]]
    if (!is.null(column)) {
      return(column)
    }
  }
  names <- mentioned_names(expression, data, env)
  data <- with_outside_variables(names, data, env)
  names <- names[names %in% names(data)]
  if (is.call(expression) && has_short_integer64(data[names], expression)) {
    # Most functions would take the bits of an integer64 for a double's.
    data[names] <- change_class(data[names], "integer64", as.double)
    previous <- options(scipen = 100L)
    on.exit(options(previous))
  }
  tryCatch(eval(expression, data, env), error = function(condition) {
    column <- evaluate_on_complete_rows(expression, data, env)
    if (is.null(column)) {
      column <- evaluate_on_codes(expression, data, env)
    }
    if (is.null(column)) {
      abort_variable(expression, conditionMessage(condition), data, env)
    }
    column
  })
}

#' `evaluate_variable()` for a variable of a model, which cannot be a function
#' @noRd
evaluate_column <- function(expression, data, env) {
  column <- evaluate_variable(expression, data, env)
  if (is.null(column) || is.function(column)) {
    abort_variable(expression, "there is no such variable", data, env)
  }
  column
}

#' The names that an expression may look up, written or held in strings
#' @noRd
mentioned_names <- function(expression, data, env) {
  names <- all.vars(expression)
  held <- lapply(names[!names %in% names(data)], function(name) {
    value <- value_of(name, env)
    if (is.character(value) && length(value) <= 1000L) value
  })
  names <- unique(c(names, strings_in(expression), unlist(held)))
  names[!is.na(names) & nzchar(names)]
}

#' The data, and those of some `names` that are columns or lists in `env`
#' @noRd
with_outside_variables <- function(names, data, env) {
  for (name in names[!names %in% names(data)]) {
    value <- value_of(name, env)
    if (is.list(value) || (is.object(value) && is.atomic(value))) {
      data[[name]] <- blank_user_missing(value)
    }
  }
  data
}

#' Whether some `values` hold integer64 columns, and doubles would do for all
#' @noRd
has_short_integer64 <- function(values, expression) {
  fits <- rapply(values, fits_double, "integer64")
  length(fits) > 0L && all(fits) &&
    !any(grepl("integer64", all.names(expression), fixed = TRUE))
}

#' A second try for functions that refuse NA, such as `poly()`
#' @return The variable, with NA in the incomplete rows, or `NULL`.
#' @noRd
evaluate_on_complete_rows <- function(expression, data, env) {
  tryCatch({
    names <- stats::setNames(nm = all.vars(expression))
    inputs <- lapply(names, function(name) eval(as.name(name), data, env))
    inputs <- inputs[vapply(inputs, NROW, 0) == max(vapply(inputs, NROW, 0))]
    complete <- !Reduce(`|`, lapply(inputs, has_missing))
    data[names(inputs)] <- lapply(inputs, take_rows, complete)
    value <- plain_column(eval(expression, data, env), "")
    take_rows(value, ifelse(complete, cumsum(complete), NA))
  }, error = function(condition) NULL)
}

#' A second try for the arithmetic that haven refuses, such as `-x` or `!x`
#' @return The variable, or `NULL` if the labels could matter to it.
#' @noRd
evaluate_on_codes <- function(expression, data, env) {
  names <- intersect(all.vars(expression), names(data))
  if (may_read_class(expression) || length(names) == 0L) {
    return(NULL)
  }
  data[names] <- change_class(data[names], "haven_labelled", plain_column)
  tryCatch(eval(expression, data, env), error = function(condition) NULL)
}

#' Evaluate `subset`, `weights` or `cluster` as `lm()` would
#'
#' What is neither in the data nor in the formula's environment is looked for
#' where the call was made.
#' @param envs A list of those two environments.
#' @noRd
evaluate_argument <- function(expression, data, envs) {
  if (is.null(expression)) {
    return(NULL)
  }
  value <- tryCatch(
    evaluate_variable(expression, data, envs[[1L]]),
    marscore_error_variable = function(condition) identity
  )
  if (is.function(value)) {
    value <- evaluate_variable(expression, data, envs[[2L]])
  }
  if (is.function(value)) {
    abort_variable(expression, "there is no such variable", data, envs[[2L]])
  }
  value
}

#' The values of the `data_references()` that have one value for each row
#' @return A named list of plain columns and data frames.
#' @noRd
row_inputs <- function(references, data, env, n) {
  references <- as.list(references)
  names(references) <- vapply(references, variable_name, "")
  inputs <- lapply(references, function(reference) {
    input <- if (is.name(reference)) data[[as.character(reference)]]
    if (is.null(input) || is.object(input)) {
      input <- tryCatch(
        plain_input(evaluate_variable(reference, data, env)),
        error = function(condition) NULL
      )
    }
    if (NROW(input) == n && (is.atomic(input) || is.data.frame(input))) input
  })
  inputs[lengths(inputs) > 0L]
}

plain_input <- function(input) {
  if (!is.data.frame(input)) {
    return(plain_identifier(input, ""))
  }
  as_frame(lapply(input, plain_identifier, ""), nrow(input))
}

#' Say why a variable is not in the data, which is often how its file was read
#' @param expression What could not be evaluated, and `reason` R's words for it.
#' @param data A list from `data_variables()`, and `env` the formula's.
#' @noRd
abort_variable <- function(expression, reason, data, env) {
  is_unknown <- function(name) {
    is.null(data[[name]]) &&
      (is.null(value <- value_of(name, env)) || is.function(value))
  }
  names <- as.character(Filter(is.name, data_references(expression)))
  unknown <- Filter(is_unknown, names)
  abort(
    "variable", "Cannot evaluate ", enumerate(variable_name(expression)), ": ",
    sub("[.]?\\s*$", ".", reason),
    if (length(unknown) > 0L && length(data) > 0L) {
      paste0(" ", absence_cause(unknown[[1L]], data))
    }
  )
}

absence_cause <- function(name, data) {
  columns <- encodeString(names(data))
  near <- near_matches(name, columns)
  paste0(
    if (length(near) > 0L) paste0("Did you mean ", enumerate(near), "? "),
    "`data` has the columns ", enumerate(strtrim(columns, 40L)), ".",
    # A file that is misread comes as text.
    if (length(near) == 0L && mean(vapply(data, is.numeric, NA)) <= 0.5) {
      paste(
        " If a file was misread, check the reader's separator (`sep`),",
        "`header`, `skip` and `fileEncoding`."
      )
    }
  )
}
