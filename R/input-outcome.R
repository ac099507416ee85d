# The left side of the formula. Its missing values are the thing being tested,
# so none may be created or dropped on the way.

#' @param expression The left side of a formula.
#' @inheritParams evaluate_variable
#' @param column Its values, if a fit has settled them.
#' @return A list of the `name`, the plain `column`, its `data_references()`,
#'   the `names` of variables that they use and, if it is computed, the `inputs`
#'   that it was computed from.
#' @noRd
read_outcome <- function(expression, data, env, column = NULL) {
  outcome <- outcome_sources(expression, data, env)
  name <- outcome$name
  transformed <- !identical(outcome$references, list(expression))
  if (is.null(column) && transformed) {
    # check_transformation() has more to say than "NaNs produced".
    column <- suppressWarnings(evaluate_column(expression, data, env))
    column <- plain_column(column, name)
  } else if (is.null(column)) {
    column <- outcome_column(evaluate_column(expression, data, env), name)
  }
  check_column(column, name, NROW(column))
  outcome$column <- column
  if (transformed) {
    outcome$inputs <- row_inputs(outcome$references, data, env, NROW(column))
  }
  outcome
}

#' What `read_outcome()` knows without the outcome's values
#' @noRd
outcome_sources <- function(expression, data, env) {
  name <- variable_name(expression)
  if (is.name(expression)) {
    return(list(name = name, references = list(expression), names = name))
  }
  # In `points[answer]` the data are the index, and the rest is a recoding.
  through_table <- function(reference) {
    if (called_name(reference) != "[" || length(reference) != 3L) {
      return(list(reference))
    }
    sizes <- tryCatch(
      vapply(as.list(reference)[-1L], function(part) {
        NROW(eval(part, data, env))
      }, 0),
      error = function(condition) c(0, 0)
    )
    if (diff(sizes) > 0) data_references(reference[[3L]]) else reference
  }
  references <- unlist(lapply(data_references(expression), through_table))
  list(
    name = name, references = references,
    names = unlist(lapply(references, mentioned_names, data, env))
  )
}

#' An outcome with two labelled values is binary; with more, it is numeric
#' @noRd
outcome_column <- function(column, name) {
  if (!is.object(column)) {
    return(column)
  }
  categories <- labelled_factor(column)
  count <- length(unique(categories[!is.na(categories)]))
  if (count == 2L) {
    return(categories)
  }
  if (count > 2L) {
    warn(
      "labelled", "Every value of the outcome ", enumerate(name), " has a ",
      "label, but the test takes its codes as quantities. If they are, say ",
      "so with `as.numeric()`. If not, test a logical such as `y == 1`."
    )
  }
  plain_column(column, name)
}

#' The outcome in some rows, as a double vector
#' @param outcome A list from `read_outcome()`.
#' @noRd
outcome_values <- function(outcome, rows) {
  column <- outcome$column
  if (!is_every_row(rows, NROW(column))) {
    column <- take_rows(column, rows)
  }
  y <- numeric_outcome(column, outcome$name)
  if (is.null(outcome$inputs)) {
    warn_about_codes(y, outcome$name)
  } else {
    check_transformation(outcome, y, rows)
  }
  y
}

#' Refuse a transformation that has made recorded outcomes look missing
#' @param outcome A list from `read_outcome()`.
#' @param y Its numeric values in the `rows` that are used.
#' @noRd
check_transformation <- function(outcome, y, rows) {
  if (is.null(outcome$inputs)) {
    return(invisible())
  }
  inputs <- outcome$inputs
  if (!is_every_row(rows, NROW(outcome$column))) {
    inputs <- lapply(inputs, take_rows, rows)
  }
  absent <- which(!is.finite(y))
  lost <- count_lost(y[absent], lapply(inputs, take_rows, absent))
  if (lost > 0L) {
    abort(
      "transformation",
      transformation_message(outcome$name, lost, names(inputs))
    )
  }
  # Codes are looked for in the data: a heap of zeros may look like one after a
  # transformation, and a code may not.
  for (name in names(inputs)) {
    input <- inputs[[name]]
    if (is.data.frame(input) && !name %in% outcome$names) {
      input <- as.matrix(input)
    }
    if (is.numeric(input)) {
      warn_about_codes(as.vector(input), name)
    }
  }
}

#' The number of recorded values that a transformation has lost
#'
#' NA needs a missing input. NaN needs a NaN, or that all the inputs that are
#' ever missing are so, as in a mean of no items.
#' @param y A vector, or a matrix with an outcome in each column.
#' @param inputs A list of its `row_inputs()`, on the same rows.
#' @return A count for each outcome.
#' @noRd
count_lost <- function(y, inputs) {
  # An input as wide as a matrix of outcomes is taken column by column.
  is_paired <- function(input) NCOL(y) > 1L && NCOL(input) == NCOL(y)
  variables <- unlist(lapply(unname(inputs), function(input) {
    if (length(dim(input)) < 2L || is_paired(input)) {
      list(if (is.data.frame(input)) as.matrix(input) else input)
    } else {
      Filter(is.atomic, as.list(as.data.frame(input)))
    }
  }), recursive = FALSE)
  missing <- lapply(variables[vapply(variables, anyNA, NA)], is.na)
  any_missing <- Reduce(`|`, missing, length(inputs) == 0L)
  all_missing <- Reduce(`&`, missing, length(missing) > 0L)
  lost <- !is.finite(y) & !any_missing
  if (any(is.nan(y))) {
    stored <- Reduce(`|`, lapply(Filter(is.double, variables), is.nan), FALSE)
    lost <- lost | (is.nan(y) & !all_missing & !stored)
  }
  if (is.matrix(lost)) colSums(lost) else sum(lost)
}

#' @param name,lost Outcomes' names, and how many values each has lost.
#' @param inputs The names of what they were computed from.
#' @noRd
transformation_message <- function(name, lost, inputs) {
  paste0(
    "`", name, "` is NA, NaN or infinite in ", count_of(lost, "row"), " where ",
    if (length(inputs) > 0L) enumerate(inputs) else "its source",
    " is recorded, and those must not pass as missing. Use a transformation ",
    "that is defined for every recorded value. If they really are missing, ",
    "make them NA in the data."
  )
}

#' Refuse the outcome as a covariate
#'
#' In `I(after - before) ~ before` the shared variable is a covariate, because
#' the missingness comes from another.
#' @param used The `data_references()` of one model.
#' @param argument The name of the argument that they came from.
#' @noRd
check_outcome_absent <- function(outcome, used, argument) {
  shared <- vapply(outcome$references, function(reference) {
    any(vapply(used, identical, NA, reference))
  }, NA)
  if (!any(shared)) {
    return(invisible())
  }
  names <- vapply(outcome$references[shared], variable_name, "")
  if (!is.null(outcome$inputs)) {
    names <- intersect(names, names(outcome$inputs))
    others <- outcome$inputs[!names(outcome$inputs) %in% names]
    if (length(names) == 0L || any(vapply(others, anyNA, NA))) {
      return(invisible())
    }
  }
  abort_outcome_as_covariate(names, argument)
}

#' Refuse the outcome by another route, such as `d$y` for `y`
#' @param outcomes A list of `read_outcome()` lists.
#' @param column The value of the covariate `expression`, which has some NA.
#' @noRd
check_outcome_unfetched <- function(outcomes, expression, column, argument) {
  for (outcome in outcomes) {
    if (is_reference(expression) && identical(column, outcome$column)) {
      abort_outcome_as_covariate(variable_name(expression), argument)
    }
  }
}

abort_outcome_as_covariate <- function(names, argument) {
  abort(
    "outcome_as_covariate", "The outcome ", enumerate(names), " appears ",
    if (argument == "formula") "on both sides of" else "in", " `", argument,
    "`. Its effect on missingness is the thing being tested, so it cannot be ",
    "a covariate. Leave it out."
  )
}

#' An outcome column as a double vector
#' @param column A column that `plain_column()` has cleaned.
#' @param name Its name.
#' @noRd
numeric_outcome <- function(column, name) {
  if (NCOL(column) != 1L) {
    abort(
      "outcome", "The outcome ", enumerate(name), " has ", NCOL(column),
      " columns, but must have one. `mar_screen()` tests several outcomes; ",
      "for successes out of trials, use the proportion with `quasibinomial`."
    )
  }
  if (is.character(column)) {
    abort_text_outcome(column, name, "is text")
  }
  if (!is.factor(column)) {
    return(as.double(unclass(column)))
  }
  used <- levels(column)[tabulate(column, nlevels(column)) > 0L]
  if (length(used) > 2L) {
    abort_text_outcome(used, name, "is a factor with more than two levels")
  }
  if (anyNA(used) || any(is_blank(used))) {
    abort_text_outcome(used, name, "is a factor with a blank level")
  }
  warn_about_names(used, name)
  match(levels(column), used)[column] - 1
}

abort_text_outcome <- function(values, name, what) {
  values <- utils::head(unique(values[!is.na(values)]), 5000L)
  abort(
    "outcome", "The outcome ", enumerate(name), " ", what, ", with values ",
    "such as ", enumerate(odd_values_first(values), "\""), ". It must be ",
    "numeric, logical or a factor with two levels, with NA where it is ",
    "missing. ", if (any(is_number_like(values))) {
      number_remedy(values)
    } else {
      "Make it one of those, and give `na.strings` to the reader of its file."
    }
  )
}

#' Check that an outcome can be tested
#' @param y A double vector, and `name` its name.
#' @return Its `core_profile()`.
#' @noRd
check_outcome <- function(y, name) {
  if (length(y) == 0L) {
    abort("no_rows", "There are no rows to test.")
  }
  profile <- core_profile(y)
  if (profile[[1L]] == 0) {
    abort("all_missing", all_missing_message(name))
  }
  smallest <- profile[[2L]]
  largest <- profile[[3L]]
  if (smallest == -Inf || largest == Inf) {
    abort_infinite(name, sum(is.infinite(y)))
  }
  if (profile[[1L]] == length(y)) {
    abort("none_missing", none_missing_message(name))
  }
  if (!has_usable_spread(smallest, largest)) {
    abort_spread(smallest == largest, name)
  }
  profile
}

all_missing_message <- function(name) {
  paste0(
    "Every value of `", name, "` is missing in the rows used. The test needs ",
    "some to be recorded."
  )
}

none_missing_message <- function(name) {
  paste0(
    "No value of `", name, "` is missing in the rows used, so there is ",
    "nothing to test. Missing outcomes must be present in the data, as NA."
  )
}

# Beyond these limits the variance of the score leaves the range of a double.
has_usable_spread <- function(smallest, largest) {
  largest - smallest > 1e-130 & largest - smallest < 1e130
}

abort_spread <- function(constant, name) {
  if (constant) {
    abort(
      "perfect_fit", "Every recorded value of ", enumerate(name), " is the ",
      "same, so any model is a perfect fit and there is no variation to test."
    )
  }
  abort(
    "range", "The values of ", enumerate(name), " are too large or too small ",
    "to compute with. Rescale them."
  )
}
