# What a tipping point can be held against, to judge whether it is plausible.

#' Add to the attribute `tipping` its columns `implied`, `recorded`, `explained`
#' and `attainable`
#' @param search That of the estimator.
#' @noRd
with_yardsticks <- function(tips, search, settings) {
  moving <- moving_group(tips, settings)
  each_tip <- function(fun) {
    vapply(seq_along(moving), function(i) {
      if (is.null(search$implied)) NA_real_ else fun(i)
    }, 0)
  }
  implied_at <- function(i, delta = tips$delta[[i]]) {
    search$implied(delta, moving[[i]], tips[["assume"]][i])
  }
  tips$implied <- each_tip(implied_at)
  tips$recorded <- as.double(search$recorded)[moving]
  tips$explained <- if (is.null(search$explained)) {
    link <- stats::make.link(settings$shift$scale)$linkfun
    each_tip(function(i) link(implied_at(i, 0)) - link(tips$recorded[[i]]))
  } else {
    search$explained[moving]
  }
  delta <- on_lines(tips$delta, moving, diag(length(settings$searched)))
  tips$attainable <- is_attainable(delta, tips[["assume"]], settings)
  tips
}

#' Each group's weighted mean of the values that are not NA
#'
#' A group that has none, such as a reason for leaving, takes the mean of all.
#' @param group Each row's, numbered from 1, or NA.
#' @noRd
recorded_means <- function(values, weights, group) {
  known <- !is.na(values)
  vapply(seq_len(max(group, na.rm = TRUE)), function(j) {
    own <- which(known & group == j)
    if (length(own) == 0L) {
      own <- which(known)
    }
    sum(weights[own] * values[own]) / sum(weights[own])
  }, 0)
}

#' The standard deviation of the recorded values, safe from overflow
#'
#' It is 1 if they have none, in which case the core refuses them.
#' @noRd
recorded_spread <- function(y) {
  y <- y[!is.na(y)]
  size <- max(abs(y - mean(y)), 0)
  if (size > 0) size * stats::sd(y / size) else 1
}

#' The terms in which the missing rows lie far beyond the recorded ones, with a
#' warning if there are any
#'
#' A few missing rows are always just outside the recorded range. What moves
#' their mean is how far outside they are on average.
#' @param design A list of a matrix `x`, and the `terms` of its columns.
#' @param recorded Whether each row's outcome is.
#' @param eta `NULL`, or the linear predictor, which shows a new combination of
#'   values that are each within range.
#' @noRd
extrapolated_terms <- function(design, recorded, eta = NULL) {
  seen <- which(recorded)
  unseen <- which(!recorded)
  is_beyond <- function(known, wanted) {
    ends <- range(known)
    excess <- pmax(wanted - ends[[2L]], ends[[1L]] - wanted, 0)
    allowed <- if (sum(excess > 0) > length(excess) / 2) 0.25 else 0.5
    any(excess > 0) && diff(ends) > 1e-9 * max(abs(ends)) &&
      mean(excess) > allowed * recorded_spread(known)
  }
  terms <- unique(design$terms[vapply(seq_len(ncol(design$x)), function(j) {
    is_beyond(design$x[seen, j], design$x[unseen, j])
  }, NA)])
  if (length(terms) == 0L && length(eta) > 0L &&
        is_beyond(eta[seen], eta[unseen])) {
    terms <- "the terms jointly"
  }
  if (length(terms) > 0L) {
    warn(
      "extrapolation", "The rows that lack the outcome lie well beyond those ",
      "that have it, in ", enumerate(terms, ""), ". Their means are ",
      "extrapolated, and rest on the form of the model there. See ",
      "?mar_cautions."
    )
  }
  terms
}
