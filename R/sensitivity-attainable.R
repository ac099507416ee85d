# Which shifts any possible values could give. A shift is attainable while the
# mean of the shifted values stays within the outcome's range.

#' The `searched` of a `search_tipping()`, each with the limits of delta that
#' are `attainable`
#' @param implied That of `new_search()`.
#' @noRd
with_attainable <- function(searched, implied, settings) {
  assumptions <- if (is.null(settings$assume)) list(NULL) else settings$assume
  bounds <- settings$shift$bounds
  Map(function(search, group) {
    search$attainable <- vapply(assumptions, function(assume) {
      if (is.null(bounds) || settings$shift$count[[group]] == 0L) {
        return(c(-Inf, Inf))
      }
      mean_at <- function(delta) implied(delta, group, assume)
      attainable_shifts(mean_at, bounds, range(search$delta))
    }, c(0, 0), USE.NAMES = FALSE)
    search
  }, searched, seq_along(searched))
}

#' The least and greatest delta at which a mean is within its `bounds`
#' @param mean_at A monotone function of delta.
#' @param ends Those of the search. On a side where the mean stays within its
#'   bounds so far, the limit is infinite.
#' @noRd
attainable_shifts <- function(mean_at, bounds, ends) {
  # The model's own prediction counts as possible, wherever it lies.
  bounds <- range(bounds, mean_at(0))
  vapply(1:2, function(side) {
    end <- ends[[side]]
    mean <- if (is.finite(end)) mean_at(end) else NA
    passed <- bounds[which(c(mean < bounds[[1L]], mean > bounds[[2L]]))]
    if (length(passed) == 0L) {
      return(c(-Inf, Inf)[[side]])
    }
    excess <- function(delta) mean_at(delta) - passed
    stats::uniroot(excess, sort(c(0, end)), tol = 1e-10 * abs(end))$root
  }, 0)
}

#' The rows at which two groups are both shifted as far as they can go
#'
#' That neither group can change a conclusion alone says nothing of the two
#' together, so each answer for which that is so is tried at those four corners.
#' So is any comparison of risks, whose worst and best cases are among them.
#' @param tipping The attribute, and `rows_at` a `remembering_rows()`.
#' @noRd
corner_rows <- function(tipping, rows_at, settings) {
  origin <- settings$origin
  searched <- settings$searched
  if (length(searched) == 1L) {
    return(take(origin, 0L))
  }
  tipped <- answer_keys(tipping)[tipping$attainable]
  has_cases <-
    is_risk(settings$shift) & effect_of(origin, settings, "compares_groups")
  wanted <- origin$term %in% terms_of_interest(origin$term, settings) &
    (has_cases | !answer_keys(origin) %in% tipped)
  corners <- lapply(which(wanted), function(i) {
    movers <- groups_bearing_on(origin$term[[i]], settings)
    if (length(movers) != 2L) {
      return(NULL)
    }
    values <- rep(list(0), length(searched))
    values[movers] <- lapply(searched[movers], function(search) {
      limits <- attainable_under(search, origin[["assume"]][i], settings)
      delta <- pmin(pmax(search$delta, limits[[1L]]), limits[[2L]])
      # A gamma is cut short in proportion, and a little more for rounding.
      share <- ifelse(delta == search$delta, 1, 0.999999 * delta / search$delta)
      if (is.null(search$gamma)) delta else search$gamma * share
    })
    rows <- rows_at(unname(as.matrix(expand.grid(values))))
    is_own <- answer_keys(rows) == answer_keys(origin)[[i]]
    take(rows, is_own & !has_failed(rows))
  })
  join_rows(c(list(take(origin, 0L)), corners))
}

#' The rows at which each answer is tried over the shifts that the data support
#'
#' They cover the part of that region which was searched and is attainable, with
#' as many points along each side as the number of groups allows.
#' @param supported The attribute, or `NULL`.
#' @param step That of `new_search()`.
#' @noRd
region_rows <- function(supported, step, rows_at, settings) {
  if (is.null(supported)) {
    return(NULL)
  }
  points <- min(max(floor(126^(1 / nrow(supported))), 2), 5)
  values <- lapply(seq_len(nrow(supported)), function(j) {
    if (settings$shift$count[[j]] == 0L) {
      return(0)
    }
    search <- settings$searched[[j]]
    ends <- c(
      max(supported$conf.low[[j]], search$delta[[1L]], search$attainable[[1L]]),
      min(supported$conf.high[[j]], search$delta[[2L]], search$attainable[[2L]])
    )
    if (isTRUE(ends[[1L]] <= ends[[2L]])) {
      near <- pmin(pmax(c(-4, 4) * step, ends[[1L]]), ends[[2L]])
      inner <- ifelse(is.finite(ends), ends, near)
      inner <- seq(inner[[1L]], inner[[2L]], length.out = points)
      unique(c(ends, inner[-c(1L, points)]))
    }
  })
  if (any(lengths(values) == 0L)) {
    return(take(settings$origin, 0L))
  }
  rows_at(unname(as.matrix(expand.grid(values))))
}
