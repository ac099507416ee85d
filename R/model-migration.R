# Results that were saved by earlier versions. Every method that takes a result
# first passes it through `migrated()`, so that no other code knows of them.
#
# Those up to 0.3.0 do not record their version, and are given none. Each step
# recognises an old form by a field that it lacks, and fills in with NA whatever
# cannot be known. model-migration-analysis.R has the sensitivity analyses.

#' A result in today's form
#' @param x Any object. One that needs no change is returned as it is.
#' @noRd
migrated <- function(x) {
  steps <- list(
    mar_score_test = migrated_test, mar_dropout_test = migrated_dropout,
    mar_trial = migrated_trial, mar_sensitivity = migrated_analysis,
    mar_confint = migrated_set, summary.mar_score_test = migrated_summary
  )
  kind <- intersect(class(x), names(steps))
  if (length(kind) > 0L) steps[[kind[[1L]]]](x) else x
}

migrated_test <- function(x) {
  if (is.null(x$model$given)) {
    x$model <- first_version_model(x)
  }
  if (!is.null(x$model$sampling$survey)) {
    x$model$sampling$survey <- migrated_survey(x$model$sampling$survey)
  }
  x$model$frame <- migrated_frame(x$model$frame)
  x
}

migrated_survey <- function(survey) {
  if (is.null(survey$options)) {
    # 0.1.0 kept the whole design, with any finite-population correction.
    need_package("survey", "a survey design")
    survey <- suppressWarnings(survey_field(survey$design, survey$rows))
  }
  if (is.null(survey$cluster) && requireNamespace("survey", quietly = TRUE)) {
    survey$cluster <- suppressWarnings(survey_clusters(survey))
  }
  survey
}

migrated_dropout <- function(x) {
  x$model$frame <- migrated_frame(x$model$frame)
  x$series <- migrated_trial(x$series)
  x
}

migrated_trial <- function(trial) {
  trial$frame <- migrated_frame(trial$frame)
  if (is.null(trial$onset)) {
    trial$onset <- last_recorded(trial$outcome) + 1L
  }
  trial
}

# Before version 0.3.0 a summary had the flags of its cautions, but not the set.
migrated_summary <- function(x) {
  if (is.null(x$raised)) {
    x$raised <- vapply(names(which(x$cautions)), function(code) "", "")
  }
  x
}

# Version 0.2.0 counted the rows that it dropped, but knew no more of them.
migrated_frame <- function(frame) {
  if (frame$n_incomplete > 0L && is.null(frame$incomplete)) {
    frame$incomplete <- list(variables = character(), n_missing = NA_integer_)
  }
  frame
}

#' The model of a test that was saved by version 0.1.0
#' @noRd
first_version_model <- function(x) {
  model <- x$model
  model$alternative <- x$alternative
  model$given <- guessed_arguments(x)
  model$frame <- first_version_frame(model$frame)
  if (!is.null(model$curve)) {
    model$curve$written <- model$curve$expression
  }
  model
}

first_version_frame <- function(frame) {
  frame$n <- NA_integer_
  frame$n_incomplete <- 0L
  names <- names(frame$columns)
  frame$sides <- lapply(frame$sides, function(side) {
    c(side, list(offset_calls = lapply(names[side$offsets], as.name)))
  })
  without_values <- function(names) sapply(names, function(name) NULL)
  # The data behind a term such as `log(x)` were not kept. Every name in a term
  # is taken to be a variable, since none can be shown to be a constant.
  references <- unlist(lapply(frame$sides, function(side) {
    data_references(attr(side$terms, "variables"))
  }), use.names = FALSE)
  frame$inputs <-
    without_values(setdiff(vapply(references, variable_name, ""), names))
  # Any factor may have been made from labelled codes, which were not kept.
  frame$classed <- without_values(names(Filter(is.factor, frame$columns)))
  frame
}

#' What `given_arguments()` would have noted, as far as a result shows it
#' @noRd
guessed_arguments <- function(object) {
  model <- object$model
  sampling <- model$sampling
  sides <- model$frame$sides
  is_default <- identical(
    model$family[c("name", "link")],
    default_family(all(model$y %in% c(0, 1, NA)))[c("name", "link")]
  )
  unknown <- c(
    family = !is_default,
    weights = !is.null(sampling$weights) && is.null(sampling$survey),
    cluster = !is.null(sampling$cluster),
    subset = grepl(", subset ", object$data.name, fixed = TRUE) ||
      !is_every_row(model$frame$rows, max(model$frame$rows))
  )
  c(
    list(data = TRUE),
    if (!identical(sides$propensity$terms[[2L]], sides$formula$terms[[2L]])) {
      list(propensity = TRUE)
    },
    lapply(which(unknown), function(at) NULL)
  )
}
