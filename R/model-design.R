# A design is a double matrix, or a named list of its columns, which spares
# copying plain numeric variables. Its attribute "term" gives each column's
# term.

#' The design of one model in a `joint_frame()`
#' @param coded An environment through which a frame's designs share the columns
#'   of their factors.
#' @noRd
design_matrix <- function(frame, argument, coded = new.env()) {
  side <- frame$sides[[argument]]
  terms <- side$terms
  columns <- side_columns(frame, argument)
  n <- length(frame$rows)
  labels <- attr(terms, "term.labels")
  intercept <- if (attr(terms, "intercept") == 1L) "(Intercept)"
  is_simple <- function(column) {
    is.null(dim(column)) && (is.numeric(column) || !is.null(intercept))
  }
  if (any(attr(terms, "order") > 1L) || !all(vapply(columns, is_simple, NA))) {
    columns <- lapply(columns, codable_column, frame$contrasts)
    data <- structure(as_frame(columns, n), terms = terms)
    x <- stats::model.matrix(terms, data)
    attr(x, "term") <- c("(Intercept)", labels)[attr(x, "assign") + 1L]
    return(x)
  }
  positions <- side$index[
    (which(attr(terms, "factors") > 0) - 1L) %% length(columns) + 1L
  ]
  blocks <- lapply(positions, main_effect, frame, coded)
  x <- c(if (!is.null(intercept)) list(rep(1, n)), unlist(blocks, FALSE))
  term <- c(intercept, rep(labels, lengths(blocks)))
  structure(as.list(x), names = paste0(term, names(x)), term = term)
}

#' The list of columns for one variable of a frame, named by their suffixes
#' @noRd
main_effect <- function(position, frame, coded) {
  column <- frame$columns[[position]]
  if (!is_categorical(column)) {
    return(list(as.double(unclass(column))))
  }
  key <- as.character(position)
  if (is.null(coded[[key]])) {
    column <- codable_column(column, frame$contrasts)
    coded[[key]] <- list(column)
    if (is.factor(column)) {
      codes <- as.integer(column)
      coding <- stats::contrasts(column)
      coded[[key]] <- stats::setNames(
        lapply(design_columns(unname(coding)), `[`, codes),
        colnames(coding, do.NULL = FALSE, prefix = "")
      )
    }
  }
  coded[[key]]
}

#' A column that `model.matrix()` can code, whatever rows were left of it
#' @param contrasts The option of that name.
#' @noRd
codable_column <- function(column, contrasts) {
  if (!is_categorical(column)) {
    return(unclass(column))
  }
  if (is.matrix(column) && is.logical(column)) {
    return(column + 0)
  }
  coded <- if (is.factor(column)) droplevels(column) else factor(column)
  if (nlevels(coded) < 2L) {
    return(rep(1, length(coded)))
  }
  own <- attr(column, "contrasts")
  if (is.matrix(own)) {
    # A fit's contrasts lack the levels that it never saw.
    at <- match(levels(coded), levels(column))
    own <- if (max(at) <= nrow(own)) own[at, , drop = FALSE]
  }
  # Orthogonal polynomials of high degree cannot be computed accurately.
  polynomial <- is.ordered(coded) && nlevels(coded) <= 20L
  attr(coded, "contrasts") <-
    if (is.null(own)) contrasts[[1L + polynomial]] else own
  coded
}

#' The sum of one model's offsets, or `NULL`
#' @noRd
design_offset <- function(frame, argument) {
  offsets <- frame$columns[frame$sides[[argument]]$offsets]
  if (length(offsets) == 0L) {
    return(NULL)
  }
  for (name in names(offsets)) {
    if (!is.numeric(offsets[[name]]) || NCOL(offsets[[name]]) != 1L) {
      abort("column", enumerate(name), " must be one numeric column.")
    }
  }
  Reduce(`+`, lapply(offsets, as.double))
}

#' The design of a regression whose coefficients are to be estimated
#' @return A list of the matrix `x`, which may have collinear columns, the
#'   `terms` of its columns, the `offset` or `NULL`, the variables that it was
#'   made from (`columns`), which of them each term has (`factors`), and its
#'   `describe_terms()` as `model`.
#' @noRd
target_matrix <- function(frame, argument) {
  x <- design_matrix(frame, argument)
  if (length(x) == 0L) {
    abort(
      "argument", "`", argument, "` has no coefficients. For the mean, use ",
      "`~1`."
    )
  }
  side <- frame$sides[[argument]]
  list(
    x = as_matrix(x), terms = column_terms(x),
    offset = design_offset(frame, argument),
    columns = side_columns(frame, argument),
    factors = attr(side$terms, "factors"),
    model = describe_terms(side$terms, lapply(side$offset_calls, `[[`, 2L))
  )
}

#' What the terms of a model are made of, as plain names
#' @param terms An object of that class, and `offsets` a list of expressions.
#' @return A list of `terms`, with each one's variables by its label; `inputs`,
#'   with the data that each variable is computed from; and the `offsets`.
#' @noRd
describe_terms <- function(terms, offsets) {
  names <- variable_names(terms)
  factors <- attr(terms, "factors")
  labels <- attr(terms, "term.labels")
  inputs <- lapply(as.list(attr(terms, "variables"))[-1L], function(variable) {
    vapply(data_references(variable), variable_name, "")
  })
  list(
    terms = lapply(stats::setNames(seq_along(labels), labels), function(j) {
      names[factors[, j] > 0]
    }),
    inputs = stats::setNames(inputs, names),
    offsets = vapply(offsets, variable_name, "")
  )
}

#' Some rows of a design that is a list, or of any list of columns
#' @noRd
design_rows <- function(x, rows) {
  x[] <- lapply(x, take_rows, rows)
  x
}

#' @param x A design.
#' @param n Its rows, which a list of no columns cannot tell.
#' @noRd
as_matrix <- function(x, n = length(x[[1L]])) {
  if (!is.list(x)) {
    return(x)
  }
  matrix(
    as.double(unlist(x, use.names = FALSE)), n, length(x),
    dimnames = list(NULL, names(x))
  )
}

#' Some columns of a design, as a list
#' @param which A logical for each column.
#' @noRd
design_columns <- function(x, which = TRUE) {
  if (is.list(x)) {
    return(x[rep_len(which, length(x))])
  }
  positions <- stats::setNames(seq_len(ncol(x)), colnames(x))
  positions <- positions[rep_len(which, ncol(x))]
  lapply(positions, function(j) as.double(x[, j]))
}

column_names <- function(x) {
  if (is.list(x)) names(x) else dimnames(x)[[2L]]
}

#' The names of a design's columns, or their positions if they have none
#' @noRd
column_labels <- function(x) {
  labels <- column_names(x)
  if (is.null(labels)) {
    labels <- character(if (is.list(x)) 0L else ncol(x))
  }
  ifelse(nzchar(labels), labels, paste("column", seq_along(labels)))
}

column_terms <- function(x) {
  terms <- attr(x, "term", exact = TRUE)
  if (is.null(terms)) column_labels(x) else terms
}
