# The design of a svyglm() fit. The fit keeps the variables of all its rows as
# `data`, but its `survey.design` has only the complete ones.

#' Those of some `rows` that are in a design's domain
#'
#' A replicate design drops the others, and any other may give them no weight.
#' @noRd
domain_rows <- function(design, rows = seq_along(design_weights(design))) {
  if (inherits(design, "svyrep.design")) {
    return(rows)
  }
  rows[design_weights(design)[rows] != 0]
}

#' The rows of a fit's own `data` that are in its domain
#' @noRd
own_domain <- function(fit) {
  if (inherits(fit, "svrepglm")) {
    return(seq_len(nrow(fit[["data"]])))
  }
  which(fit[["data"]][[".survey.prob.weights"]] != 0)
}

#' A fit's design with its incomplete rows put back, or `NULL`
#' @param call Its `fit_call()`, and `env` the environment of its formula.
#' @noRd
own_design <- function(fit, call, env) {
  design <- fit$survey.design
  data <- fit[["data"]]
  # The rows that such a subset dropped for lacking the outcome are gone.
  if (any(all.vars(call$arguments$subset) %in% all.vars(call$response))) {
    return(NULL)
  }
  if (inherits(design, "survey.design2") && length(design$prob) == nrow(data)) {
    weights <- data[[".survey.prob.weights"]]
    at <- domain_rows(design)[[1L]]
    design$prob[] <- design$prob[[at]] * weights[[at]] / weights
    return(design)
  }
  maker <- sub("[.]default$", "", called_name(design$call))
  if (maker %in% c("svydesign", "svrepdesign")) {
    maker <- getExportedValue("survey", maker)
    made <- as.list(matched_call(maker, design$call))[-1L]
    made$data <- data[names(data) != ".survey.prob.weights"]
    suppressWarnings(find_data(as.call(c(maker, made)), env))
  }
}

#' How a source differs from the design that the fit had, in words, or `NULL`
#' @inheritParams check_rows
#' @noRd
design_change_words <- function(read, picked, given) {
  fit <- read$fit
  kept <- fit$survey.design
  now <- design_parts(read$data, read$fitted)
  before <- design_parts(kept, domain_rows(kept))
  # A design of the complete rows alone counts fewer units.
  parts <- setdiff(names(before), if (given) "numbers of units")
  is_same <- function(now, before) {
    identical(now, before) ||
      isTRUE(all.equal(now, before, check.attributes = FALSE))
  }
  changed <- parts[!mapply(is_same, now[parts], before[parts])]
  if (length(changed) > 0L) {
    return(paste("differs from the fit's design in its", changed[[1L]]))
  }
  if (given) {
    return(NULL)
  }
  names <- all.vars(read$formula)
  before <- lapply(fit[["data"]][names], take_rows, own_domain(fit))
  now <- lapply(read$variables[names], take_rows, picked)
  if (!inherits(fit, "svrepglm")) {
    shares <- function(weights) weights / sum(weights)
    before[["(weights)"]] <-
      shares(fit[["data"]][[".survey.prob.weights"]][own_domain(fit)])
    now[["(weights)"]] <- shares(design_weights(read$data)[picked])
  }
  before <- blank_user_missing(before)
  changed <- names(before)[!mapply(same_values, now, before)]
  if (length(changed) > 0L) paste("has other values of", enumerate(changed))
}

#' What the variance of a design depends on in some `rows`, named in words
#' @noRd
design_parts <- function(design, rows) {
  stages <- if (is.null(design$phase2)) {
    list(design)
  } else {
    list(design$phase1$sample, design$phase2)
  }
  each <- function(part) lapply(stages, part)
  groups <- function(ids) {
    lapply(ids, function(id) renumbered(unclass(id)[rows]))
  }
  replicates <- if (!is.null(design$repweights)) {
    weights <- as.matrix(design$repweights)
    # One number for each row tells two sets of replicates apart.
    drop(weights %*% sqrt(seq_len(ncol(weights))))[rows]
  }
  list(
    replicates = list(replicates, design$scale, design$rscales, design$mse),
    strata = each(function(stage) groups(stage$strata)),
    clusters = each(function(stage) groups(stage$cluster)),
    calibration = each(function(stage) stage$postStrata),
    "population sizes" = each(function(stage) {
      take_rows(stage$fpc$popsize, rows)
    }),
    "numbers of units" = each(function(stage) {
      take_rows(stage$fpc$sampsize, rows)
    })
  )
}
