# A design is a double matrix, or a named list of its columns, which spares
# copying plain numeric variables. Its attribute "term" gives each column's
# term.

#' The variables of one model in a `joint_frame()`
#' @param argument The name of the model's side.
#' @noRd
side_columns <- function(frame, argument) {
  frame$columns[frame$sides[[argument]]$index]
}

#' The design of one model in a `joint_frame()`
#' @noRd
design_matrix <- function(frame, argument) {
  terms <- frame$sides[[argument]]$terms
  columns <- side_columns(frame, argument)
  n <- length(frame$rows)
  labels <- attr(terms, "term.labels")
  is_plain <- function(column) is.numeric(column) && is.null(dim(column))
  if (all(attr(terms, "order") == 1L) && all(vapply(columns, is_plain, NA))) {
    if (length(labels) > 1L) {
      columns <- columns[(which(attr(terms, "factors") > 0) - 1L) %%
                           length(columns) + 1L]
    }
    x <- stats::setNames(lapply(columns, as.double), labels)
    intercept <- if (attr(terms, "intercept") == 1L) rep(1, n)
    return(c(if (!is.null(intercept)) list("(Intercept)" = intercept), x))
  }
  columns <- lapply(columns, codable_column, frame$contrasts)
  data <- structure(as_frame(columns, n), terms = terms)
  x <- stats::model.matrix(terms, data)
  attr(x, "term") <- c("(Intercept)", labels)[attr(x, "assign") + 1L]
  x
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
    own <- own[levels(column) %in% levels(coded), , drop = FALSE]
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
  for (name in names(offsets)) {
    if (!is.numeric(offsets[[name]]) || NCOL(offsets[[name]]) != 1L) {
      abort("column", enumerate(name), " must be one numeric column.")
    }
  }
  Reduce(`+`, lapply(offsets, as.double))
}

#' Count a model's columns before its matrix is built
#' @noRd
check_width <- function(frame, argument, max_columns) {
  factors <- attr(frame$sides[[argument]]$terms, "factors")
  if (length(factors) == 0L) {
    return(invisible())
  }
  columns <- side_columns(frame, argument)
  categorical <- vapply(columns, is_categorical, NA)
  sizes <- vapply(columns, NCOL, 0)
  sizes[categorical] <- lengths(lapply(columns[categorical], unique))
  # In `factors`, 1 codes a factor by contrasts and 2 by all its levels.
  parts <- pmax((factors > 0) * (sizes - categorical * (factors == 1)), 1)
  widths <- round(exp(colSums(log(matrix(parts, nrow(factors))))))
  if (sum(widths) + 1 > max_columns) {
    widest <- colnames(factors)[[which.max(widths)]]
    abort_too_wide(argument, sum(widths) + 1, widest, max_columns)
  }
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
