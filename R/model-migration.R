# Results that were saved by earlier versions. Every method that takes a result
# first passes it through `migrated()`, so that no other code knows of them.
#
# A result does not record its version. Each step recognises an old form by a
# field that it lacks, and fills in with NA whatever cannot be known.

#' A result in today's form
#' @param x Any object. One that needs no change is returned as it is.
#' @noRd
migrated <- function(x) {
  if (inherits(x, "mar_score_test")) {
    return(migrated_test(x))
  }
  if (inherits(x, "mar_dropout_test")) {
    return(migrated_dropout(x))
  }
  if (inherits(x, "mar_sensitivity")) {
    return(migrated_sensitivity(x))
  }
  x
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
  x$series$frame <- migrated_frame(x$series$frame)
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

#' Versions 0.1.0 and 0.2.0 varied only gamma, and kept fewer facts
#' @noRd
migrated_sensitivity <- function(x) {
  old <- attr(x, "settings")
  if (is.null(old) || !is.null(old[["parameter"]]) || nrow(x) == 0L) {
    return(x)
  }
  terms <- unique(c(names(old$under_mar), x$term))
  if (is.null(old$searched)) {
    # Version 0.1.0 had no groups, and computed neither shifts nor cautions.
    tipping <- attr(x, "tipping")
    unknown <-
      list(group = NA_character_, delta = NA_real_, caution = NA_character_)
    tipping[names(unknown)] <- lapply(unknown, rep, nrow(tipping))
    x[c("delta", "caution")] <- unknown[-1L]
    attr(x, "tipping") <- tipping
    old$searched <-
      list(list(gamma = old$range, delta = c(NA, NA), moves = terms))
  }
  # R names a coefficient that compares groups by their variable and its level.
  variables <- terms
  for (group in old$groups[order(nchar(old$groups))]) {
    own <- terms %in% old$effects & endsWith(terms, group) & terms != group
    variables[own] <-
      substring(terms[own], 1L, nchar(terms[own]) - nchar(group))
  }
  is_dropout <- !is.null(old[["outcome"]])
  gamma <- as.matrix(x[startsWith(names(x), "gamma")])
  is_complete <- vapply(old$searched, function(one) anyNA(one$delta), NA)
  attr(x, "settings") <- c(old, list(
    parameter = "gamma", method = if (is_dropout) "imputation" else "weighting",
    variance = if (is_dropout) "jackknife" else "sandwich",
    visit = if (is_dropout) substring(old$outcome, nchar(old$name) + 5L),
    sd = if (old$unit$words == "per standard deviation") old$unit$step,
    df = rep(implied_df(x, old$level), length(terms)), n = NA, n_missing = NA,
    complete = old$groups[is_complete], cautions = character(),
    notes = old[["model"]],
    terms = data.frame(
      term = terms, variable = variables, reported = TRUE, level = NA,
      reference = NA, is_simple = FALSE
    ),
    origin = list2DF(lapply(x, `[`, rowSums(gamma != 0) == 0))
  ))
  x
}

#' The degrees of freedom that gave the intervals of some rows
#' @noRd
implied_df <- function(rows, level) {
  widest <- which.max(rows$std.error)
  critical <- ((rows$conf.high - rows$estimate) / rows$std.error)[widest]
  excess <- function(df) critical - stats::qt((1 + level) / 2, df)
  if (isTRUE(excess(1e7) > 0)) positive_root(excess, 30) else Inf
}
