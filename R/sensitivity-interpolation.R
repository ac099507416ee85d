# Sparing the fits of a grid. Estimates and their variances are smooth in delta,
# and for a linear model they are polynomials. So once a few points on a line of
# the grid have been fitted, the others on that line follow from them. A point
# is still fitted whenever its interpolation cannot be shown to be accurate.

#' A function that gives what `fit_at` gives, but calls it less often
#' @param fit_at A `mean_score_fitter()`, or another function of one point that
#'   gives a matrix of estimates and their variances.
#' @param tolerance The error to allow, as a share of a standard error.
#' @noRd
interpolating <- function(fit_at, tolerance) {
  force(fit_at)
  # The `points` so far are columns. Each has its `values`, and the number of
  # the group `along` whose delta they were interpolated, or 0 if they were
  # fitted.
  known <- new.env()
  remember <- function(point, values, along) {
    if (!anyNA(values)) {
      known$points <- cbind(known$points, point)
      known$values <- c(known$values, list(values))
      known$along <- c(known$along, along)
    }
    values
  }
  function(point, must_fit = FALSE) {
    best <- list(error = Inf)
    for (j in rev(which(is.finite(point) & !is.null(known$points)))) {
      # An interpolated point serves only later groups, so errors cannot pile
      # up.
      on_line <- colSums(known$points[-j, , drop = FALSE] != point[-j]) == 0 &
        is.finite(known$points[j, ]) & known$along < j
      if (!any(on_line)) next
      found <- newton_series(
        known$points[j, on_line] - point[[j]], known$values[on_line]
      )
      if (!must_fit && found$is_between && found$error <= tolerance) {
        return(remember(point, found$values, j))
      }
      if (found$error <= best$error) {
        best <- found
      }
    }
    # An interpolation that is too rough to keep is still a good start.
    start <- attr(best$values, "start")
    values <- if (length(start) == 0L) fit_at(point) else fit_at(point, start)
    remember(point, values, 0L)
  }
}

#' Newton's interpolating series, cut off where its terms are smallest
#' @param offsets How far each known point is from the one that is wanted.
#' @param values For each of those, what a `mean_score_fitter()` gives.
#' @return A list of the `values` at that point, their `error` as a share of a
#'   standard error, and whether it `is_between` the points that were used.
#' @noRd
newton_series <- function(offsets, values) {
  nearest <- utils::head(order(abs(offsets)), 10L)
  offsets <- offsets[nearest]
  first <- values[[nearest[[1L]]]]
  terms <- lapply(values[nearest], function(one) c(one, attr(one, "start")))
  terms <- matrix(unlist(terms), ncol = length(nearest))
  # Column k becomes the divided difference of the first k points, and then the
  # change that the k-th point makes to the interpolation.
  for (k in seq_along(offsets)[-1L]) {
    later <- k:length(offsets)
    terms[, later] <- (terms[, later] - terms[, k - 1L]) /
      rep(offsets[later] - offsets[[k - 1L]], each = nrow(terms))
  }
  factors <- cumprod(c(1, -offsets))[seq_along(offsets)]
  terms <- terms * rep(factors, each = nrow(terms))
  own <- seq_along(first)
  units <- c(sqrt(first[, 2L]), 2 * first[, 2L])
  sizes <- apply(abs(terms[own, , drop = FALSE]) / units, 2L, max)
  # One term may vanish by symmetry, so the one before it must be small too.
  errors <- pmax(sizes, c(Inf, Inf, sizes[-1L] / 10)[seq_along(sizes)])
  errors[is.na(errors)] <- Inf
  used <- seq_len(max(which(errors == min(errors))))
  # The start is cut off by its own terms, which may grow while those shrink.
  moves <- terms[-own, , drop = FALSE]
  last <- 1L + sum(which.min(colSums(moves^2)[-1L]))
  list(
    values = structure(
      matrix(rowSums(terms[own, used, drop = FALSE]), ncol = 2L),
      start = rowSums(moves[, seq_len(last), drop = FALSE])
    ),
    error = min(errors),
    is_between = min(offsets[used]) <= 0 && max(offsets[used]) >= 0
  )
}

#' An order of a grid's rows in which later ones lie between earlier ones
#'
#' Each group's values go from 0 to the two ends, and then fill in the widest
#' gap that is left. The first group's values change fastest.
#' @noRd
coarse_to_fine <- function(grid) {
  turns <- lapply(rev(seq_len(ncol(grid))), function(j) {
    values <- sort(unique(grid[, j]))
    # Gaps are measured on a scale that puts more points near the two ends,
    # where polynomials through evenly spaced points are least accurate.
    place <- acos(seq(1, -1, length.out = length(values)))
    turn <- integer(length(values))
    gap <- Inf
    chosen <- which.min(abs(values))
    for (count in seq_along(values)) {
      turn[[chosen]] <- count
      gap <- pmin(gap, abs(place - place[[chosen]]))
      chosen <- which.max(gap)
    }
    turn[match(grid[, j], values)]
  })
  do.call(order, turns)
}
