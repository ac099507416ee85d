# The confidence set for gamma: the values that a test does not reject. The core
# tests one gamma at a time (gamma_test.h, flexible_gamma_test.h), and this file
# searches among them. Gamma is in the units of a `refit()`, except in a
# `mar_confint`, where it is in the user's.

check_logit <- function(object, what) {
  if (object$model$link != "logit") {
    abort(
      "link", what, " needs the logit link, in which gamma is a log odds ",
      "ratio, but the test has the ", object$model$link, " link. Run ",
      "`mar_score_test()` again with `link = \"logit\"`."
    )
  }
}

#' The set of the gammas that are not rejected
#' @param fit A `refit()`. The test that is inverted is the one it was made for.
#' @param level The confidence level.
#' @param within A range that the search must cover, and beyond which it only
#'   finds the ends of pieces. `NULL` is as far as is of any use. A flexible
#'   test's search is short, and is always made in full.
#' @return A `mar_confint`.
#' @noRd
confidence_set <- function(fit, level, within = NULL) {
  set <- accepted_gammas(fit, level, within)
  pieces <- set$pieces / fit$scale
  dimnames(pieces) <- list(rep("gamma", nrow(pieces)), c("lower", "upper"))
  with_version(structure(
    pieces,
    level = level, searched = set$searched / fit$scale, unit = effect_unit(fit),
    estimate = if (is_flexible(fit)) set$estimate / fit$scale,
    cautions = if (set$is_strong) "strong",
    class = c("mar_confint", class(pieces))
  ))
}

#' A flexible test's estimate of gamma, with its interval
#'
#' The interval is the piece of the confidence set that holds the estimate. If
#' there is no estimate, it reaches over the whole set.
#' @inheritParams confidence_set
#' @return A data frame of one row, with the set's `cautions` as an attribute,
#'   or `NULL` if the test cannot give one.
#' @noRd
gamma_estimate <- function(fit, level = 0.95) {
  set <- if (is_flexible(fit) && fit$problem$link == "logit") {
    tryCatch(confidence_set(fit, level), marscore_error = function(error) NULL)
  }
  if (is.null(set)) {
    return(NULL)
  }
  estimate <- attr(set, "estimate")
  kept <- is.na(estimate) | holds_gamma(set, estimate)
  limits <- if (any(kept)) range(set[kept, ]) else rep(NA_real_, 2L)
  structure(
    data.frame(estimate, conf.low = limits[[1L]], conf.high = limits[[2L]]),
    cautions = attr(set, "cautions")
  )
}

#' The test of any gamma
#' @param fit A `refit()`.
#' @return The list of `core_gamma_test()`, with the function
#'   `statistic(gamma, rough)`, which gives NA if a fit fails.
#' @noRd
new_gamma_test <- function(fit) {
  test <- unless_failed(core_gamma_test(fit$handle), fit$problem)
  test$statistic <- function(gamma, rough = FALSE) {
    found <- core_gamma_score(test$handle, gamma, rough)
    z <- found[[1L]] / sqrt(found[[2L]])
    if (is.finite(z)) z else NA_real_
  }
  test
}

#' Search for the gammas that are not rejected
#'
#' The statistic is followed outward from 0 on each side. Wherever it passes a
#' critical value between two steps, the limit of a piece is then solved for.
#' @inheritParams confidence_set
#' @return A list of the matrix `pieces`, with a row for each interval; the
#'   range that was `searched`; a flexible test's `estimate`; and whether the
#'   dependence `is_strong`. A piece that is still open at the end of the search
#'   has an infinite limit.
#' @noRd
accepted_gammas <- function(fit, level, within = NULL) {
  test <- new_gamma_test(fit)
  critical <- stats::qt((1 + level) / 2, fit$df)
  rough <- remembering(function(gamma) test$statistic(gamma, rough = TRUE))
  path <- do.call(rbind, lapply(1:2, function(j) {
    steps <- search_steps(fit, test$reach[[j]])
    end <- if (is.null(within) || is_flexible(fit)) max(steps) else within[[j]]
    walk_outward(rough, c(-1, 1)[[j]], steps, abs(end), critical)
  }))
  if (is.null(path)) {
    abort(
      "convergence", "The test cannot be inverted, as its fits fail even at ",
      "gamma = 0. Try fewer terms."
    )
  }
  precise <- remembering(test$statistic)
  # Each value of the flexible statistic costs half a test, so its roots are
  # taken as soon as they are right to five decimals.
  slack <- if (is_flexible(fit)) 1e-5 else 0
  path <- in_order(path)
  estimate <- if (is_flexible(fit)) nearest_zero(precise, path, slack)
  if (isTRUE(is.finite(estimate))) {
    path <- in_order(rbind(path, c(estimate, 0)))
  }
  is_open <- abs(path[c(1L, nrow(path)), "z"]) <= critical
  limits <- c(
    c(-Inf, Inf)[is_open], gammas_at_height(precise, path, critical, slack),
    gammas_at_height(precise, path, -critical, slack)
  )
  list(
    pieces = matrix(sort(limits), ncol = 2L, byrow = TRUE),
    searched = range(path[, "gamma"]), estimate = estimate,
    is_strong = is_flexible(fit) && is_strong(test, estimate, path, critical)
  )
}

#' Whether a flexible test's set lies where its weights are very uneven
#'
#' Most samples then lack the rare rows of greatest weight, so the set is too
#' short and too near 0.
#' @param test A `new_gamma_test()`.
#' @param estimate That of gamma. If it is NA and 0 is rejected, the gamma of
#'   the `path` that is least rejected stands for it.
#' @noRd
is_strong <- function(test, estimate, path, critical) {
  distance <- abs(path[, "z"])
  if (is.na(estimate) && any(distance[path[, "gamma"] == 0] > critical)) {
    estimate <- path[which.min(distance), "gamma"]
  }
  is.finite(estimate) && core_effective_share(test$handle, estimate) < 0.5
}

#' The distances from 0 at which to try the statistic, out to `reach`
#' @noRd
search_steps <- function(fit, reach) {
  if (is_flexible(fit)) {
    # Nothing is fitted again, so this statistic bends slowly.
    return(reach * (1:4 / 4)^2)
  }
  # The steps are even near zero, and grow in proportion further out.
  error <- min(sqrt(fit$variance) / fit$information, reach / 8)
  error * sinh(1:24 / 24 * asinh(reach / error))
}

#' Follow the statistic from 0 until a fit fails, or it rejects beyond `end`
#' @param side -1 or 1.
#' @param steps The `search_steps()`.
#' @return A matrix of each `gamma` and its statistic `z`, or `NULL`.
#' @noRd
walk_outward <- function(statistic, side, steps, end, critical) {
  distances <- sort(unique(c(0, steps, end)))
  last_straight <- findInterval(max(steps) / 32, distances)
  path <- NULL
  i <- 1L
  repeat {
    z <- statistic(side * distances[[i]])
    if (is.na(z)) {
      return(path)
    }
    path <- rbind(path, c(gamma = side * distances[[i]], z = z))
    if (i == length(distances) || distances[[i]] >= end && abs(z) > critical) {
      return(path)
    }
    # Steps may be skipped near 0, where the statistic is nearly straight, and
    # wherever it is far from acceptance. A piece in between would still show,
    # as a change of sign.
    stride <- findInterval(abs(z) / critical, c(0, 4, 8, 12, 16, 24))
    stride <- max(stride, min(5L, last_straight - i))
    i <- min(i + min(stride, length(steps) %/% 4L), length(distances))
  }
}

#' The rows of a `walk_outward()` by increasing gamma, each gamma once
#' @noRd
in_order <- function(path) {
  path[match(sort(unique(path[, "gamma"])), path[, "gamma"]), , drop = FALSE]
}

#' The gammas along a path at which the statistic passes a `height`
#' @param slack How near to the height is near enough.
#' @noRd
gammas_at_height <- function(statistic, path, height, slack) {
  side <- if (height < 0) -1 else 1
  outward <- function(gamma) {
    z <- statistic(gamma)
    side * if (isTRUE(abs(z - height) < slack)) height else z
  }
  crossings(outward, path[, "gamma"], side * path[, "z"], abs(height))
}

#' The gamma nearest to 0 at which the statistic is zero, or NA
#'
#' The statistic falls as gamma rises through its true value, so a zero at which
#' it rises is taken only if there is no other.
#' @inheritParams gammas_at_height
#' @noRd
nearest_zero <- function(statistic, path, slack) {
  change <- diff(path[, "z"] >= 0)
  at <- which(change != 0)
  if (length(at) == 0L) {
    return(NA_real_)
  }
  distance <- pmin(abs(path[at, "gamma"]), abs(path[at + 1L, "gamma"]))
  best <- at[[order(change[at], distance)[[1L]]]]
  gammas_at_height(statistic, path[best + 0:1, ], 0, slack)[[1L]]
}

#' Add to a `mar_confint` the names of the test's `cautions` that bear on it
#' @param fit The test's `refit()`, and `z` its statistic.
#' @noRd
with_set_cautions <- function(set, fit, z) {
  raised <- diagnose_fit(fit, z, without_power)$cautions[1L, ]
  # A weak test shows in the width of the set.
  relevant <- c("shape", "disagreement", "reduced", "small", "pattern")
  own <- attr(set, "cautions")
  structure(set, cautions = c(relevant[raised[relevant]], own))
}

#' Whether each gamma is outside a `mar_confint`, or NA if that is not known
#' @noRd
is_rejected <- function(gamma, set) {
  vapply(gamma, function(value) {
    searched <- attr(set, "searched")
    if (is.null(set) || value < searched[[1L]] || value > searched[[2L]]) {
      return(NA)
    }
    !any(holds_gamma(set, value))
  }, NA)
}

#' Whether each piece of a `mar_confint` holds one gamma
#' @noRd
holds_gamma <- function(set, gamma) {
  set[, "lower"] <= gamma & gamma <= set[, "upper"]
}
