# What the estimators of a study with repeated visits say alike.

#' The `new_estimator()` of an `imputation_problem()`
#' @param at,shift,search As in `new_estimator()`.
#' @param unshifted As in `covariance_matters()`.
#' @param method,cautions What the kind of outcome adds to those.
#' @param family,link Those of the regression of the completed visit, and
#'   `offsets` the names of its own.
#' @param own_estimates As in `new_model()`.
#' @noRd
visits_estimator <- function(problem, at, unshifted, shift, search, method,
                             cautions, family = "gaussian", link = "identity",
                             offsets = problem$design$model$offsets,
                             own_estimates = NULL) {
  trial <- problem$trial
  core <- problem$core
  design <- problem$design
  design$model$offsets <- offsets
  recorded <- !is.na(trial$outcome[, core$visit])
  unmodelled <- terms_beyond(design, problem$predictors, core$weights, trial)
  study <- problem$study
  study["labels"] <- list(c(trial$labels, study$labels))
  compared <- if (study$kind == "grouped") trial$arm else study$group
  has_few <- has_few_retrieved(problem)
  cautious_at <- function(grid, assume) {
    found <- at(grid, assume)
    found$cautions$few_retrieved <-
      rep(has_few[[scenario_of(assume, problem)]], nrow(grid))
    found
  }
  new_estimator(
    if (any(has_few)) cautious_at else at,
    study = c(study, list(
      outcome = if (is.null(method$responder)) trial$name else "response",
      event = trial$outcome_levels[2L], recorded = recorded,
      visit = if (has_named_visits(trial)) visit_words(trial, core$visit),
      excluded = NROW(trial$dropped$outcome),
      reasons = if (!any(study$by %in% trial$reason_name)) {
        count_reasons(trial[["reason"]][is_after_onset(problem)])
      },
      indicators = filled_indicators(trial), subgroup = trial$subgroup,
      arms = if (study$kind == "grouped" && nlevels(trial$arm) > 1L) {
        group_counts(recorded, trial$arm, trial$arm_name)
      }
    )),
    effects = c(
      visit_effects(problem, design, link), list(df = reference_df(trial))
    ),
    shift = shift, search = search,
    method = c(method, describe_plan(core), list(
      arm = trial$arm_name,
      covariates = problem$predictors$model$terms, history = trial$history,
      unmodelled = design$model$terms[unmodelled],
      clusters = if (!is.null(trial$cluster)) max(trial$cluster)
    )),
    model = list(
      terms = design$model$terms, offsets = offsets, family = family,
      link = link, is_weighted = !is.null(trial$weights),
      dropped = problem$dropped, own_estimates = own_estimates
    ),
    assume = colnames(core$assumptions),
    cautions = c(list(
      small_interval = is_too_small(recorded, compared, core),
      shared_covariance = covariance_matters(problem, at, unshifted),
      unmodelled = length(unmodelled) > 0L, thin = problem$thin,
      filled = names(trial$filled),
      extrapolated =
        extrapolated_terms(of_numbers(problem$predictors), recorded)
    ), cautions)
  )
}

# The one column of wide data is the outcome, and says nothing of when.
has_named_visits <- function(trial) {
  !identical(unique(trial$layout$columns), 1L)
}

#' The arguments of `new_effects()` for a problem whose model has a `link`
#' @noRd
visit_effects <- function(problem, design, link) {
  is_share <- link == "logit"
  measure <- problem$core$measure
  differences <- problem$differences
  if (is.null(differences) && is.null(measure)) {
    terms <- rownames(problem$contrasts)
    regression_effects(terms, design, problem$study$group, link, is_share)
  } else if (is.null(differences)) {
    list(term = "mean", measure = "proportion", is_average = TRUE, null = NA)
  } else if (is.null(measure)) {
    c(differences, list(
      measure = link_measures(link, is_share)$comparison, scale = link,
      is_net = length(design$model$offsets) > 0L
    ))
  } else {
    c(differences, list(
      measure = average_measures("risk")[[measure]], is_average = TRUE,
      null = as.double(measure != "difference")
    ))
  }
}

#' The position of one of `assume`, or of the only scenario if that is `NULL`
#' @noRd
scenario_of <- function(assume, problem) {
  if (is.null(assume)) 1L else match(assume, colnames(problem$core$assumptions))
}

#' The `recorded_means()` of some `values` of a problem's patients
#' @noRd
recorded_by_group <- function(values, problem) {
  group <- group_codes(problem$study$group, length(values))
  recorded_means(values, problem$core$weights, group)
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
  is.na(problem$trial$outcome[, visit]) & problem$core$left <= visit
}

#' The patients of each reason, commonest first, or `NULL` if none has one
#' @noRd
count_reasons <- function(reason) {
  if (all(is.na(reason))) {
    return(NULL)
  }
  reason <- main_reasons(droplevels(reason))
  counts <- stats::setNames(tabulate(reason, nlevels(reason)), levels(reason))
  counts <- c(
    counts[order(names(counts) == "other reasons", -counts)],
    "no recorded reason" = sum(is.na(reason))
  )
  counts[counts > 0L]
}

#' The `variance` of a plan, whether its covariance is `by_arm`, its
#' `assumptions`, those `by_reason`, and any `reference` arm that they use
#' @noRd
describe_plan <- function(plan) {
  # The two jackknives differ only away from MAR.
  variance <- if (plan$is_rubin) {
    "rubin"
  } else if (all(plan$assumptions %in% assumptions_with("fitted"))) {
    "jackknife"
  } else if (plan$anchored) {
    "anchored"
  } else {
    "frequentist"
  }
  is_referred_to <- any(plan$assumptions %in% assumptions_with("reference"))
  list(
    variance = variance, by_arm = max(plan$stratum) > 1L,
    assumptions = unique(c(plan$assumptions)),
    by_reason = assumptions_by_reason(plan),
    reference = if (is_referred_to) plan$reference
  )
}

#' The terms of a design that another design, the `model`, does not span
#' @noRd
terms_beyond <- function(design, model, weights, trial) {
  if (identical(design$x, model$x)) {
    return(character())
  }
  both <- cbind(model$x, design$x)
  basis <- orthonormal_basis(both, weights, trial, vectors = FALSE)
  is_new <- is.finite(rowSums(basis$to_design))[-seq_len(ncol(model$x))]
  unique(design$terms[is_new])
}

#' What the imputation left out, and what it assumed
#' @inheritParams method_sentences
#' @noRd
plan_sentences <- function(method, study, label) {
  departing <- departures_words(method$by_reason)
  defined <- intersect(method$assumptions, names(assumption_meanings))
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
      sentence(
        "by the reason for dropout, the assumption was ", departing,
        ", and that any others were like those who stayed"
      )
    },
    paper = vapply(defined, function(code) {
      words <- assumption_table[code, "words"]
      sentence(words, " ", assumption_meanings[[code]])
    }, "", USE.NAMES = FALSE),
    if (!is.null(method$reference)) {
      arm <- label(c(method$arm, study$by)[[1L]])
      sentence(
        "the reference was ",
        group_words(method$reference, arm, list(kind = "trial"))
      )
    }
  )
}

#' "jump to reference for death", or `NULL` if every reason is taken as MAR
#' @param by_reason The `assumptions_by_reason()`.
#' @noRd
departures_words <- function(by_reason) {
  departing <- by_reason[by_reason != "MAR"]
  if (length(departing) > 0L) {
    reasons <- vapply(split(names(departing), departing), join_with_and, "")
    toString(paste(assumption_table[names(reasons), "words"], "for", reasons))
  }
}
