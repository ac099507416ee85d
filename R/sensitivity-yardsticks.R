# What a tipping point can be held against, to judge whether it is plausible.

#' Add to the attribute `tipping` its columns `implied`, `recorded`, `explained`
#' and `attainable`
#' @param search That of the estimator.
#' @noRd
with_yardsticks <- function(tips, search, settings) {
  moving <- moving_group(tips, settings)
  implied_at <- function(delta) {
    vapply(seq_along(moving), function(i) {
      if (is.null(search$implied)) {
        return(NA_real_)
      }
      search$implied(delta[[i]], moving[[i]], tips[["assume"]][i])
    }, 0)
  }
  tips$implied <- implied_at(tips$delta)
  tips$recorded <- as.double(search$recorded)[moving]
  tips$explained <- if (is.null(search$explained)) {
    link <- stats::make.link(settings$shift$scale)$linkfun
    means <- c(implied_at(numeric(length(moving))), tips$recorded)
    c(matrix(if (length(moving) > 0L) link(means) else means, ncol = 2L) %*%
        c(1, -1))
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

#' The terms in which the missing rows lie far beyond the recorded ones, with a
#' warning if there are any
#'
#' Some missing rows are always just outside the recorded range. What moves
#' their mean is how far outside they are on average.
#' @param design A list of a matrix `x`, and the `terms` of its columns.
#' @param recorded Whether each row's outcome is.
#' @noRd
extrapolated_terms <- function(design, recorded) {
  seen <- which(recorded)
  unseen <- which(!recorded)
  excess <- vapply(seq_len(ncol(design$x)), function(j) {
    known <- design$x[seen, j]
    wanted <- design$x[unseen, j]
    ends <- range(known)
    beyond <- sum(pmax(wanted - ends[[2L]], ends[[1L]] - wanted, 0))
    is_open <- beyond > 0 && ends[[1L]] < ends[[2L]]
    if (is_open) beyond / length(wanted) / recorded_spread(known) else 0
  }, 0)
  terms <- unique(design$terms[excess > 0.25])
  if (length(terms) > 0L) {
    warn(
      "extrapolation", "The rows that lack the outcome lie well beyond those ",
      "that have it in ", enumerate(terms), ". Their means are extrapolated, ",
      "so every estimate but the fit's own rests on the form of the model ",
      "there. See ?mar_cautions."
    )
  }
  terms
}
