# Recodings of columns, for tests that depend only on the space they span.

#' Uncorrelated columns of mean 0 and mean square 1 that span `x`, less its mean
#'
#' @param x A finite numeric matrix, on any scale.
#' @return A matrix whose first j columns span the first j of `x` that are
#'   neither constant nor collinear with earlier ones. The attribute `kept` says
#'   which those are.
#' @noRd
orthonormal_columns <- function(x) {
  n <- nrow(x)
  if (ncol(x) == 1L) {
    return(standardised_column(x))
  }
  # Taking off the first row leaves a constant column exactly zero.
  x <- x - tcrossprod(rep(1, n), x[1L, ])
  decomposition <- qr(cbind(1, x))
  kept <- seq_len(decomposition$rank)[-1L]
  q <- qr.qy(decomposition, diag(sqrt(n), n, decomposition$rank))
  structure(q[, kept, drop = FALSE], kept = decomposition$pivot[kept] - 1L)
}

# The same for one column, which needs no decomposition.
standardised_column <- function(x) {
  x <- x - x[1L]
  size <- max(abs(x))
  if (size == 0) {
    return(structure(x[, 0L, drop = FALSE], kept = integer()))
  }
  x <- x / size # so that its square can neither overflow nor vanish
  x <- x - mean(x)
  structure(x / sqrt(mean(x^2)), kept = 1L)
}

#' A 0/1 column for each level that occurs in the factor `x`, bar the first
#' @return A matrix, with `NA` in the rows where `x` is.
#' @noRd
indicators <- function(x) {
  codes <- as.integer(x)
  outer(codes, sort(unique(codes))[-1L], `==`) + 0
}

#' `orthonormal_columns()` of a list of complete numeric vectors and factors
#' @return A matrix whose attribute `owners` gives, for each column, the
#'   position of the variable that it came from.
#' @noRd
span_variables <- function(variables) {
  blocks <- lapply(variables, function(x) {
    if (is.factor(x)) indicators(x) else x
  })
  span <- orthonormal_columns(do.call(cbind, unname(blocks)))
  owners <- rep(seq_along(blocks), vapply(blocks, NCOL, 1L))
  structure(span, owners = owners[attr(span, "kept")])
}

#' Variables as double vectors and factors, with each matrix taken apart
#' @param columns A named list of plain columns.
#' @noRd
numbers_and_factors <- function(columns) {
  recode <- function(x) {
    if (is_categorical(x)) as.factor(x) else as.double(unclass(x))
  }
  parts <- Map(function(column, name) {
    if (!is.matrix(column)) {
      return(stats::setNames(list(recode(column)), name))
    }
    index <- seq_len(ncol(column))
    stats::setNames(
      lapply(index, function(j) recode(unclass(column)[, j])),
      if (ncol(column) == 1L) name else sprintf("%s[, %d]", name, index)
    )
  }, columns, names(columns))
  as.list(do.call(c, unname(parts)))
}
