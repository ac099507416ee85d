# The score of a dropout model. The core fits the visits and pools them, in
# src/core/test/visits.h and stacked.h. This file hands it the designs, and
# words what comes back.

# Why a visit adds nothing to the score. Those that the core finds have the
# names of its statuses.
visit_notes <- c(
  first = "no history",
  nobody = "nobody leaves",
  everybody = "nobody stays",
  too_few_rows = "too few stay to fit the outcome model",
  perfect_fit = "the outcome model fits perfectly",
  separation = "the propensity model separates those who leave",
  no_information = "nothing that predicts the outcome is left out"
)

#' The score of a dropout model, by one method
#' @param model A dropout model, whose rows are in order of visit.
#' @param method "flexible", "S2" or "S1".
#' @return A list of:
#'   * `score`, `variance`: the totals, in the outcome's units;
#'   * `information`: what the score gains for a unit of gamma;
#'   * `scores`, `notes`: for each visit its score, and why it has none or "";
#'   * `outcome`, `propensity`: the named coefficients;
#'   * `figures`: those of src/core/infer/visit_diagnosis.h;
#'   * `at_limit`: the rows whose fitted chance of being recorded is 1;
#'   * `at_boundary`: whether some fitted means are at the edge of their range;
#'   * `is_perfect`: whether a flexible test's outcome model is, at some visit;
#'   * `thin`: the levels that lack a coefficient at some visit, in words;
#'   * `left_out`: the variables on which a flexible test rests.
#' @noRd
dropout_score <- function(model, method = model$method) {
  model$method <- method
  designs <- model_designs(model)
  designs$outcome_x <- listed_design(designs$outcome_x, model$history)
  designs$propensity_x <- listed_design(designs$propensity_x, model$history)
  notes <- vapply(seq_along(model$visits), visit_note, "", model, designs)
  used <- list(notes = notes, rows = which(!nzchar(notes)[model$visit]))
  fit <- fit_visits(model, designs, without_deserted(used, model))
  notes <- fit$notes
  visits <- which(!nzchar(notes))
  notes[visits[nzchar(fit$idle)]] <- visit_notes[fit$idle[nzchar(fit$idle)]]
  check_some_visit(model, notes)
  named <- function(coefficients, x) {
    labels <- visit_labels(model, visits[lengths(coefficients) > 0L])
    names <- paste0(rep(labels, each = length(x)), ":", names(x))
    stats::setNames(unlist(coefficients), names)
  }
  c(fit[c("information", "figures", "at_boundary", "is_perfect", "thin")], list(
    score = sum(fit$scores), variance = pooled_variance(fit, model),
    scores = replace(numeric(length(notes)), visits, fit$scores), notes = notes,
    outcome = named(fit$outcome, designs$outcome_x),
    propensity = if (method == "flexible") {
      named(fit$propensity, designs$propensity_x)
    } else {
      stats::setNames(fit$propensity[[1L]], fit$propensity_names)
    },
    at_limit = fit$rows[fit$at_limit],
    left_out = if (method == "flexible") left_out_variables(fit, model, designs)
  ))
}

#' A design as a list of columns, which are named as the user wrote them
#' @noRd
listed_design <- function(x, history) {
  columns <- design_columns(x)
  structure(
    columns, names = as_written(names(columns), history), term = column_terms(x)
  )
}

#' Run the core, and make up for any thin levels that stop it
#' @param used A list of the `rows` to fit, the visits' `notes`, and any `thin`
#'   levels that are known.
#' @return The core's list, joined to `used` as it came to be.
#' @noRd
fit_visits <- function(model, designs, used) {
  check_some_visit(model, used$notes)
  visits <- which(!nzchar(used$notes))
  counts <- tabulate(model$visit[used$rows])[visits]
  problem <- visits_problem(model, designs, used$rows)
  fit <- core_dropout_test(problem, counts)
  thin <- as.character(used$thin)
  if (identical(fit[["status"]], "not_estimable")) {
    averaged <- average_lost_levels(problem, model, used$rows)
    thin <- union(thin, averaged$thin)
    fit <- core_dropout_test(
      replace(problem, "outcome_x", list(averaged$x)), counts
    )
  }
  if (identical(fit[["status"]], "separation")) {
    aside <- separated_levels(fit$direction, problem, model, used$rows)
    if (length(aside$rows) > 0L) {
      return(fit_visits(model, designs, without_deserted(used, model, aside)))
    }
  }
  if (isTRUE(fit$column > 0L)) {
    abort_at_visit(fit, model, designs, visits[[fit$column]])
  }
  c(unless_failed(fit, problem), used[c("rows", "notes")], list(
    thin = thin, propensity_names = names(problem$propensity_x)
  ))
}

#' Set aside the rows of propensity levels from which everybody leaves
#'
#' Such a level's coefficient is minus infinity, and in that limit its rows add
#' nothing to the score. Their loss may empty a visit of dropouts, and in the
#' shared model of S1 and S2 the loss of a visit may empty another level.
#' @inheritParams fit_visits
#' @param aside A list of such `rows`, and of their `thin` levels in words.
#' @noRd
without_deserted <- function(used, model,
                             aside = deserted_levels(model, used$rows)) {
  if (length(aside$rows) == 0L) {
    return(used)
  }
  rows <- setdiff(used$rows, aside$rows)
  notes <- used$notes
  has_dropout <- seq_along(notes) %in% model$visit[rows][is.na(model$y[rows])]
  notes[!nzchar(notes) & !has_dropout] <- visit_notes[["separation"]]
  without_deserted(list(
    rows = rows[has_dropout[model$visit[rows]]], notes = notes,
    thin = union(used$thin, aside$thin)
  ), model)
}

#' Why the visit at position `visit` cannot be fitted, or ""
#' @noRd
visit_note <- function(visit, model, designs) {
  rows <- which(model$visit == visit)
  recorded <- stats::na.omit(model$y[rows])
  # The rank takes a fit, so it is found only if the columns are too many.
  is_too_few <- function(x) {
    length(recorded) <= length(x) && length(recorded) <=
      1L + ncol(orthonormal_columns(as_matrix(design_rows(x, rows))))
  }
  reason <- if (visit == 1L) {
    "first"
  } else if (length(recorded) == 0L) {
    "everybody"
  } else if (length(recorded) == length(rows)) {
    "nobody"
  } else if (is_too_few(designs$outcome_x)) {
    "too_few_rows"
  } else if (all(recorded == recorded[[1L]])) {
    "perfect_fit"
  }
  if (is.null(reason)) "" else visit_notes[[reason]]
}

check_some_visit <- function(model, notes) {
  if (!all(nzchar(notes))) {
    return(invisible())
  }
  is_empty <- visit_notes[["no_information"]] %in% notes
  abort(
    c(
      "no_information", if (!is_empty) "too_few_rows",
      if (visit_notes[["separation"]] %in% notes) "separation"
    ),
    "No visit gives the test any information: ",
    enumerate(paste("at visit", model$visits, notes)[-1L], ""), ". ",
    if (is_empty) {
      "Add to `formula` a predictor that does not affect dropout."
    } else {
      "Use fewer terms, or merge rare levels."
    }
  )
}

#' The problem (fit-problem.R) of some rows of a dropout model
#'
#' It has two more fields. `flexible_by_visit` holds the `flexible_terms()`,
#' which the core ranks within each visit. `dispersion_by_visit` gives S1 a
#' normal variance for each visit, since that is seldom the same at all of them.
#' @noRd
visits_problem <- function(model, designs, rows) {
  model$y <- model$y[rows]
  model$sampling <- sampling_rows(model$sampling, rows)
  x <- design_rows(designs$propensity_x, rows)
  if (model$method != "flexible") {
    x <- with_visit_intercepts(x, model$visit[rows], model)
  }
  model_problem(model, list(
    outcome_x = design_rows(designs$outcome_x, rows), propensity_x = x,
    outcome_offset = designs$outcome_offset[rows],
    propensity_offset = designs$propensity_offset[rows],
    covariates = lapply(designs$covariates, design_rows, rows),
    flexible_by_visit = lapply(designs$flexible, design_rows, rows),
    dispersion_by_visit = model$family$name == "gaussian"
  ))
}

sampling_rows <- function(sampling, rows) {
  list(
    weights = sampling$weights[rows],
    cluster = renumbered(sampling$cluster[rows])
  )
}

#' A design with an indicator of each visit but the first, after its intercept
#' @param visit The position of each row's visit.
#' @noRd
with_visit_intercepts <- function(x, visit, model) {
  later <- unique(visit)[-1L]
  indicators <- lapply(later, function(at) as.double(visit == at))
  structure(
    append(x, stats::setNames(indicators, visit_labels(model, later)), 1L),
    term = append(column_terms(x), rep(model$visit_name, length(later)), 1L)
  )
}

# Names such as "week4", for the coefficients of the visits at some positions.
visit_labels <- function(model, visits) {
  sprintf("%s%s", model$visit_name, model$visits[visits])
}

abort_at_visit <- function(failure, model, designs, visit) {
  problem <- visits_problem(model, designs, which(model$visit == visit))
  abort(
    failure$status, "At visit ", model$visits[[visit]], ": ",
    failure_message(failure, problem)
  )
}

#' The variance of the score of a `fit_visits()`
#'
#' The flexible test adds up separate tests, so a visit that it could not use
#' adds zeros, and its rows and clusters still count as sampled.
#' @noRd
pooled_variance <- function(fit, model) {
  if (!has_sampling_design(model$sampling)) {
    return(fit$variance)
  }
  terms <- replace(numeric(length(model$y)), fit$rows, fit$terms)
  counted <- if (model$method == "flexible") seq_along(terms) else fit$rows
  sampling <- sampling_rows(model$sampling, counted)
  drop(score_covariance(cbind(terms[counted]), sampling))
}

#' The variables behind the columns that were left out at some visit
#' @noRd
left_out_variables <- function(fit, model, designs) {
  x <- designs$outcome_x
  columns <- names(designs$flexible$left_out)[fit$left_out]
  used <- design_variables(x, model$frame, "formula")
  intersect(
    variable_roles(model$frame)$left_out,
    unlist(used[names(x) %in% as_written(columns, model$history)])
  )
}
