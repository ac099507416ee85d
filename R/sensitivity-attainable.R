# Which shifts any possible values could give. A shift is attainable while the
# mean of the shifted values stays within the outcome's range.

#' Add to a `search_tipping()` what is attainable
#' @param implied That of `new_search()`.
#' @return The list, with the columns `implied` and `attainable` in its
#'   `tipping`, and the limits of delta as `attainable` in each of `searched`.
#' @noRd
with_attainable <- function(found, implied, settings) {
  assumptions <- if (is.null(settings$assume)) list(NULL) else settings$assume
  bounds <- settings$shift$bounds
  found$searched <- Map(function(search, group) {
    search$attainable <- vapply(assumptions, function(assume) {
      if (is.null(implied) || settings$shift$count[[group]] == 0L) {
        return(c(-Inf, Inf))
      }
      mean_at <- function(delta) implied(delta, group, assume)
      attainable_shifts(mean_at, bounds, range(search$delta))
    }, c(0, 0), USE.NAMES = FALSE)
    search
  }, found$searched, seq_along(found$searched))

  tips <- found$tipping
  moving <- moving_group(tips, settings)
  each <- function(fun, type) vapply(seq_along(moving), fun, type)
  found$tipping$implied <- each(function(i) {
    if (is.null(implied)) {
      return(NA_real_)
    }
    implied(tips$delta[[i]], moving[[i]], tips[["assume"]][i])
  }, 0)
  found$tipping$attainable <- each(function(i) {
    search <- found$searched[[moving[[i]]]]
    limits <- attainable_under(search, tips[["assume"]][i], settings)
    tips$delta[[i]] >= limits[[1L]] && tips$delta[[i]] <= limits[[2L]]
  }, NA)
  found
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
#' @param found A `with_attainable()`, and `rows_at` a `remembering_rows()`.
#' @noRd
corner_rows <- function(found, rows_at, settings) {
  origin <- found$origin
  if (length(found$searched) == 1L) {
    return(take(origin, 0L))
  }
  tipped <- answer_keys(found$tipping)[found$tipping$attainable]
  wanted <- origin$term %in% terms_of_interest(origin$term, settings) &
    !answer_keys(origin) %in% tipped
  corners <- lapply(which(wanted), function(i) {
    movers <- groups_bearing_on(origin$term[[i]], settings)
    if (length(movers) != 2L) {
      return(NULL)
    }
    values <- rep(list(0), length(found$searched))
    values[movers] <- lapply(found$searched[movers], function(search) {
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
