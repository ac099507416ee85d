# What the estimators of a study with repeated visits say alike.

#' The `new_estimator()` of an `imputation_problem()`
#' @param at,shift,search As in `new_estimator()`.
#' @param method,cautions What the kind of outcome adds to those.
#' @param family,link Those of the regression of the completed visit, and
#'   `offsets` the names of its own.
#' @noRd
visits_estimator <- function(problem, at, shift, search, method, cautions,
                             family = "gaussian", link = "identity",
                             offsets = problem$design$model$offsets) {
  trial <- problem$trial
  core <- problem$core
  design <- problem$design
  design$model$offsets <- offsets
  group <- problem$study$group
  recorded <- !is.na(trial$outcome[, core$visit])
  unmodelled <- terms_beyond(design, problem$predictors, core$weights, trial)
  is_share <- family == "binomial"
  effects <- if (is.null(problem$differences)) {
    terms <- rownames(problem$contrasts)
    regression_effects(terms, design, group, link, is_share)
  } else {
    c(problem$differences, list(
      measure = link_measures(link, is_share)$comparison, scale = link,
      is_net = length(offsets) > 0L
    ))
  }
  new_estimator(
    at,
    study = c(problem$study, list(
      outcome = trial$name, event = trial$outcome_levels[2L],
      visit = visit_words(trial, core$visit), recorded = recorded,
      excluded = NROW(trial$dropped$outcome),
      reasons = count_reasons(trial$reason[is_after_onset(problem)]),
      labels = trial$labels, indicators = filled_indicators(trial)
    )),
    effects = c(effects, list(df = reference_df(trial))),
    shift = shift, search = search,
    method = c(method, describe_plan(core), list(
      covariates = problem$predictors$model$terms, history = trial$history,
      unmodelled = design$model$terms[unmodelled],
      clusters = if (!is.null(trial$cluster)) max(trial$cluster)
    )),
    model = list(
      terms = design$model$terms, offsets = offsets, family = family,
      link = link, is_weighted = !is.null(trial$weights),
      dropped = problem$dropped
    ),
    assume = colnames(core$assumptions),
    cautions = c(list(
      small_interval = is_too_small(recorded, group, core),
      unmodelled = length(unmodelled) > 0L, thin = problem$thin,
      filled = names(trial$filled),
      extrapolated =
        extrapolated_terms(of_numbers(problem$predictors), recorded)
    ), cautions)
  )
}

#' The `x` and `terms` of a `target_matrix()` that are not made of factors alone
#'
#' A level with no outcome is not extrapolated to: it takes the others' average.
#' @noRd
of_numbers <- function(design) {
  has_number <- vapply(design$model$terms[design$terms], function(variables) {
    !all(vapply(design$columns[variables], is_categorical, NA))
  }, NA)
  list(
    x = design$x[, has_number, drop = FALSE], terms = design$terms[has_number]
  )
}

#' Whether each patient lacks the analysed visit, and has left by then
#' @noRd
is_after_onset <- function(problem) {
  visit <- problem$core$visit
  is.na(problem$trial$outcome[, visit]) & problem$trial$onset <= visit
}

#' The patients of each reason, commonest first, or `NULL` if none has one
#' @noRd
count_reasons <- function(reason) {
  if (all(is.na(reason))) {
    return(NULL)
  }
  counts <- stats::setNames(tabulate(reason, nlevels(reason)), levels(reason))
  counts <- c(counts[order(-counts)], "no recorded reason" = sum(is.na(reason)))
  counts[counts > 0L]
}

#' The `variance` of a plan, its assumptions `by_reason`, and any `reference`
#' arm that they use
#' @noRd
describe_plan <- function(plan) {
  # The two jackknives differ only away from MAR.
  variance <- if (all(plan$assumptions == "MAR")) {
    "jackknife"
  } else if (plan$anchored) {
    "anchored"
  } else {
    "frequentist"
  }
  is_referred_to <- any(plan$assumptions %in% assumptions_with("reference"))
  list(
    variance = variance, by_reason = assumptions_by_reason(plan),
    reference = if (is_referred_to) plan$reference
  )
}

#' The terms of a design that another design, the `model`, does not span
#' @noRd
terms_beyond <- function(design, model, weights, trial) {
  both <- cbind(model$x, design$x)
  basis <- orthonormal_basis(both, weights, trial, vectors = FALSE)
  is_new <- is.finite(rowSums(basis$to_design))[-seq_len(ncol(model$x))]
  unique(design$terms[is_new])
}

#' What the imputation left out, and what it assumed
#' @inheritParams method_sentences
#' @noRd
plan_sentences <- function(method, study, label) {
  departing <- method$by_reason[method$by_reason != "MAR"]
  c(
    if (length(method$history) > 0L) {
      sentence(
        "the imputation used the recorded visits, and not the test's ",
        join_with_and(label(method$history))
      )
    },
    if (length(method$unmodelled) > 0L) {
      sentence(
        "the imputed values ignored ",
        join_with_and(term_words(method$unmodelled, label))
      )
    },
    if (length(departing) > 0L) {
      reasons <- vapply(split(names(departing), departing), join_with_and, "")
      words <- assumption_table[names(reasons), "words"]
      sentence(
        "by the reason for dropout, the assumption was ",
        toString(paste(words, "for", reasons)),
        ", and that any others were like those who stayed"
      )
    },
    if (!is.null(method$reference)) {
      sentence(
        "the reference was ",
        group_words(method$reference, label(study$by), study)
      )
    }
  )
}
