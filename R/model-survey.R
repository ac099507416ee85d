# A survey design as a test uses and keeps it.

#' The field `survey` of a problem (model-sampling.R)
#' @param design The user's design, and `rows` the positions used in it.
#' @noRd
survey_field <- function(design, rows) {
  if (anyDuplicated(rows)) {
    abort("argument", "`subset` must not repeat rows of a survey design.")
  }
  design <- without_correction(without_variables(design), rows)
  weights <- design_weights(design)
  if (length(rows) < sum(weights != 0)) {
    inside <- seq_along(weights) %in% rows
    # What survey has to say of lonely clusters, it says with the variance.
    design <- suppressWarnings(design[inside, ])
    # It drops the other rows of some designs, and gives them no weight in some.
    if (length(design_weights(design)) < length(weights)) {
      rows <- cumsum(inside)[rows]
    }
  }
  df <- as.double(survey::degf(design))
  if (df < 1) {
    abort(
      "clusters", "The survey design has no degrees of freedom in the rows ",
      "used, so the variance cannot be estimated."
    )
  }
  settings <- options()
  list(
    design = design, rows = rows, n = length(design_weights(design)), df = df,
    options = settings[startsWith(names(settings), "survey.")]
  )
}

#' A design, or any part of one, without data or formulas
#'
#' A two-phase design holds the data twice, and a formula holds its caller's
#' environment.
#' @noRd
without_variables <- function(part) {
  if (!is.list(part)) {
    return(part)
  }
  attr(part, "terms") <- NULL
  if (is.data.frame(part)) {
    return(part)
  }
  # Classes of other packages have methods that need the variables.
  class <- oldClass(part)
  if (inherits(part, supported_designs)) {
    class <- intersect(class, c(supported_designs, "survey.design"))
  }
  part <- unclass(part)
  part[names(part) %in% c("variables", "call")] <- NULL
  part[] <- lapply(part, without_variables)
  structure(part, class = class)
}

#' The same design, had its first stage been drawn with replacement
#'
#' Who is recorded is a matter of chance even in a census, so a
#' finite-population correction would make the variance too small.
#' @param rows The positions of the rows that are used.
#' @noRd
without_correction <- function(design, rows) {
  if (inherits(design, "svyrep.design")) {
    return(uncorrected_replicates(design, rows))
  }
  if (inherits(design, "twophase2")) {
    design$dcheck <- uncorrected_phases(design)
  } else if (inherits(design, "twophase")) {
    design$phase1 <- lapply(design$phase1, uncorrected_stages)
  } else {
    design <- uncorrected_stages(design)
  }
  design
}

uncorrected_stages <- function(design) {
  if (inherits(design, "pps")) {
    design[c("dcheck", "variance")] <- NULL
    design$pps <- TRUE
    class(design) <- c("survey.design2", "survey.design")
  }
  sizes <- design$fpc$popsize
  if (!is.null(sizes)) {
    # A cluster taken with certainty may be alone in its stratum. Beside an
    # empty one, it adds the square of its total to the variance.
    design$fpc$sampsize[sizes[, 1L] == 1, 1L] <- 2L
    design$fpc["popsize"] <- list(NULL)
  }
  design
}

#' The matrices D of a two-phase design's variance x'Dx
#'
#' The second phase keeps its correction: it samples rows whose chance of being
#' recorded is already in the variance of the first.
#' @noRd
uncorrected_phases <- function(design) {
  first <- design$phase1$full
  same <- function(id) {
    id <- match(id, id)[design$subset]
    outer(id, id, `==`)
  }
  one <- same(first$cluster[[1L]])
  if (first$has.strata) {
    others <- pmax(first$fpc$sampsize[design$subset, 1L] - 1, 1)
    one <- one - (same(first$strata[[1L]]) & !one) / others
  }
  one <- Matrix::Matrix(one + 0, sparse = TRUE)
  two <- design$dcheck$phase2
  list(phase2 = two, full = one + two - one * two)
}

#' The first-stage cluster of each row of a `survey_field()`, numbered from 1
#'
#' A two-phase design has those of the phase with fewer.
#' @noRd
survey_clusters <- function(survey) {
  design <- survey$design
  if (inherits(design, "svyrep.design")) {
    return(replicate_clusters(replicate_moves(design, survey$rows)))
  }
  numbered <- function(id) {
    id <- id[survey$rows]
    if (is_categorical(id)) {
      warn_about_names(as.character(unique(id)), "ids")
    }
    renumbered(id)
  }
  if (is.null(design$phase2)) {
    return(numbered(design$cluster[[1L]]))
  }
  first <- numbered(design$phase1$full$cluster[[1L]][design$subset])
  second <- numbered(design$phase2$cluster[[1L]])
  if (max(first) <= max(second)) first else second
}
