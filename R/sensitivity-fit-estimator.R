# How the analysis of a fit describes itself, and what its tipping points are
# held against.

#' The `coefficients` of `read_effect()`
#' @noRd
fit_coefficients <- function(analysis, imputation, group) {
  terms <- names(analysis$coefficients)
  effects <- regression_effects(
    terms, analysis$design, group, analysis$family$link, analysis$is_share
  )
  effects$df <- imputation$df
  effects$is_infinite <-
    if (any(imputation$separated)) is_infinite_column(analysis) else FALSE
  list2DF(lapply(effects, rep_len, length(terms)))
}

#' @param analysis A `fit_analysis()`, and `groups` a `read_groups()`.
#' @param supplied The `vcov_source()`.
#' @inheritParams mean_score_estimates
#' @noRd
fit_estimator <- function(analysis, imputation, groups, sampling, effect,
                          supplied) {
  family <- analysis$family
  design <- analysis$design
  recorded <- analysis$recorded
  group <- groups$group
  shifted <- replace(group_codes(group, length(recorded)), recorded, 0L)
  offsets <- design$model$offsets
  measures <-
    link_measures(family$link, analysis$is_share, length(offsets) > 0L)
  new_estimator(
    at = mean_score_estimates(analysis, imputation, shifted, sampling, effect),
    study = list(
      kind = "sample", outcome = analysis$name, event = analysis$event,
      recorded = recorded, group = group, by = groups$by,
      excluded = analysis$excluded, subgroup = analysis$subgroup,
      labels = c(analysis$labels, groups$labels, imputation$labels)
    ),
    effects = as.list(effect$effects),
    shift = list(
      values = "missing", scale = family$link, multiplies = measures$multiplies,
      sd = if (family$link == "identity") analysis$spread,
      bounds = if (analysis$is_share) 0:1 else range(analysis$y, na.rm = TRUE)
    ),
    search = c(
      delta_range(analysis), fit_yardsticks(analysis, imputation, group)
    ),
    method = list(
      code = "mean_score", auxiliary = imputation$auxiliary,
      variance = imputation$variance, supplied = supplied,
      contrast = if ("contrast" %in% effect$effects$measure) effect$parts,
      is_averaged = !is.null(effect$assignments) && ncol(analysis$x) > 1L,
      clusters = if (!is.null(sampling$cluster)) max(sampling$cluster)
    ),
    model = list(
      terms = design$model$terms, offsets = offsets, link = family$link,
      family = family_words(analysis$fit),
      is_weighted = analysis$is_weighted, dropped = analysis$dropped
    ),
    cautions = list(
      small_interval = is_too_small(recorded, group, sampling) ||
        has_few_clusters(sampling$survey),
      separated = any(imputation$separated),
      unrecorded = averaged_levels(imputation),
      filled_auxiliary = imputation$filled,
      extrapolated = extrapolated_terms(
        imputation, recorded, imputation$eta - analysis$offset
      )
    )
  )
}

#' @export
method_sentences.mean_score <- function(method, study, label) {
  imputed <- sentence(
    "missing values were imputed under a pattern-mixture model by the mean ",
    "score method (White et al. 2018, Statistica Sinica 28, 1985-2003)",
    if (length(method$auxiliary) > 0L) {
      paste(", using also", join_with_and(term_words(method$auxiliary, label)))
    },
    ", with ", if (!startsWith(method$variance, "user")) {
      error_words(method)
    } else if (is.null(method$supplied)) {
      "standard errors based on a covariance matrix that was supplied"
    } else {
      sprintf(
        "standard errors based on the %s estimator of the R package %s",
        method$supplied[["name"]], method$supplied[["package"]]
      )
    },
    if (method$variance == "user_cluster") {
      paste(", for", count_of(method$clusters, "cluster"))
    }
  )
  c(
    imputed, contrast_sentence(method$contrast, label),
    paper = if (isTRUE(method$is_averaged)) {
      sentence(
        "the model's predictions were averaged over all the ", rows_word(study)
      )
    }
  )
}

#' @param parts Those of a `read_effect()`, or `NULL`.
#' @noRd
contrast_sentence <- function(parts, label) {
  if (is.null(parts)) {
    return(NULL)
  }
  names <- rep("the intercept", length(parts$weights))
  is_term <- lengths(parts$terms) > 0L
  names[is_term] <- term_words(parts$terms[is_term], label)
  suffix <- ifelse(nzchar(parts$suffix), paste0(" (", parts$suffix, ")"), "")
  sentence(
    "the contrast gave a weight of ",
    join_with_and(paste0(rounded(parts$weights, 7L), " to ", names, suffix))
  )
}

#' The `implied`, `recorded` and `explained` of `new_search()`
#' @param group `NULL`, or the factor of each row's group.
#' @noRd
fit_yardsticks <- function(analysis, imputation, group) {
  recorded <- analysis$recorded
  codes <- group_codes(group, length(recorded))
  is_movable <- rep_len(!imputation$separated, length(codes))
  groups <- lapply(seq_len(max(nlevels(group), 1L)), function(group) {
    rows <- which(!recorded & codes == group)
    weights <- analysis$weights[rows]
    list(
      eta = unname(imputation$eta[rows]), shares = weights / sum(weights),
      is_movable = is_movable[rows]
    )
  })
  means <- function(values) recorded_means(values, analysis$weights, codes)
  list(
    implied = function(delta, group, assume) {
      own <- groups[[group]]
      shifts <- if (is.finite(delta)) delta * own$is_movable else delta
      sum(own$shares * analysis$family$linkinv(own$eta + shifts))
    },
    recorded = means(analysis$y),
    explained = vapply(groups, function(own) sum(own$shares * own$eta), 0) -
      means(replace(imputation$eta, !recorded, NA))
  )
}

#' Those of -Inf and Inf at which a model's mean is 0 and 1
#' @noRd
infinite_deltas <- function(analysis) {
  family <- analysis$family
  limits <- suppressWarnings(family$linkinv(c(-Inf, Inf)))
  c(-Inf, Inf)[which(analysis$is_share & abs(limits - 0:1) < 1e-8)]
}

#' The `step` and `reach` of `new_search()`
#' @noRd
delta_range <- function(analysis) {
  if (length(infinite_deltas(analysis)) == 2L) {
    return(list(step = 1, reach = Inf))
  }
  family <- analysis$family
  # A standard deviation of the outcome, on the scale of the link.
  scale <- analysis$spread / abs(family$mu.eta(mean(analysis$eta)))
  if (family$link == "log") {
    scale <- min(scale, 1)
  }
  # A risk cannot shift by more than 1.
  is_risk <- analysis$is_binary && family$link == "identity"
  list(step = scale, reach = if (is_risk) 1 else 10 * scale)
}
