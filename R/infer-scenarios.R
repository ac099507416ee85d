# The rows of a sensitivity analysis that bear quoting (infer-analysis.R).

is_crossed <- function(rows, settings) {
  rowSums(effective_shifts(rows, settings) != 0) > 1L
}

#' The grid of delta, with 0 for a group that has no value to shift
#' @noRd
effective_shifts <- function(rows, settings) {
  delta <- grid_of(rows, settings, "delta")
  delta[, settings$shift$count %in% 0L] <- 0
  replace(delta, is.na(delta), 0)
}

#' The one shift that the user asked for, or `NULL`
#'
#' A few values are crossed over the groups, so then it is the shift that they
#' all share, as with `delta = c(0, -Inf)`.
#' @noRd
chosen_scenario <- function(rows, settings) {
  delta <- effective_shifts(rows, settings)
  delta <- delta[, !settings$shift$count %in% 0L, drop = FALSE]
  if (settings$shift$parameter != "delta" || ncol(delta) == 0L) {
    return(NULL)
  }
  is_first <- first_equal_row(delta) == seq_len(nrow(delta))
  away <- is_first & rowSums(delta != 0) > 0L
  if (sum(away) > 1L && length(unique(c(delta))) == 2L) {
    away <- away & rowSums(delta != delta[, 1L]) == 0
  }
  if (sum(away) == 1L) scenario_at(rows[away, ], settings)
}

#' The nearest of some `rows` at which a `conclusion` is changed, or `NULL`
#'
#' That takes two groups together, unless a fit failed and ended the search of
#' one of them too soon.
#' @noRd
lost_scenario <- function(rows, conclusion, settings) {
  rows <- rows[which(rows$conclusion != conclusion), ]
  if (nrow(rows) > 0L) {
    distance <- rowSums(abs(effective_shifts(rows, settings)))
    scenario_at(rows[which.min(distance), ], settings)
  }
}

#' The nearest attainable of an answer's `joint` tipping points, or `NULL`
#' @return A list of that `row`, and its `shifts` as in `scenario_at()`.
#' @noRd
joint_scenario <- function(joint) {
  if (any(joint$attainable)) {
    row <- joint[which(joint$attainable)[[1L]], ]
    list(row = row, shifts = list(
      group = c(row$group, row$opposite),
      delta = c(row$delta, row$opposite.delta)
    ))
  }
}

#' The worst and the best case for a comparison of two groups' risks, or `NULL`
#'
#' In each, the missing values have the risk 0 in one group and 1 in the other.
#' The worst is that which goes against the estimate at the `origin`.
#' @param corners An answer's, and `limits` its attainable shifts.
#' @noRd
extreme_scenarios <- function(corners, origin, limits, settings) {
  if (!is_risk(settings$shift) ||
        !isTRUE(effect_of(origin, settings, "compares_groups"))) {
    return(NULL)
  }
  delta <- t(effective_shifts(corners, settings))
  is_at_end <- delta == 0 | delta == limits[1L, ] | delta == limits[2L, ]
  is_opposed <- colSums(delta > 0) == 1L & colSums(delta < 0) == 1L
  rows <- corners[is_opposed & colSums(!is_at_end) == 0L, ]
  if (nrow(rows) == 2L) {
    side <- origin$estimate - effect_of(origin, settings, "null")
    lapply(order(rows$estimate, decreasing = side < 0), function(i) {
      scenario_at(rows[i, ], settings)
    })
  }
}

#' @return A list of the `row`, and its `shifts`: each `group` that is away from
#'   0 and its `delta`, or the `group` NA if all share one.
#' @noRd
scenario_at <- function(row, settings) {
  delta <- c(effective_shifts(row, settings))
  moved <- which(delta != 0)
  shifts <- if (all(delta == delta[[1L]])) {
    list(group = NA, delta = delta[[1L]])
  } else {
    list(group = settings$study$groups[moved], delta = delta[moved])
  }
  list(row = row, shifts = shifts)
}

estimate_range <- function(rows, settings) {
  is_varied <- colSums(grid_of(rows, settings) != 0) > 0L &
    !settings$shift$count %in% 0L
  if (any(is_varied)) {
    delta <- grid_of(rows, settings, "delta")[, is_varied]
    list(
      estimate = range(rows$estimate), delta = if (!anyNA(delta)) range(delta),
      groups = if (!all(is_varied)) settings$study$groups[is_varied],
      rows = rows
    )
  }
}
