# Levels of a factor that have too few patients for a coefficient of their own,
# such as a site that nobody completes. src/core/fit/thin_levels.h gives such a
# level the average of the others.

#' Some levels of the variable `name`, as in "site 7"
#' @noRd
named_levels <- function(name, levels) {
  sprintf("%s %s", sub("^(as[.])?factor[(](.*)[)]$", "\\2", name), levels)
}

#' The `named_levels()` of the levels seen fewer than twice at some visit
#' @param columns A named list of variables, with a value for each patient.
#' @param seen A logical matrix of patients by visits.
#' @param cluster `NULL` to count patients, or their clusters to count those.
#' @noRd
thin_levels <- function(columns, seen, cluster = NULL) {
  columns <- Filter(has_levels, columns)
  as.character(unlist(Map(function(column, name) {
    level <- factor(column)
    if (!is.null(cluster)) {
      cell <- as.double(cluster) * nlevels(level) + as.integer(level)
      seen <- rowsum(seen + 0, cell, reorder = FALSE) > 0
      level <- level[!duplicated(cell)]
    }
    is_thin <- rowSums(rowsum(seen + 0, level) < 2) > 0
    named_levels(name, levels(level)[is_thin])
  }, columns, names(columns))))
}

#' How much the levels of some factors differ, as a quadratic form
#'
#' For each factor it is the mean square of a linear predictor that the terms
#' without that factor cannot explain. That depends on no choice of contrasts.
#' @param basis The `orthonormal_basis()` of a `target_matrix()`, the `design`.
#' @param weights Those of the basis.
#' @param adjusting Whether each of the design's variables is such a factor.
#' @return The matrix of the form, for coefficients on the basis.
#' @noRd
level_penalty <- function(basis, design, weights, adjusting) {
  size <- ncol(basis$vectors)
  if (!any(adjusting)) {
    return(diag(0, size))
  }
  unexplained_without <- function(variables) {
    has_it <- colSums(design$factors[variables, , drop = FALSE]) > 0
    others <- design_columns(design$x, !design$terms %in% names(which(has_it)))
    if (length(others) == 0L) {
      return(diag(size))
    }
    others <- orthonormal_basis(others, weights, list(control = span_control))
    overlap <- crossprod(others$vectors, weights / sum(weights) * basis$vectors)
    diag(size) - crossprod(overlap)
  }
  # A country explains nothing that its sites do not. A little of the factors'
  # joint form settles its coefficient too.
  Reduce(
    `+`, lapply(which(adjusting), unexplained_without),
    unexplained_without(adjusting) / 1000
  )
}
