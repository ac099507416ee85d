# Checks of argument types. Each takes the value and the argument's name (a
# string), and stops with a `marscore_error_argument` if the value is wrong.

is_number <- function(value) {
  is.numeric(value) && length(value) == 1L && is.finite(value)
}

#' @param above,below Numbers: the open interval in which the value must lie.
#' @noRd
check_number <- function(value, name, above = -Inf, below = Inf) {
  if (!is_number(value) || value <= above || value >= below) {
    limits <- c(
      if (above > -Inf) paste(" above", above),
      if (below < Inf) paste(" below", below)
    )
    abort(
      "argument", "`", name, "` must be one finite number",
      paste(limits, collapse = " and"), "."
    )
  }
}

check_count <- function(value, name) {
  if (!is_number(value) || value < 1 || value != round(value) ||
        value > .Machine$integer.max) {
    abort("argument", "`", name, "` must be one whole number, at least 1.")
  }
}

check_flag <- function(value, name) {
  if (!isTRUE(value) && !isFALSE(value)) {
    abort("argument", "`", name, "` must be TRUE or FALSE.")
  }
}

#' Whether the call whose environment is `frame` gave the argument `name`
#' @noRd
is_given <- function(name, frame) {
  !eval(call("missing", as.name(name)), frame)
}

#' @param sides 1 for `~ x`, 2 for `y ~ x`.
#' @noRd
check_formula <- function(value, name, sides) {
  if (!inherits(value, "formula") || length(value) != sides + 1L) {
    shape <- c("a one-sided formula, such as `~ x`", "a formula like `y ~ x`")
    abort(
      "argument", "`", name, "` must be ", shape[sides], ".",
      if (is.data.frame(value)) " The data come after it: in a pipe, name it."
    )
  }
}

#' A formula, which may be given as a string or a quoted call as to `lm()`
#' @param env The environment to give it in that case.
#' @noRd
as_formula <- function(value, name, sides, env) {
  if (is.character(value) && length(value) == 1L) {
    value <- tryCatch(str2lang(value), error = function(condition) NULL)
  }
  if (identical(class(value), "call") && identical(value[[1L]], quote(`~`))) {
    value <- eval(value, env)
  }
  check_formula(value, name, sides)
  value
}

#' `match.arg()` with a classed error that names the argument
#' @param choices A character vector, whose first element is the default.
#' @param find `pmatch`, or `match` to refuse abbreviations.
#' @noRd
match_choice <- function(value, name, choices, find = pmatch) {
  if (is.null(value) || identical(value, choices)) {
    return(choices[1L])
  }
  found <- if (is.character(value) && length(value) == 1L) {
    find(value, choices)
  }
  if (is.null(found) || is.na(found)) {
    abort(
      "argument", "`", name, "` must be one of ", enumerate(choices, "\""), "."
    )
  }
  choices[found]
}

#' Refuse what has landed in `...`, without evaluating it
#' @noRd
check_no_dots <- function(...) {
  if (...length() == 0L) {
    return(invisible())
  }
  given <- setdiff(...names(), c("", NA))
  if (length(given) == 0L) {
    abort("argument", "There are too many unnamed arguments.")
  }
  known <- setdiff(names(formals(sys.function(sys.parent()))), "...")
  first <- given[[1L]]
  near <- near_matches(first, known)
  abort(
    "argument", "Unknown argument ", enumerate(given), ". ",
    if (length(near) > 0L) {
      paste0("Did you mean ", enumerate(near), "?")
    } else if ("cluster" %in% known && first %in% names(other_arguments)) {
      other_arguments[[first]]
    } else {
      listed <- toString(paste0("`", known, "`"))
      paste0("Check its spelling: the arguments are ", listed, ".")
    }
  )
}

# Arguments of other packages' models, and what a test takes in their place.
other_arguments <- c(
  offset = "Write it in the formula, as `offset()`.",
  design = "Give a survey design as `data`.",
  strata = "Put the strata in a survey design, and give that as `data`.",
  id = "Give the grouping as `cluster`.",
  random = "Give the grouping as `cluster`."
)

#' `check_number()` for one or more numbers
#' @noRd
check_numbers <- function(values, name, above = -Inf, below = Inf) {
  if (!is.numeric(values) || length(values) <= 1L) {
    return(check_number(values, name, above, below))
  }
  for (i in seq_along(values)) {
    check_number(values[[i]], paste0(name, "[", i, "]"), above, below)
  }
}

is_parameters <- function(value) {
  is.numeric(value) && length(value) > 0L && all(is.finite(value))
}

settle_alternative <- function(alternative) {
  match_choice(alternative, "alternative", c("two.sided", "less", "greater"))
}

has_distinct_names <- function(value) {
  given <- names(value)
  length(unique(given[!is.na(given) & nzchar(given)])) == length(value)
}
