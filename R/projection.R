# Weighted least squares for the diagnostics. They work on orthonormal bases,
# where the normal equations are accurate however the design was scaled.

#' A basis for a design's span, orthonormal in the weighted mean
#' @param x A design, and `weights` a double for each row. Rows of weight zero
#'   do not count towards the span.
#' @return A list of the `vectors`, of which the first is all ones if the span
#'   has a constant, and the matrix `to_design` that takes coefficients on them
#'   to those on `x`, with NaN for a dropped column.
#' @noRd
orthonormal_basis <- function(x, weights, problem) {
  weights <- weights / sum(weights)
  basis <- core_basis(x, weights * length(weights), problem$control)
  if (basis$status != "ok") {
    abort_failure(basis, problem)
  }
  rank <- ncol(basis$vectors)
  if (rank == 0L) {
    return(basis[c("vectors", "to_design")])
  }
  rotation <- backsolve(chol(gram(basis$vectors, weights)), diag(rank))
  list(
    vectors = basis$vectors %*% rotation,
    to_design = basis$to_design %*% rotation
  )
}

gram <- function(x, weights) {
  crossprod(x * sqrt(weights))
}

#' Solve normal equations, with zeros for what they do not determine
#' @param gram A positive semi-definite matrix, and `right` a vector or matrix.
#' @noRd
solve_gram <- function(gram, right) {
  right <- as.matrix(right)
  solution <- 0 * right
  if (length(gram) == 0L) {
    return(solution)
  }
  # The warning is of a rank below the order, which is allowed for here.
  root <- suppressWarnings(chol(gram, pivot = TRUE))
  rank <- attr(root, "rank")
  kept <- attr(root, "pivot")[seq_len(rank)]
  if (rank > 0L) {
    half <- backsolve(root, right[kept, , drop = FALSE], rank, transpose = TRUE)
    solution[kept, ] <- backsolve(root, half, rank)
  }
  solution
}

#' The fitted values of the weighted regression of `y` on a basis `x`
#' @return A matrix with the columns of `y`.
#' @noRd
projection <- function(y, x, weights) {
  x %*% solve_gram(gram(x, weights), crossprod(x, weights * y))
}

#' Whether a column lies in the span of an `orthonormal_basis()` with a constant
#' @param x Its vectors, and `weights` those that it was made with.
#' @noRd
is_spanned <- function(column, x, weights, problem) {
  weights <- weights / sum(weights)
  column <- column - column[[which.max(weights)]]
  column <- column / max(abs(column), .Machine$double.xmin)
  left <- column - x %*% crossprod(x, weights * column)
  tolerance <- 10 * problem$control$rank_tolerance
  sum(weights * left^2) <= tolerance^2 * sum(weights * column^2)
}

#' The standard errors of a design's coefficients
#' @param covariance That of the coefficients on an `orthonormal_basis()`.
#' @noRd
design_errors <- function(covariance, to_design) {
  # Taking out each row's size keeps the squares within range.
  size <- pmax(rowSums(abs(to_design)), .Machine$double.xmin)
  to_design <- to_design / size
  variances <- rowSums((to_design %*% covariance) * to_design)
  # Less than this is what rounding leaves of zero.
  size * sqrt(variances * (variances > 1e-15 * max(diag(covariance))))
}
