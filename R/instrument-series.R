# The series-type test that being recorded is unrelated to the instruments,
# given the covariates.

#' @param recorded A logical vector.
#' @param design The covariates' design matrix.
#' @param covariates,instruments Named lists of numeric vectors and factors.
#' @return The parts of an `htest` that depend on the method.
#' @noRd
series_test <- function(recorded, design, covariates, instruments) {
  n <- length(recorded)
  covariates <- without_redundant(covariates)
  linear <- lapply(covariates, series_terms)
  targets <- c(list(recorded), Filter(is.numeric, instruments))
  basis <- covariate_basis(design, covariates, linear, targets)
  residualise <- function(x) x - basis %*% crossprod(basis, x)

  residual <- drop(residualise(as.numeric(recorded)))
  main <- do.call(cbind, Map(
    instrument_terms, instruments, names(instruments), list(residualise)
  ))
  # The products are made from residuals, whose mean given the covariates is
  # already zero. Raw products would have means that the basis cannot follow.
  none <- list(matrix(0, n, 0L))
  modifiers <- orthonormal_columns(do.call(cbind, c(none, linear)))
  products <- if (is_affordable(ncol(main) * ncol(modifiers), n)) {
    residualise(row_products(main, modifiers)) / (2 * sqrt(ncol(modifiers)))
  }
  terms <- cbind(main, products)

  # A residual's variance falls short of its error's by the row's leverage.
  leverage <- rowSums(basis^2)
  error_size <- residual / sqrt(pmax(1 - leverage, 1e-8))
  covariance <- crossprod(terms * error_size) / n
  if (sum(diag(covariance)) < 1e-12) {
    abort(
      "no_information", "The covariates alone decide which outcomes are ",
      "missing wherever the instrument varies, so there is nothing to test."
    )
  }
  weights <- eigen(covariance, symmetric = TRUE, only.values = TRUE)$values
  statistic <- sum(crossprod(terms, residual)^2) / n
  list(
    statistic = c(T = statistic),
    p.value = chisq_mixture_tail(statistic, pmax(weights, 0)),
    method = "Series-type test of missing at random, with an instrument"
  )
}

#' The covariates that are neither constant nor collinear with earlier ones
#' @noRd
without_redundant <- function(covariates) {
  if (length(covariates) < 2L) {
    return(covariates)
  }
  span <- span_variables(covariates)
  covariates[unique(attr(span, "owners"))]
}

# Products of terms are optional. They are used while they are few beside the
# rows, and few enough to be quick.
is_affordable <- function(columns, n) {
  columns > 0L && columns <= min(n / 10, 300)
}

row_products <- function(a, b) {
  a[, rep(seq_len(ncol(a)), ncol(b)), drop = FALSE] *
    b[, rep(seq_len(ncol(b)), each = ncol(a)), drop = FALSE]
}

unit_ranks <- function(x) (rank(x) - 0.5) / length(x)

#' A factor's indicators, or a line or cubic in a number's ranks, made
#' orthonormal. Ranks make the test blind to scale and to outliers.
#' @noRd
series_terms <- function(x, cubic = FALSE) {
  if (is.factor(x)) {
    return(orthonormal_columns(indicators(x)))
  }
  r <- unit_ranks(x)
  orthonormal_columns(if (cubic) cbind(r, r^2, r * r^2) else cbind(r))
}

#' The weighted terms of one instrument, less their fit on the covariates
#' @noRd
instrument_terms <- function(x, name, residualise) {
  terms <- residualise(series_terms(x, cubic = TRUE))
  # With so little left, the test would see the splines' approximation error.
  if (ncol(terms) == 0L || mean(terms^2) < 0.01 ||
        (!is.factor(x) &&
           mean(residualise(orthonormal_columns(cbind(x)))^2) < 1e-6)) {
    abort(
      "no_information", "The instrument ", enumerate(name), " is constant, or ",
      "all but determined by the covariates. It must vary given them."
    )
  }
  decay <- if (is.factor(x)) rep(1, ncol(terms)) else 1 / seq_len(ncol(terms))
  terms %*% diag(decay, ncol(terms))
}

#' A cubic spline in the ranks of `x`, with more pieces as the rows grow
#' @noRd
rank_spline <- function(x) {
  pieces <- floor(length(x)^(1 / 5))
  r <- unit_ranks(x)
  beyond <- outer(r, (seq_len(pieces) - 1L) / pieces, `-`)
  cbind(r, r^2, beyond^2 * beyond * (beyond > 0))
}

#' An orthonormal basis for smooth functions of the covariates
#'
#' It spans a constant, `design`, a spline in each numeric covariate and, if
#' affordable, the products of pairs of `linear` terms.
#'
#' The test is biased by what the basis misses of both the propensity and the
#' instrument's terms. With several covariates that would include any curve in
#' a sum of them, such as the logistic, and a true MAR would often be rejected.
#' So the basis also gets a spline in its own first fit to each of `targets`.
#' @noRd
covariate_basis <- function(design, covariates, linear, targets) {
  n <- nrow(design)
  span <- function(blocks) {
    cbind(1, orthonormal_columns(do.call(cbind, blocks))) / sqrt(n)
  }
  is_smooth <- function(x) !is.factor(x) && length(unique(x)) > 2L
  blocks <- c(list(design), lapply(Filter(is_smooth, covariates), rank_spline))
  widths <- vapply(linear, ncol, 1L)
  if (is_affordable((sum(widths)^2 - sum(widths^2)) / 2, n)) {
    pair <- function(two) row_products(two[[1L]], two[[2L]])
    blocks <- c(blocks, utils::combn(linear, 2L, pair, simplify = FALSE))
  }
  basis <- span(blocks)

  if (length(covariates) > 1L) {
    curves <- lapply(targets, function(target) {
      fitted <- basis %*% crossprod(basis, unit_ranks(target))
      # Rounding keeps rows with the same covariates tied.
      rank_spline(round(fitted, 9L))
    })
    basis <- span(c(list(basis), curves))
  }
  if (ncol(basis) > n / 2) {
    abort(
      "too_few_rows", "Adjusting for the covariates takes ",
      count_of(ncol(basis), "column"), ", too many for ", count_of(n, "row"),
      ". Use fewer covariates, or merge the levels of factors."
    )
  }
  basis
}

#' Upper tail of Q, a weighted sum of independent chi-squares on 1 df
#'
#' With M the moment generating function of Q, the integral of
#' M(s) exp(-s x) / (2 pi i s) up a vertical line is P(Q > x) if the line passes
#' to the right of 0, and P(Q > x) - 1 if to the left. Every singularity is
#' real, so the line may be folded into two rays that lean to the right, along
#' which exp(-s x) decays rather than oscillates. Starting them at the saddle
#' point avoids cancellation, so that tiny p-values keep their digits.
#'
#' @param x A number.
#' @param weights Non-negative numbers, not all zero.
#' @noRd
chisq_mixture_tail <- function(x, weights) {
  x <- x / max(weights)
  weights <- weights / max(weights)
  if (stats::pchisq(x, 1, lower.tail = FALSE) == 1) {
    return(1)
  }
  log_integrand <- function(s) {
    -colSums(log(1 - 2 * outer(weights, s))) / 2 - s * x - log(s)
  }
  slope <- function(s) sum(weights / (1 - 2 * weights * s)) - x - 1 / s

  # The slope is negative at the first end of each range, positive at the other.
  upper <- x > sum(weights)
  ends <- if (upper) {
    c(1 / (4 + 2 * sum(weights)), 0.5 - 1 / (4 * x + 16))
  } else {
    -c(length(weights) + 2, 0.5) / x
  }
  saddle <- stats::uniroot(slope, ends, tol = 1e-9 * abs(ends[2L]))$root
  curvature <- 2 * sum((weights / (1 - 2 * weights * saddle))^2) + 1 / saddle^2
  ray <- exp(1i * pi / 3) / sqrt(curvature)

  peak <- Re(log_integrand(as.complex(saddle)))
  along_ray <- function(t) Im(ray * exp(log_integrand(saddle + t * ray) - peak))
  area <- stats::integrate(along_ray, 0, Inf, rel.tol = 1e-8, abs.tol = 0)$value
  exp(peak) * area / pi + if (upper) 0 else 1
}
