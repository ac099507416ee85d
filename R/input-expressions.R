# What an expression is made of.

variable_name <- function(expression) {
  if (is.name(expression)) as.character(expression) else deparse1(expression)
}

#' The name of the function that an expression calls, without its package
#' @return A string, which is empty if there is no such name.
#' @noRd
called_name <- function(expression) {
  head <- if (is.call(expression)) expression[[1L]]
  if (is.call(head) && called_name(head) %in% c("::", ":::")) {
    head <- head[[3L]]
  }
  if (is.name(head)) as.character(head) else ""
}

#' The names of all the functions that an expression calls
#' @noRd
called_names <- function(expression) {
  if (is.call(expression)) {
    arguments <- as.list(expression)[-1L]
    c(called_name(expression), unlist(lapply(arguments, called_names)))
  }
}

strings_in <- function(expression) {
  if (is.call(expression)) {
    unlist(lapply(as.list(expression), strings_in), use.names = FALSE)
  } else if (is.character(expression) && length(expression) <= 1000L) {
    expression
  }
}

#' Whether an expression fetches data and computes nothing, as `d$y` does
#' @noRd
is_reference <- function(expression) {
  if (!is.call(expression)) {
    return(is.name(expression) && nzchar(as.character(expression)))
  }
  called <- called_name(expression)
  if (called %in% c("$", "[[", "[", "@")) {
    return(is_reference(expression[[2L]]))
  }
  called %in% c("::", "get", "get0", "getElement")
}

#' The pieces of data in an expression: its names, and extractions like `d$y`
#' @return A list of expressions.
#' @noRd
data_references <- function(expression) {
  if (is_reference(expression)) {
    return(list(expression))
  }
  if (!is.call(expression)) {
    return(NULL)
  }
  parts <- as.list(expression)[-1L]
  called <- called_name(expression)
  if (called == "with" && length(parts) == 2L) {
    return(lapply(data_references(parts[[2L]]), function(reference) {
      call("with", parts[[1L]], reference)
    }))
  }
  if (called %in% c("$", "@")) {
    parts <- parts[1L]
  }
  unique(unlist(lapply(parts, data_references), use.names = FALSE))
}

#' Whether the labels or the class of a column could matter to an expression
#' @noRd
may_read_class <- function(expression) {
  called <- called_names(expression)
  length(strings_in(expression)) > 0L ||
    !all(called %in% c(names(baseenv()), getNamespaceExports("stats")))
}

#' An argument's expression, or `NULL` if data were spliced into it
#' @noRd
short_expression <- function(expression) {
  is_short <- function(part) {
    if (is.call(part) && !is.object(part)) {
      return(all(vapply(as.list(part), is_short, NA)))
    }
    is.name(part) || is.null(part) || (is.atomic(part) && length(part) == 1L)
  }
  if (is.name(expression) || (is.call(expression) && is_short(expression))) {
    expression
  }
}

variable_names <- function(terms) {
  vapply(as.list(attr(terms, "variables"))[-1L], variable_name, "")
}

#' Whether each variable of some `terms` is in a term or is an offset
#' @noRd
is_used <- function(terms) {
  names <- variable_names(terms)
  names %in% c(term_variables(terms), names[attr(terms, "offset")])
}

#' The `variable_names()` that are in a term
#' @noRd
term_variables <- function(terms) {
  factors <- attr(terms, "factors")
  variable_names(terms)[if (length(factors) > 0L) rowSums(factors) > 0 else 0L]
}

#' An expression in which the `data_references()` of some `names`, such as
#' `d$y`, are symbols, so that a list can give them other values
#' @noRd
with_named_references <- function(expression, names) {
  if (!is.call(expression)) {
    return(expression)
  }
  if (is_reference(expression)) {
    name <- variable_name(expression)
    return(if (name %in% names) as.name(name) else expression)
  }
  as.call(lapply(expression, with_named_references, names))
}

#' A call of `fun` with its arguments named, less any `...` that it passed on
#' @noRd
matched_call <- function(fun, call) {
  if (is.call(call)) {
    # survey writes NA for the names that a call lacked.
    names(call)[is.na(names(call)) | names(call) == "NA"] <- ""
    match.call(fun, call[!vapply(call, identical, NA, quote(...))])
  }
}
