#' The score test on matrices
#'
#' The test of [mar_score_test()] without formulas, for simulations and very
#' large data. It reads double matrices without copying them. Its result carries
#' no [cautions][mar_cautions], though it gives their warnings.
#'
#' For `method = "flexible"` each column of `propensity_x` is a variable, and
#' each other column of `outcome_x` counts as left out. So a column that is a
#' function of propensity variables, such as a square, belongs in both.
#'
#' @param y A numeric or logical vector, with `NA` where it is missing.
#' @param outcome_x,propensity_x Numeric matrices with a row for each value of
#'   `y` and no `NA`: the designs of the two models. No intercept is added, and
#'   the columns of `propensity_x` must span one.
#' @param method,family,link,alternative,control As in [mar_score_test()].
#' @param dispersion For the gaussian family: `NULL` for a constant variance, a
#'   number for a known one, or the design matrix of its logarithm.
#' @param weights `NULL`, or a numeric vector of sampling weights.
#' @param cluster `NULL`, or a vector that gives each row's cluster.
#' @param ... Must be empty.
#' @return A list of `statistic`, `p.value`, `score`, `variance`, `n`,
#'   `n_missing`, `outcome_fit` and `propensity_fit`, as in [mar_score_test()].
#' @examples
#' x <- cbind(1, as.matrix(airquality[c("Temp", "Wind")]))
#' mar_score_fit(airquality$Ozone, x, x[, 1:2])$p.value
#' @export
mar_score_fit <- function(y, outcome_x, propensity_x = outcome_x,
                          method = c("S2", "S1", "flexible"), family = NULL,
                          dispersion = NULL,
                          link = c("logit", "probit", "cloglog"),
                          alternative = c("two.sided", "less", "greater"),
                          weights = NULL, cluster = NULL,
                          control = mar_control(), ...) {
  if (...length() > 0L) {
    check_no_dots(...)
  }
  if (missing(y) || missing(outcome_x)) {
    abort("argument", "`y` and `outcome_x` are both needed.")
  }
  if (!is.double(y) || !is.null(attributes(y))) {
    y <- plain_column(y, "y")
    check_column(y, "y", NROW(y))
    y <- numeric_outcome(y, "y")
  }
  n <- length(y)
  # Defaults go unchecked, since that would take as long as a small fit.
  if (!is.null(family) || !is.null(dispersion)) {
    family <- with_dispersion(as_family(family, parent.frame()), dispersion)
  }
  designs <- list(
    outcome_x = checked_matrix(outcome_x, "outcome_x", n),
    propensity_x = checked_matrix(propensity_x, "propensity_x", n),
    dispersion_x = if (!is.null(dispersion) && is.na(family$dispersion)) {
      checked_matrix(dispersion, "dispersion", n)
    }
  )
  model <- list(
    y = y, name = "y", family = family,
    method = settle_method(if (!missing(method)) method, family),
    link = if (missing(link)) "logit" else settle_link(link),
    alternative = if (missing(alternative)) {
      "two.sided"
    } else {
      settle_alternative(alternative)
    },
    control = if (missing(control)) default_control else as_control(control)
  )
  if (!is.null(weights) || !is.null(cluster)) {
    columns <- checked_sampling(weights, cluster, n)
    if (any(columns$weights == 0)) {
      kept <- columns$weights > 0
      model$y <- y[kept]
      designs <- lapply(designs, take_rows, kept)
      columns <- lapply(columns, take_rows, kept)
    }
    model$sampling <- if (length(model$y) > 0L) sampling_fields(columns)
  }
  warn_about_codes(model$y, "y")
  if (model$method == "flexible") {
    designs$flexible <- list(numbers = designs$propensity_x)
  }
  result <- test_model(model, designs)$fields
  if (missing(propensity_x)) {
    warn_about_default(result$p.value, "propensity_x")
  }
  result
}

#' @param x The value of the argument `name`, which must have `n` rows.
#' @noRd
checked_matrix <- function(x, name, n) {
  if (is.object(x)) {
    x <- plain_column(x, name)
  }
  if (!is.matrix(x) || !(is.numeric(x) || is.logical(x)) || dim(x)[[1L]] != n) {
    abort(
      "argument", "`", name, "` must be a numeric matrix with ",
      count_of(n, "row"), ", one for each value of `y`."
    )
  }
  if (!is.double(x)) {
    storage.mode(x) <- "double"
  }
  x
}

#' @return A list of the `weights` and `cluster`, which must have `n` values.
#' @noRd
checked_sampling <- function(weights, cluster, n) {
  columns <- list(
    weights = if (!is.null(weights)) as_weights(weights, n),
    cluster = if (!is.null(cluster)) as_clusters(cluster, n)
  )
  check_weight_values(columns$weights)
  if (anyNA(columns$weights) || anyNA(unclass(columns$cluster))) {
    abort("incomplete", "`weights` and `cluster` must not hold NA or blanks.")
  }
  columns
}
