# Levels of a factor in which nobody stays, such as a small site whose last
# patient leaves. Neither model can give such a level a coefficient, and that
# must not stop the test. Nothing here depends on which level is the reference.

#' The levels of the propensity model from which everybody leaves
#'
#' A term such as `arm:site` has a level for each combination.
#' @param rows Positions of some rows of a dropout `model`.
#' @return A list of those levels' `rows`, and their names as `thin`.
#' @noRd
deserted_levels <- function(model, rows) {
  # The flexible test has a propensity model for each visit.
  fitted_by <- if (model$method == "flexible") model$visit[rows] else 1L
  stays <- !is.na(model$y[rows])
  found <- list(rows = integer(), thin = character())
  for (factors in unique(term_factors(model, "propensity"))) {
    if (length(factors) == 0L) next
    factors <- design_rows(factors, rows)
    codes <- lapply(unname(factors), function(x) match(x, x))
    level <- Reduce(function(a, b) {
      pair <- as.double(a) * length(rows) + b
      match(pair, pair)
    }, codes, fitted_by)
    is_new <- !level %in% level[stays] & !rows %in% found$rows
    found$rows <- c(found$rows, rows[is_new])
    found$thin <- c(found$thin, finest_levels(factors, is_new))
  }
  found
}

#' Likewise, the dropouts that a thin level and other terms set apart together
#'
#' There are none if no factor of several levels has a part in it, or if that
#' would leave no dropout. The separation is then the user's to mend.
#' @param direction That of the core's failure on the `problem` of the `rows`.
#' @noRd
separated_levels <- function(direction, problem, model, rows) {
  x <- problem$propensity_x
  by_term <- term_factors(model, "propensity")
  factors <- do.call(c, unname(by_term[terms_along(direction, x)]))
  eta <- drop(as_matrix(x) %*% replace(direction, is.na(direction), 0))
  missed <- is.na(problem$y)
  is_apart <- missed & eta < -1e-3 * max(abs(eta))
  if (any(count_levels(factors) > 2L) && !all(is_apart[missed])) {
    list(rows = rows[is_apart], thin = finest_levels(factors, rows[is_apart]))
  }
}

#' For each term of one model, the named list of its variables that have levels
#' @noRd
term_factors <- function(model, argument) {
  terms <- model$frame$sides[[argument]]$terms
  columns <- side_columns(model$frame, argument)
  names(columns) <- as_written(names(columns), model$history)
  is_factor <- vapply(columns, has_levels, NA)
  labels <- attr(terms, "term.labels")
  lapply(stats::setNames(seq_along(labels), labels), function(term) {
    columns[is_factor & attr(terms, "factors")[, term] > 0]
  })
}

count_levels <- function(factors) {
  vapply(factors, function(x) length(unique(x)), 0L)
}

#' The levels that some `rows` have of the factor with the most, in words
#' @noRd
finest_levels <- function(factors, rows) {
  finest <- which.max(count_levels(factors))
  levels <- levels(factor(factors[[finest]][rows]))
  named_levels(names(factors)[[finest]], levels)
}

#' An outcome design in which every row's mean can be estimated
#'
#' At a visit where nobody stays in some level, its patients are predicted as if
#' the model did not have that factor: from their own history and other terms,
#' with the other levels' average. To that end their rows of the design are
#' replaced by a regression on those other terms, among the recorded rows. If
#' that is not enough, further factors are given up, the finest first. A row
#' that is still lost after that is left for the core to report.
#' @param problem A `visits_problem()` of the `model`, on its `rows`.
#' @return A list of the design `x`, and the `thin` levels in words.
#' @noRd
average_lost_levels <- function(problem, model, rows) {
  by_term <- term_factors(model, "formula")
  factors <- do.call(c, unname(by_term))
  factors <- factors[!duplicated(names(factors))]
  factors <- factors[order(-count_levels(factors))]
  x <- as_matrix(problem$outcome_x)
  thin <- character()
  for (at in split(seq_along(rows), model$visit[rows])) {
    recorded <- at[!is.na(problem$y[at])]
    kept <- rep(TRUE, ncol(x))
    lost <- lost_rows(x, at, recorded)
    for (name in names(factors)) {
      if (length(lost) == 0L) break
      has_it <- vapply(by_term, function(own) name %in% names(own), NA)
      kept <- kept & !column_terms(problem$outcome_x) %in% names(which(has_it))
      saved <- setdiff(lost, lost_rows(x[, kept, drop = FALSE], at, recorded))
      donors <- finite_rows(recorded, factors[[name]][rows], problem)
      if (any(saved %in% lost_rows(x[, kept, drop = FALSE], at, donors))) {
        donors <- recorded
      }
      x[saved, !kept] <- predicted_columns(x, kept, donors, saved, problem)
      thin <- union(thin, finest_levels(factors[name], rows[saved]))
      lost <- setdiff(lost, saved)
    }
  }
  list(x = replace(problem$outcome_x, TRUE, design_columns(x)), thin = thin)
}

#' Those of some `recorded` rows whose `level` surely has a finite coefficient
#'
#' On a link such as the logit, a level whose outcomes are all the same may have
#' an infinite one, which would swamp an average.
#' @noRd
finite_rows <- function(recorded, level, problem) {
  if (problem$family$link == "identity") {
    return(recorded)
  }
  y <- problem$y[recorded]
  level <- level[recorded]
  recorded[level %in% level[y != y[match(level, level)]]]
}

#' Which of the rows `at` of a matrix are no combination of the `recorded` ones
#' @noRd
lost_rows <- function(x, at, recorded) {
  basis <- cbind(1, orthonormal_columns(x[at, , drop = FALSE]))
  seen <- crossprod(basis[at %in% recorded, , drop = FALSE]) / length(at)
  seen <- eigen(seen, symmetric = TRUE)
  unseen <- seen$vectors[, seen$values < 1e-12, drop = FALSE]
  at[rowSums((basis %*% unseen)^2) > 1e-10]
}

#' The columns of `x` that are not `kept`, predicted from those that are
#' @param recorded,wanted The rows on which to fit, and those to predict.
#' @noRd
predicted_columns <- function(x, kept, recorded, wanted, problem) {
  rows <- c(recorded, wanted)
  is_fitted <- rows %in% recorded
  k <- if (is.null(problem$weights)) 1 else problem$weights[rows]
  weights <- k * is_fitted / sum(k * is_fitted)
  basis <- orthonormal_basis(
    x[rows, kept, drop = FALSE], weights, list(control = span_control)
  )$vectors
  # Measured from one recorded row, a column that is constant stays exactly so.
  origin <- x[recorded[[1L]], !kept]
  others <- sweep(x[rows, !kept, drop = FALSE], 2L, origin)
  slopes <- crossprod(weights * basis, others)
  sweep(basis[!is_fitted, , drop = FALSE] %*% slopes, 2L, origin, `+`)
}
