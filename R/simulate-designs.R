#' Data from the paper's two simulation designs
#'
#' Draw one data set from Example 1 or Example 2 in the arXiv text of
#' [Wang, Lu and Liu][mar_score_test], with the session's random numbers.
#' `vignette("published")` has the paper's settings, and what had to be
#' inferred.
#'
#' @section Example 1, with an instrument:
#' `z` is N(0, 1), `u` given `z` is N(1 - `z`, 1), and `y` given both is
#' N(1 + `u` + `b_z` `z`, 1). The outcome is recorded with probability
#' `pnorm(c0 + c1 * w(y) + c2 * u)`, so it is MAR when `c1` is 0. The paper does
#' not print `c0`, so it is solved to give `missing_rate`.
#'
#' @section Example 2, without one:
#' `x` is N(1, 1), which fits the paper's table, though its text has N(0, 1).
#' `y` given `x` is normal with mean `xi[1] * x + xi[2] * x^2` and variance
#' `exp(xi[3] + xi[4] * x)`. The outcome is recorded with probability
#' `plogis(beta[1] + beta[2] * x + gamma * y)`, so it is MAR when `gamma` is 0.
#'
#' @param n The number of rows.
#' @param b_z A number: the strength of the instrument `z`.
#' @param w How the outcome enters its own propensity: `"linear"` is `y`,
#'   `"quadratic"` is `0.4 * y^2` and `"step"` is `2.5 * (y > 1)`.
#' @param c1,c2,gamma Numbers: the effects on being recorded.
#' @param missing_rate A number between 0 and 1: the expected share missing.
#' @param xi Four numbers. The paper uses `c(-1, 1, 0.5, 0)` and
#'   `c(1, 1, 0.5, 1)`.
#' @param beta Two numbers: the intercept and slope of the propensity model.
#' @return A data frame with the columns `y`, `u` and `z`, or `y` and `x`. `y`
#'   is `NA` where it was not recorded.
#' @seealso [mar_simulate()]
#' @examples
#' head(mar_example1(w = "step", c1 = 0.3))
#' head(mar_example2(gamma = 0.1))
#' @export
mar_example1 <- function(n = 1000, b_z = 1,
                         w = c("linear", "quadratic", "step"),
                         c1 = 0, c2 = 0, missing_rate = 0.2) {
  check_count(n, "n")
  check_number(b_z, "b_z")
  w <- match_choice(w, "w", names(example1_shapes))
  check_number(c1, "c1")
  check_number(c2, "c2")
  check_number(missing_rate, "missing_rate", above = 0, below = 1)

  c0 <- example1_intercept(b_z, w, c1, c2, missing_rate)
  z <- stats::rnorm(n)
  u <- 1 - z + stats::rnorm(n)
  y <- 1 + u + b_z * z + stats::rnorm(n)
  y[stats::rnorm(n) > c0 + c1 * example1_shapes[[w]](y) + c2 * u] <- NA
  as_frame(list(y = y, u = u, z = z), length(y))
}

#' @rdname mar_example1
#' @export
mar_example2 <- function(n = 1000, xi = c(-1, 1, 0.5, 0), beta = c(0.85, 0),
                         gamma = 0) {
  check_count(n, "n")
  check_coefficients(xi, "xi", 4L)
  check_coefficients(beta, "beta", 2L)
  check_number(gamma, "gamma")

  x <- stats::rnorm(n, mean = 1)
  y <- xi[1L] * x + xi[2L] * x^2 +
    exp((xi[3L] + xi[4L] * x) / 2) * stats::rnorm(n)
  if (!all(is.finite(y))) {
    abort("argument", "`xi` is so large that the outcome overflows.")
  }
  y[stats::rlogis(n) > beta[1L] + beta[2L] * x + gamma * y] <- NA
  as_frame(list(y = y, x = x), length(y))
}

check_coefficients <- function(value, name, size) {
  if (!is_parameters(value) || length(value) != size) {
    abort("argument", "`", name, "` must be ", size, " finite numbers.")
  }
}

example1_shapes <- list(
  linear = function(y) y,
  quadratic = function(y) 0.4 * y^2,
  step = function(y) 2.5 * (y > 1)
)

# A simulation asks for the same intercept thousands of times in a row, and
# solving for it costs more than drawing the data, so the last one is kept.
last_intercept <- new.env(parent = emptyenv())

example1_intercept <- function(...) {
  design <- list(...)
  if (!identical(design, last_intercept$solved$design)) {
    last_intercept$solved <- list(design = design, c0 = solve_intercept(...))
  }
  last_intercept$solved$c0
}

# (y, u) is normal with means (2, 1), variances (2 + (b_z - 1)^2, 2) and
# covariance 2 - b_z. Given y, the probit's noise less c2 u is normal too, which
# leaves one integral, over t = (y - 2) / sd(y). It is split at the step, y = 1.
solve_intercept <- function(b_z, w, c1, c2, missing_rate) {
  sd_y <- sqrt(2 + (b_z - 1)^2)
  slope_u <- (2 - b_z) / sd_y
  sd_noise <- sqrt(1 + c2^2 * (2 - slope_u^2))
  excess_missing <- function(c0) {
    density <- function(t) {
      index <- c0 + c1 * example1_shapes[[w]](2 + sd_y * t) +
        c2 * (1 + slope_u * t)
      stats::pnorm(-index / sd_noise) * stats::dnorm(t)
    }
    area <- function(from, to) {
      stats::integrate(density, from, to, rel.tol = 1e-9)$value
    }
    area(-9, -1 / sd_y) + area(-1 / sd_y, 9) - missing_rate
  }
  tryCatch(
    stats::uniroot(excess_missing, c(-3, 3), extendInt = "downX", tol = 1e-9),
    error = function(error) {
      abort(
        "argument", "No intercept was found that gives this `missing_rate`. ",
        "Use less extreme values of `b_z`, `c1` and `c2`."
      )
    }
  )$root
}
