# Orthonormal bases, in which regressions are accurate however the design was
# scaled.

#' A basis for a design's span, orthonormal in the weighted mean
#' @param x A design, and `weights` a double for each row. Rows of weight zero
#'   do not count towards the span.
#' @param problem A problem (fit-problem.R), or any list with a `control`.
#' @param vectors Whether the basis itself is wanted, which is as large as `x`.
#' @param y `NULL`, or a double vector to regress on the basis.
#' @return A list of the `vectors` if they are wanted, of which the first is all
#'   ones if the span has a constant; the matrix `to_design` that takes
#'   coefficients on them to those on `x`, with NaN for a dropped column; and
#'   the `coefficients` of `y`.
#' @noRd
orthonormal_basis <- function(x, weights, problem, vectors = TRUE, y = NULL) {
  weights <- weights / mean(weights)
  unless_failed(core_basis(x, weights, y, vectors, problem$control), problem)
}

#' The unweighted `orthonormal_basis()` of a finite matrix, less its mean
#' @return A matrix whose first j columns span the first j of `x` that are
#'   neither constant nor collinear with earlier ones. The attribute `kept` says
#'   which those are.
#' @noRd
orthonormal_columns <- function(x) {
  basis <- orthonormal_basis(
    cbind(1, x), rep(1, nrow(x)), list(control = span_control)
  )
  structure(
    basis$vectors[, -1L, drop = FALSE],
    kept = which(!is.na(basis$to_design[-1L, 1L]))
  )
}

# These columns are often fitted values, which carry more rounding than data do,
# so collinearity is judged with the looser tolerance of `lm()`.
span_control <- mar_control(rank_tolerance = 1e-7)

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

#' The standard errors of a design's coefficients
#' @param covariance That of the coefficients on an `orthonormal_basis()`.
#' @param to_design The basis's matrix of that name.
#' @noRd
design_errors <- function(covariance, to_design) {
  # Each row is scaled to about 1, so that its squares cannot overflow.
  size <- pmax(rowSums(abs(to_design)), .Machine$double.xmin)
  to_design <- to_design / size
  variances <- rowSums((to_design %*% covariance) * to_design)
  # Less than this is what rounding leaves of zero.
  size * sqrt(variances * (variances > 1e-15 * max(diag(covariance))))
}

#' The basis of a design on which a model is fitted many times
#'
#' The indicators of a factor with many levels are only scaled, if that leaves
#' the basis well conditioned, since the core is far quicker on their zeros.
#' @return An `orthonormal_basis()` but for those, with the inverse of its
#'   `to_design` as `from_design`.
#' @noRd
working_basis <- function(x, weights, control, sparse_from = 48L) {
  is_sparse <- if (ncol(x) >= sparse_from) colMeans(x != 0) < 1 / 24 else FALSE
  dense <- if (mean(is_sparse) > 0.75) !is_sparse else TRUE
  basis <- list(to_design = diag(ncol(x)), vectors = x)
  if (any(dense)) {
    part <- orthonormal_basis(
      if (all(dense)) x else x[, dense, drop = FALSE], weights,
      list(control = control)
    )
    basis$to_design[dense, dense] <- part$to_design
  }
  if (all(dense)) {
    basis$vectors <- part$vectors
  } else {
    share <- weights / sum(weights)
    scale <- 1 / sqrt(colSums(share * x[, !dense]^2))
    basis$to_design[!dense, !dense] <- diag(scale, length(scale))
    basis$vectors <- t(t(x) * diag(basis$to_design))
    if (any(dense)) {
      basis$vectors[, dense] <- part$vectors
    }
    whole <- orthonormal_basis(
      basis$vectors, weights, list(control = span_control), vectors = FALSE
    )$to_design
    if (anyNA(whole) || max(abs(whole)) > 300) {
      return(working_basis(x, weights, control, Inf))
    }
  }
  c(basis, list(from_design = solve(basis$to_design, tol = 0)))
}

#' The diagonal of `left %*% middle %*% t(right)`
#' @noRd
diagonal_form <- function(left, middle, right = left) {
  rowSums((left %*% middle) * right)
}
