# The conditional mean imputation of src/core/sensitivity/imputation.h, which
# serves both a trial (by delta) and a dropout test (by gamma).

is_normal_family <- function(family) {
  family$variance == "constant" && family$link == "identity"
}

#' The estimator of a normal outcome
#' @param problem An `imputation_problem()`.
#' @noRd
normal_estimator <- function(problem) {
  fit <- fit_some_structure(with_common_apart(problem), scenario_lines)
  problem <- fit$problem
  lines <- fit$found
  core <- problem$core
  about <- describe_imputation(problem, lines)
  covariances <- lapply(lines, function(line) {
    lapply(seq_len(nrow(line$estimate)), function(row) {
      jackknife_covariance(t(matrix(line$changes[row, , ], core$groups + 1L)))
    })
  })
  at <- function(values, assume) {
    scenario <- scenario_of(assume, problem)
    line <- lines[[scenario]]
    mix <- cbind(1, values / about$search$step)
    at_shifts <- function(forms) {
      do.call(rbind, lapply(forms, diagonal_form, left = mix))
    }
    variances <- at_shifts(covariances[[scenario]])
    if (core$is_rubin) {
      within <- at_shifts(line$within)
      variances <- within + variances + line$drawn
    }
    if (!all(is.finite(variances))) {
      abort(
        "argument", "`", core$shift, "` is so large that the shifts overflow."
      )
    }
    found <- with_arm_columns(
      tcrossprod(line$estimate, mix) * line$unit + line$level,
      sqrt(pmax(variances, 0)) * line$unit, problem
    )
    if (core$is_rubin) {
      df <- rubin_df(within / variances, nrow(core$target) - ncol(core$target))
      found$df <- df[seq_len(nrow(found$estimate)), ]
    }
    if (core$shift == "gamma") {
      shifts <- t(mix[, -1L, drop = FALSE]) * line$unit_shifts
      found$delta <- t(shifts) * problem$scale
    }
    found
  }
  unshifted <- function(problem) {
    joined_effects(lapply(scenario_lines(problem), function(line) {
      list(
        estimate = line$estimate[, 1L] * line$unit,
        changes = matrix(line$changes[, 1L, ], nrow(line$estimate)) * line$unit
      )
    }), problem)
  }
  # With neither, the completed visit gives the model's own estimate again.
  is_apart <- ncol(core$shared) > 0L || max(core$stratum) > 1L
  at_random <- lines[colnames(core$assumptions) %in% "MAR" & is_apart]
  own <- unlist(lapply(at_random, function(line) {
    values <- line$model_effects * line$unit + line$level
    values[seq_len(length(values) - length(problem$arm_designs))]
  }), use.names = FALSE)
  visits_estimator(
    problem, at, unshifted, about$shift, about$search, about$method,
    about$cautions, own_estimates = own
  )
}

#' What the core gives for a problem `with_scenarios()`, and its `changes`
#' @param stage `core_imputation()` or `core_missing_scores()`.
#' @noRd
fit_normal <- function(stage, problem) {
  core <- problem$core
  fit <- unless_imputation_failed(stage(core), problem)
  # A fit costs about the cube of the model's width at each visit.
  cost <- (ncol(core$x) + ncol(core$outcomes))^3 + ncol(core$shared)^2
  c(fit, list(changes = jackknife_changes(fit, problem, cost)))
}

#' The effects and then any arms' means, as linear functions of the shifts
#' @return For each scenario, a list of:
#'   * their `estimate`, with a column for no shift and one for the slope in
#'     each group's, and an array of its jackknife `changes`;
#'   * the `unit` and `level` that take those to the outcome's scale;
#'   * for each group, the mean of its `shifted` values and its `unit_shifts`;
#'   * the core's `model_effects`, and any `within` and `drawn` of its
#'     RubinSums.
#' @noRd
scenario_lines <- function(problem) {
  wanted <- wanted_effects(problem)
  problem$core[c("effects", "contrasts")] <- wanted[c("effects", "contrasts")]
  sets <- scenarios_by_fit(problem)
  lines <- lapply(sets, function(scenarios) {
    fit <- fit_normal(core_imputation, with_scenarios(problem, scenarios))
    dim(fit$changes) <- c(dim(fit$estimate), ncol(fit$changes))
    count <- length(scenarios)
    lapply(seq_len(count), function(s) {
      used <- c(s, count + seq_len(problem$core$groups))
      c(wanted[c("unit", "level")], list(
        estimate = fit$estimate[, used, drop = FALSE],
        changes = fit$changes[, used, , drop = FALSE],
        shifted = fit$shifted_means[, s],
        unit_shifts = fit$shifted_means[, count + 1L],
        model_effects = fit$model_effects,
        within = lapply(fit$rubin$within, `[`, used, used),
        drawn = fit$rubin$drawn[, s]
      ))
    })
  })
  unlist(lines, recursive = FALSE)[order(unlist(sets))]
}

#' The core's `effects` and `contrasts`, with their `unit` and `level`
#' @noRd
wanted_effects <- function(problem) {
  designs <- problem$arm_designs
  if (is.null(designs)) {
    # Taking out each contrast's size keeps the squares within range.
    size <- rowSums(abs(problem$contrasts))
    return(list(
      effects = list(), contrasts = problem$contrasts / size,
      unit = size * problem$scale, level = problem$carried
    ))
  }
  # After multiple imputation, adjusted means take the covariates' as known.
  is_fixed <- rep(problem$core$is_rubin, length(designs))
  width <- ncol(problem$core$target)
  list(
    effects = c(problem$effects, designs[!is_fixed]),
    contrasts = t(vapply(designs[is_fixed], colMeans, numeric(width))),
    unit = problem$scale,
    level = rep(c(0, problem$mean_level), length(designs) - 1:0)
  )
}

#' The `shift`, `search`, `method` and `cautions` of an imputed score
#' @param lines Its `scenario_lines()`.
#' @noRd
describe_imputation <- function(problem, lines) {
  core <- problem$core
  trial <- problem$trial
  scale <- problem$scale
  by_gamma <- core$shift == "gamma"
  # The core's outcome is in units of `scale`, and gamma is per unit of outcome.
  step <- if (by_gamma) 1 / scale else scale
  outcome <- trial$outcome[, core$visit]
  implied <- function(delta, group, assume) {
    mean <- lines[[scenario_of(assume, problem)]]$shifted[[group]]
    problem$centre + scale * mean + delta
  }
  list(
    shift = list(
      values = if (is.null(trial$event)) "after_dropout" else "after_event",
      scale = "identity", parameter = core$shift,
      count = tabulate(core$group[is_after_onset(problem)], core$groups),
      unit = if (by_gamma) new_effect_unit(binary = FALSE, scale, "logit"),
      sd = scale, bounds = range(outcome, na.rm = TRUE)
    ),
    # The search ends at a mean shift of 10 standard deviations. A gamma that
    # shifts next to nothing would never get there.
    search = list(
      step = step, reach = 10 * step / pmax(abs(lines[[1L]]$unit_shifts), 1e-4),
      implied = implied, recorded = recorded_by_group(outcome, problem)
    ),
    method = list(
      code = "imputation", covariance = core$structure, common = trial$common,
      visits = ncol(trial$outcome),
      retrieved = if (!is.null(trial$event)) sum(is_retrieved(trial)),
      unfitted = any(is_unfitted(trial, problem$assumed))
    ),
    cautions = list(covariance = setdiff(core$structure, "unstructured"))
  )
}

#' @export
method_sentences.imputation <- function(method, study, label) {
  rule <- method$responder
  c(
    if (!is.null(rule)) {
      sentence(
        "response was defined as ", label(rule[[1L]]), " being ", rule[[2L]],
        " ", label(rule[[3L]]), ", and any shift was of that score"
      )
    },
    sentence(
      "missing values were ", if (is.null(rule)) {
        "imputed by their conditional means"
      } else {
        "replaced by their chances of response"
      },
      " under ", normal_model_words(method, label), ", with ",
      error_words(method)
    ),
    paper = event_sentence(method, study), plan_sentences(method, study, label)
  )
}

normal_model_words <- function(method, label) {
  listed <- function(opening, terms, ending) {
    words <- term_words(method$covariates[terms], label)
    if (length(words) > 0L) paste0(opening, join_with_and(words), ending)
  }
  by_arm <- if (isTRUE(method$by_arm)) " for each arm"
  if (identical(method$visits, 1L)) {
    return(paste0(
      "a normal linear model", listed(" of ", TRUE, ""),
      sprintf(" (a variance%s)", by_arm)
    ))
  }
  is_common <- names(method$covariates) %in% method$common
  paste0(
    "a mixed model for repeated measures (", method$covariance, " covariance",
    by_arm, listed("; ", !is_common, " by visit"),
    listed("; ", is_common, " common to all visits"), ")"
  )
}

#' What became of the values after an intercurrent event, or `NULL`
#' @noRd
event_sentence <- function(method, study) {
  clauses <- c(
    if (isTRUE(method$retrieved > 0L)) {
      fitted <- intersect(method$assumptions, assumptions_with("fitted"))
      paste0(
        "values recorded after an intercurrent event were kept",
        if (method$unfitted) ", but were left out of that model",
        if (method$unfitted && length(fitted) > 0L) {
          paste(" except under", join_with_and(c(
            MAR = "the missing-at-random assumption",
            RD = assumption_table["RD", "words"]
          )[fitted]))
        }
      )
    },
    if (!is.null(method$retrieved) && !all(method$assumptions == "MAR")) {
      without <- paste(rows_word(study), "with no intercurrent event")
      paste(without, "were taken as missing at random")
    }
  )
  if (length(clauses) > 0L) sentence(paste(clauses, collapse = "; "))
}
