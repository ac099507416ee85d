# The regions of shifts over which a conclusion held (infer-analysis.R).

#' Where a conclusion held, when each of some groups was shifted alone
#' @param steady The positions of those groups.
#' @return A list of regions. Each has the positions of its `groups`, the two
#'   ends of `delta` and of `gamma`, of which one may be `NULL`, and whether it
#'   `is_cut` short of the search by what is attainable.
#' @noRd
held_regions <- function(steady, limits, settings) {
  joined_regions(lapply(steady, function(j) {
    search <- settings$searched[[j]]
    if (anyNA(search$delta)) {
      return(list(groups = j, gamma = search$gamma, is_cut = FALSE))
    }
    ends <- order(search$delta)
    delta <- pmin(pmax(search$delta[ends], limits[1L, j]), limits[2L, j])
    is_cut <- any(delta != search$delta[ends])
    list(
      groups = j, delta = delta, gamma = if (!is_cut) search$gamma[ends],
      is_cut = is_cut
    )
  }))
}

#' Two different regions as they are, or else one that lies within them all
#' @noRd
joined_regions <- function(regions) {
  field <- function(name) unique(lapply(regions, `[[`, name))
  groups <- unlist(lapply(regions, `[[`, "groups"))
  is_same <- length(field("delta")) == 1L && length(field("gamma")) == 1L
  is_pair <- length(groups) == 2L && !anyDuplicated(groups) && !is_same
  if (length(regions) > 1L && !is_pair) {
    common <- function(name) {
      ends <- vapply(field(name), sort, c(0, 0))
      c(max(ends[1L, ]), min(ends[2L, ]))
    }
    region <- regions[[1L]]
    if (!is_same) {
      known <- if (all(lengths(field("delta")) > 0L)) "delta" else "gamma"
      region <- stats::setNames(list(common(known)), known)
    }
    region$groups <- sort(unique(groups))
    region$is_cut <- any(unlist(field("is_cut")))
    regions <- list(region)
  }
  # A search that could not leave 0 shows nothing.
  Filter(function(region) any(c(region$delta, region$gamma) != 0), regions)
}

#' What an answer is over the shifts that the data support, or `NULL`
#' @param rows Its `region_rows()`, or `NULL`.
#' @return A list of those `rows`, the range of their `estimate`, their distinct
#'   `conclusions`, and whether the region `is_cut` to what was searched and is
#'   attainable.
#' @noRd
region_verdict <- function(rows, settings) {
  if (NROW(rows) == 0L || !all(is.finite(rows$estimate + rows$std.error))) {
    return(NULL)
  }
  ends <- apply(grid_of(rows, settings), 2L, range)
  table <- settings$support$table
  is_cut <- ends != rbind(table$conf.low, table$conf.high)
  list(
    rows = rows, estimate = range(rows$estimate),
    conclusions = unique(stats::na.omit(rows$conclusion)),
    is_cut = any(is_cut[, settings$shift$count > 0L])
  )
}
