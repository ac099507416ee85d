# What replicate weights show of the design that they were made from.
#
# A replicate moves each row's weight by some share of itself. The row's squared
# moves, times the scales of the replicates, add up to the variance that the row
# gets, relative to sampling with replacement. That is about 1 for every kind of
# replicate, and a finite-population correction lowers it to 1 - f.

#' The share by which each replicate (column) changes the weight of some rows
#' @noRd
replicate_moves <- function(design, rows) {
  moved <- stats::weights(design, "analysis")[rows, , drop = FALSE]
  moved / design_weights(design)[rows] - 1
}

#' `without_correction()` for replicate weights
#' @noRd
uncorrected_replicates <- function(design, rows) {
  scales <- design$scale * rep_len(design$rscales, ncol(design$repweights))
  # as.svrepdesign() marks the strata taken whole only if it had a correction.
  recorded <- !is.null(design$selfrep)
  is_jackknife <- design$type %in% c("JK1", "JKn")
  is_corrected_bootstrap <-
    recorded && design$type %in% c("bootstrap", "mrbbootstrap")
  moves <- replicate_moves(design, rows)
  if (all(moves == 0) ||
        (is_jackknife || is_corrected_bootstrap) && any(design$selfrep[rows])) {
    abort(
      "design", "The replicate weights give no variance to the strata that ",
      "were sampled whole, but who is recorded varies there too. ",
      replicate_remedy
    )
  }
  if (is_jackknife) {
    every <- replicate_moves(design, which(design_weights(design) != 0))
    scales <-
      pmax(scales, jackknife_scales(every, scales, design$type, recorded))
  }
  scales <- restored_scales(design, rows, moves, scales, is_corrected_bootstrap)
  design$scale <- 1
  design$rscales <- scales
  design$selfrep <- NULL
  design
}

replicate_remedy <- paste(
  "Give the design that they were made from, or make them from one without",
  "`fpc`."
)

#' The scale (m - 1) / m of each replicate, whose stratum has m clusters
#'
#' A row is deleted once and grows by 1 / (m - 1) in m - 1 replicates, so its
#' squared moves add up to m / (m - 1). Calibration blurs that sum. Then m is
#' the nearest count that divides the replicates that have the same scale.
#' @param moves The `replicate_moves()`, and `scales` those of the design.
#' @param recorded Whether the design is known to have a correction.
#' @noRd
jackknife_scales <- function(moves, scales, type, recorded) {
  deleted <- max.col(t(abs(moves)), "first")
  shown <- 1 / rowSums(moves^2)[deleted]
  counts <- pmax(round(1 / (1 - pmin(shown, 1 - 1e-9))), 1)
  if (all(abs(shown - (counts - 1) / counts) < 1e-8)) {
    return(shown)
  }
  if (!recorded && !isTRUE(stats::median(scales / shown) < 0.9)) {
    return(scales)
  }
  stats::ave(shown, match(scales, scales), FUN = function(alike) {
    size <- length(alike)
    counts <- if (type == "JK1") c(2, size) else which(size %% 1:size == 0)
    choices <- (counts - 1) / counts
    choices[[which.min(abs(choices - stats::median(alike)))]]
  })
}

#' Scales that give the average row the variance that it has with replacement
#' @param moves The `replicate_moves()` of the `rows`, and `scales` the scales
#'   of the replicates so far.
#' @param recorded Whether they are known to hold a correction. If not, they are
#'   changed only if they plainly do, and never in silence.
#' @noRd
restored_scales <- function(design, rows, moves, scales, recorded) {
  # A row counts in a variance by the square of its weight.
  by_row <- kept_variance(moves, scales, design_weights(design)[rows]^2)
  kept <- min(by_row[["share"]], 1)
  # Calibration alone takes a few degrees of freedom from the variance.
  least <- min(0.9, 1 - 4 / survey::degf(design))
  # A bootstrap with no correction may give the rows of small strata too little,
  # but not the average cluster.
  is_evident <- function() {
    cluster <- replicate_clusters(moves)
    by_cluster <- kept_variance(moves, scales, 1 / tabulate(cluster)[cluster])
    by_cluster[["at_most"]] < least
  }
  if (!recorded && !(kept < least && is_evident())) {
    return(scales)
  }
  if (!recorded || kept < 0.8) {
    warn(
      "design", "The replicate weights hold only ", round(100 * kept), "% of ",
      "the variance of sampling with replacement, as they would with a ",
      "finite-population correction. That was undone, but only roughly. ",
      replicate_remedy
    )
  }
  scales / kept
}

#' The variance that the average row gets, relative to sampling with replacement
#' @param weights Numbers: how much each row of `moves` counts.
#' @return That `share`, and what it is `at_most` if the replicates are random.
#' @noRd
kept_variance <- function(moves, scales, weights) {
  parts <- drop(crossprod(weights, moves^2)) * scales / sum(weights)
  error <- sqrt(sum((parts - mean(parts))^2))
  c(share = sum(parts), at_most = sum(parts) + 3 * error)
}

#' The cluster of each row, numbered from 1: rows of one cluster move together
#' @param moves Their `replicate_moves()`.
#' @noRd
replicate_clusters <- function(moves) {
  # Calibration changes every weight but those of zero.
  pattern <- moves == -1
  if (any(rowSums(pattern) == 0)) {
    pattern <- round(moves, 6L)
  }
  # One number for each pattern is quicker to match than the patterns are.
  key <- round(drop(pattern %*% cos(seq_len(ncol(moves)))), 9L)
  renumbered(key)
}
