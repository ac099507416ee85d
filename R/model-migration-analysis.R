# Sensitivity analyses and confidence sets that were saved by versions up to
# 0.3.0, in the form of model-analysis.R. What they did not keep is left unsaid:
# they cannot tell which shifts are attainable, or that a model had an offset.

# The column `caution` was all that knew a row's own cautions.
saved_row_cautions <- c(
  concentrated = "a few heavily weighted rows stand for the missing ones"
)

# Version 0.2.0 made a set from the parametric models after a flexible test.
migrated_set <- function(set) {
  if (isTRUE(attr(set, "parametric"))) {
    attr(set, "cautions") <- c(attr(set, "cautions"), "parametric")
    attr(set, "parametric") <- attr(set, "borderline") <- NULL
  }
  set
}

migrated_analysis <- function(x) {
  old <- attr(x, "settings")
  if (is.null(old) || !is.null(old$study) || nrow(x) == 0L) {
    return(x)
  }
  if (is.null(old[["parameter"]])) {
    x <- third_version_analysis(x)
    old <- attr(x, "settings")
  }
  tipping <- attr(x, "tipping")
  tipping[c("implied", "recorded", "explained")] <-
    list(rep(NA_real_, nrow(tipping)))
  tipping$attainable <- rep(NA, nrow(tipping))
  words <- unique(c(x$caution, tipping$caution, old$origin$caution))
  unbounded <- matrix(c(-Inf, Inf), 2L, max(length(old$assume), 1L))
  settings <- c(saved_description(old), list(
    level = old$level, origin = old$origin, corners = old$origin[0L, ],
    searched = lapply(old$searched, c, list(attainable = unbounded)),
    wordings = list(words = words, raised = lapply(words, function(text) {
      has_it <- vapply(saved_row_cautions, grepl, NA, text, fixed = TRUE)
      names(saved_row_cautions)[has_it]
    }))
  ))
  attr(x, "tipping") <- tipping
  attr(x, "settings") <- settings
  attr(x, "confidence_set") <- migrated_set(attr(x, "confidence_set"))
  x
}

#' An estimator's description, from the settings of version 0.3.0
#' @noRd
saved_description <- function(old) {
  link <- c(old$link, "identity")[[1L]]
  family <- c(old$family, "gaussian")[[1L]]
  is_share <- isTRUE(old$binary) || link == "logit"
  terms <- saved_terms(old$terms$variable)
  kind <- if (is.null(old$assume)) "cohort" else "trial"
  study <- list(
    kind = if (is.null(old[["visit"]])) "sample" else kind, outcome = old$name,
    by = if (!is.null(old$groups)) c(old[["by"]], "group")[[1L]],
    event = old$event, visit = old[["visit"]], excluded = sum(old$excluded),
    labels = old$labels, source = old$source, groups = old$groups,
    n = old[["n"]], n_missing = old$n_missing
  )
  is_imputed <- old$method %in% c("imputation", "saved")
  departures <- setdiff(c(old$by_reason, old$assume), c("MAR", "by reason"))
  is_plain <- old$variance %in% c("anchored", "frequentist") &&
    length(departures) == 0L
  list(
    study = study, effects = saved_effects(old, terms, link, is_share),
    model = list(
      terms = terms, offsets = character(), family = family, link = link,
      is_weighted = isTRUE(old$weighted), dropped = old$dropped
    ),
    shift = list(
      values = if (is_imputed) "after_dropout" else "missing",
      scale = link, count = saved_shifted(old), parameter = old$parameter,
      multiplies = link_measures(link, is_share)$multiplies, unit = old$unit,
      sd = old[["sd"]]
    ),
    method = list(
      code = old$method, variance = if (is_plain) "jackknife" else old$variance,
      clusters = old$clusters, covariance = old$covariance, notes = old$notes,
      covariates = if (!is.null(old$covariates)) saved_terms(old$covariates),
      auxiliary = saved_terms(old$auxiliary), history = old$history,
      unmodelled = saved_terms(old$unmodelled), by_reason = old$by_reason,
      reference = if (any(departures != "LMCF")) old$reference
    ),
    assume = old$assume,
    cautions = c(old$cautions, if (is_mostly_excluded(study)) c(excluded = ""))
  )
}

#' The `terms` of `describe_terms()`, from their labels
#' @noRd
saved_terms <- function(labels) {
  labels <- setdiff(as.character(labels), "(Intercept)")
  stats::setNames(strsplit(labels, "(?<!:):(?!:)", perl = TRUE), labels)
}

saved_effects <- function(old, terms, link, is_share) {
  about <- old$terms[old$terms$reported, ]
  is_intercept <- about$variable == "(Intercept)"
  measures <- link_measures(link, is_share)
  # A variable whose name is within another term may enter as a curve too.
  words <- function(names) unlist(strsplit(names, "[^[:alnum:]._]+"))
  is_alone <- !is.null(old$assume) | vapply(about$variable, function(name) {
    others <- setdiff(names(terms), name)
    !name %in% words(others) && !any(others %in% words(name))
  }, NA)
  is_simple <- about$is_simple & is_alone & !is_intercept
  measure <- ifelse(is_intercept, "intercept", "coefficient")
  measure[is_simple] <- if (link == "log") "ratio" else measures$comparison
  new_effects(
    about$term, if (old$is_mean) measures$level else measure, link,
    variable = replace(about$variable, is_intercept, NA),
    level = replace(about$level, !is_simple, NA),
    reference = replace(about$reference, !is_simple, NA),
    suffix = column_suffixes(about$term, terms[about$variable]),
    compares_groups = about$term %in% old$effects,
    is_infinite = about$term %in% old[["infinite"]], df = old$df
  )
}

#' How many values each group shifted, or NA where gaps may be among them
#' @noRd
saved_shifted <- function(old) {
  count <- old$n_missing
  if (old$method == "imputation" && old$gaps > 0L) {
    is_idle <- lengths(lapply(old$searched, `[[`, "moves")) == 0L
    count <- ifelse(is_idle, 0L, NA)
  }
  replace(count, old$groups %in% old$complete, 0L)
}

# Version 0.2.0 kept the sentences on its imputation, and not the facts in them.
#' @export
method_sentences.saved <- function(method, study, label) {
  method$notes
}

#' Versions 0.1.0 and 0.2.0 varied only gamma, and kept fewer facts than 0.3.0
#' @noRd
third_version_analysis <- function(x) {
  old <- attr(x, "settings")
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
  unknown <- rep(NA_integer_, length(old$searched))
  attr(x, "settings") <- c(old, list(
    parameter = "gamma", method = if (is_dropout) "saved" else "weighting",
    variance = if (is_dropout) "jackknife" else "sandwich",
    visit = if (is_dropout) substring(old$outcome, nchar(old$name) + 5L),
    sd = if (old$unit$words == "per standard deviation") old$unit$step,
    df = implied_df(x, old$level), n = unknown, n_missing = unknown,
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
