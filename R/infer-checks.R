# The checks of a test: which cautions it raises, and whether its sources of
# information agree. The figures come from src/core/infer/diagnosis.h, and the
# agreement test is derived in src/core/infer/agreement.h.

#' What the core must know to diagnose a test
#' @param link The link of the propensity model.
#' @param check_beyond The size of z from which the flexible check is wanted.
#' @noRd
diagnosis_request <- function(link, check_beyond = 0) {
  as_logit <- c(logit = 1, probit = 1.6, cloglog = 1.4)[[link]]
  list(strong_gamma = log(3) / as_logit, check_beyond = check_beyond)
}

# A request that spares the core the fits of power by deletion.
without_power <- list(strong_gamma = 0, check_beyond = Inf)

#' Raise the cautions of tests that differ only in their outcomes
#' @param figures A list of vectors: the core's diagnosis of each test, and its
#'   statistic `z`.
#' @param model A list with their `method`, `alternative` and `sampling`.
#' @param n,n_missing The rows, and how many lack each outcome.
#' @return `figures`, with `p_agreement`, `p_flexible`, the logical matrix of
#'   `cautions`, and the `caution` of each test in words.
#' @noRd
diagnose_tests <- function(figures, model, n, n_missing) {
  df <- reference_df(model$sampling)
  rejects <- p_value(figures$z, model$alternative, df) < 0.05
  p_flexible <- p_value(figures$flexible_z, model$alternative, df)
  p_agreement <- agreement_p_value(figures, model$sampling, n)
  parametric <- model$method != "flexible"
  shape <- parametric &
    (figures$has_excluded == 0 | figures$propensity_share < 0.1)
  confirmed <- p_flexible < 0.05 & figures$flexible_z * figures$z > 0
  pilot <- list(n = n, df = df, level = 0.05, alternative = model$alternative)
  cautions <- cbind(
    weak = is_weak(figures, pilot), shape = shape,
    disagreement = p_agreement < 0.05, unconfirmed = rejects & !confirmed,
    unchecked = rejects & !shape & is.na(p_flexible),
    reduced = (rejects | !parametric) & figures$reduced == 1,
    small = is_small_sample(n, n_missing) | has_few_clusters(model$sampling),
    pattern = rejects & confirmed & figures$pattern_share > 0.1
  )
  cautions[is.na(cautions) | is.na(figures$z)] <- FALSE
  # A screen has thousands of tests but few sets, so each is worded once.
  set <- drop(cautions %*% 2^seq_len(ncol(cautions))) + rejects %in% TRUE
  words <- vapply(which(!duplicated(set)), function(i) {
    caution_words(test_cautions(cautions[i, ], rejects[[i]]))
  }, "")
  c(figures, list(
    p_agreement = p_agreement, cautions = cautions,
    p_flexible = replace(p_flexible, is.na(p_flexible), NA),
    caution = words[match(set, unique(set))]
  ))
}

#' `diagnose_tests()` one test
#' @param fit Its `refit()`, and `z` its statistic.
#' @noRd
diagnose_fit <- function(fit, z,
                         request = diagnosis_request(fit$problem$link)) {
  problem <- fit$problem
  figures <- core_diagnose(fit$handle, request)
  model <- list(
    method = problem$method, alternative = fit$alternative, sampling = problem
  )
  diagnose_tests(
    c(as.list(figures), z = unname(z)), model, length(problem$y),
    sum(is.na(problem$y))
  )
}

has_few_clusters <- function(sampling) {
  !is.null(sampling$cluster) && max(sampling$cluster) < 20L
}

#' Whether each test lacks 80% power against a strong gamma of some sign
#'
#' A mean model that does not fit shifts the statistic even under MAR. That is
#' no credit to the test, so it must have the power without that shift too.
#' Where power by deletion is not known, the local formula decides.
#' @inheritParams rejection_chance
#' @noRd
is_weak <- function(figures, pilot) {
  has_power <- function(side) {
    parts <- names(normal_law(0))
    law <- figures[paste0(parts, if (side > 0) "_above" else "_below")]
    names(law) <- parts
    power <- rejection_chance(pilot, law)
    law$shift <- law$shift - figures$misfit_shift
    pmin(power, rejection_chance(pilot, law)) >= 0.8
  }
  strong <- Reduce(`&`, lapply(tested_sides(pilot$alternative), has_power))
  ifelse(
    is.na(figures$misfit_shift), figures$local_shift < 2.8, !strong %in% TRUE
  )
}

#' The p-values of agreement tests, NA where there is no test
#' @param figures As in `diagnose_tests()`.
#' @param sampling The sampling fields of a test on `n` rows.
#' @noRd
agreement_p_value <- function(figures, sampling, n) {
  design_df <- reference_df(sampling)
  if (has_sampling_design(sampling) && !is.finite(design_df)) {
    design_df <- n - 1
  }
  df <- figures$agreement_df
  df[df < 1 | df >= design_df | is.na(figures$agreement)] <- NA
  # Hotelling's distribution allows for inverting a covariance from few
  # clusters. Rao and Scott's statistic only divides by a mean of df variances.
  is_rao_scott <- figures$rao_scott == 1
  shrinkage <- ifelse(is_rao_scott, 1, 1 - (df - 1) / design_df)
  stats::pf(
    shrinkage * figures$agreement / df, df,
    ifelse(is_rao_scott, df * design_df, design_df - df + 1), lower.tail = FALSE
  )
}

#' @param checks One row of `diagnose_tests()`.
#' @return A list of `statistic`, `df` and `p.value`, which are NA if there is
#'   no test, and then the `reason`.
#' @noRd
agreement_test <- function(checks) {
  if (!is.na(checks$p_agreement)) {
    return(list(
      statistic = checks$agreement, df = checks$agreement_df,
      p.value = checks$p_agreement
    ))
  }
  list(
    statistic = NA_real_, df = NA_real_, p.value = NA_real_,
    reason = if (checks$agreement_df < 1) {
      "there is only one source of information"
    } else {
      "there are too few clusters for so many terms"
    }
  )
}

#' Warn of a rejection by the default propensity model
#' @param p The p-value, and `argument` the name of what was not given.
#' @noRd
warn_about_default <- function(p, argument) {
  if (p < 0.05) {
    warn(
      "shape", "The test rejects, but without `", argument, "` it rests on ",
      "the shape of the mean alone: a curved mean would give the same result ",
      "under MAR. Leave a variable out of the propensity model, and use ",
      "`method = \"flexible\"`. See ?mar_cautions."
    )
  }
}
