# The shifts that the data support, under an exclusion restriction.
#
# If the log odds of being recorded rise by gamma for a unit of the outcome y, a
# missing outcome has the density of a recorded one times exp(-gamma y). That
# takes gamma from the log odds of a binary outcome, and from the log mean of a
# Poisson count. In a linear model it tilts the residuals. So each group's
# confidence set for gamma, from the flexible test, gives a range of delta.

#' @param exclusion,level The user's arguments.
#' @param models A list of the `read_fit()` as `read`, its `analysis` and
#'   `imputation` models, and the `cluster` of each row of its data.
#' @param groups A `read_groups()`.
#' @return `NULL` without `exclusion`, or a list of the attribute `supported` as
#'   `table`, its set of `cautions`, and the names and `labels` of the variables
#'   of `exclusion`.
#' @noRd
supported_shifts <- function(exclusion, models, groups, level) {
  # A bare column name cannot be evaluated here, and is refused as no formula.
  exclusion <- tryCatch(exclusion, error = identity)
  if (is.null(exclusion)) {
    return(NULL)
  }
  analysis <- models$analysis
  read <- models$read
  if (is_survey_design(read$data) && !is.null(read$arguments$weights)) {
    abort(
      "argument", "`exclusion` does not combine with `weights` beside those ",
      "of a survey design. Fit the model without them."
    )
  }
  check_mapped_family(analysis)
  check_tested_groups(groups, models)
  left_out <-
    added_frame(exclusion, "exclusion", original_source(read, analysis$rows))
  arguments <- exclusion_arguments(exclusion, left_out, models)
  codes <- group_codes(groups$group, length(analysis$rows))
  found <- lapply(seq_len(max(codes)), function(j) {
    with_notes(group_support(which(codes == j), arguments, models, level))
  })
  names <- c(levels(groups$group), NA_character_)[seq_along(found)]
  found <- without_failures(found, names, analysis$recorded, codes)
  column <- function(name) vapply(found, `[[`, 0, name)
  cautions <- lapply(found, `[[`, "cautions")
  list(
    table = data.frame(
      group = valid_text(names), conf.low = column("low"),
      conf.high = column("high"), p.value = column("p"),
      caution = vapply(cautions, caution_words, "")
    ),
    cautions = joined_cautions(cautions, level_names(names, groups$by)),
    exclusion = names(left_out$columns), labels = left_out$labels
  )
}

check_mapped_family <- function(analysis) {
  family <- analysis$family
  name <- family_words(analysis$fit)
  is_mapped <- switch(paste(name, family$link),
    "gaussian identity" = , "poisson log" = !analysis$is_binary,
    "binomial logit" = , "quasibinomial logit" = analysis$is_binary, FALSE
  )
  if (!is_mapped) {
    abort(
      "unsupported", "`exclusion` does not combine with the ", name,
      " family and the ", family$link, " link",
      if (analysis$is_binary) " for a binary outcome",
      if (analysis$is_share && !analysis$is_binary) " for a proportion",
      ", since the test's gamma then gives no one `delta`. It takes a linear ",
      "model of a number, a logistic model of 0 and 1, or a Poisson model of ",
      "counts. `effect` gives a logistic model's risk differences and ratios."
    )
  }
}

#' Stop unless gamma = 0 in each group is that group's delta = 0
#' @noRd
check_tested_groups <- function(groups, models) {
  group <- groups$group
  refuse <- function(...) {
    abort("argument", "With `exclusion`, `", groups$by, "` in `by` ", ...)
  }
  if (nlevels(group) > 6L) {
    refuse("can have at most 6 groups, and it has ", nlevels(group), ".")
  }
  if (anyNA(group) || !all(group %in% group[models$analysis$recorded])) {
    refuse(
      "must be known in every row, with recorded outcomes in each group. The ",
      "test compares a group's missing rows with its own recorded ones."
    )
  }
  x <- models$imputation$x
  span <- orthonormal_basis(
    cbind(x, 1, if (!is.null(group)) indicators(group)), rep(1, nrow(x)),
    list(control = span_control), vectors = FALSE
  )
  if (ncol(span$to_design) > ncol(x)) {
    abort(
      "argument", "With `exclusion`, the model needs an intercept",
      if (!is.null(group)) {
        paste0(
          ", and ", enumerate(groups$by), " as a factor. Add that to the fit, ",
          "or to `auxiliary`"
        )
      }, "."
    )
  }
}

#' The arguments of `read_model()` for the test, but for its rows
#'
#' The outcome model is the imputation model with the terms of `exclusion`. All
#' of its other variables are in the propensity model.
#' @param left_out The `added_frame()` of `exclusion`.
#' @return Those, and the names of the variables that are `allowed` there.
#' @noRd
exclusion_arguments <- function(exclusion, left_out, models) {
  read <- models$read
  rows <- models$analysis$rows
  n <- NROW(read$outcome$column)
  parsed <- function(formula) named_side(formula, "exclusion", Inf)
  side <- parsed(exclusion)
  if (length(side$variables) == 0L || length(side$offsets) > 0L) {
    abort("argument", "`exclusion` must name variables, without `offset()`.")
  }
  plus <- function(parts) Reduce(function(a, b) call("+", a, b), parts)
  formula <- fit_formula(read)
  formula[[3L]] <-
    plus(c(formula[[3L]], models$imputation$formula[[2L]], exclusion[[2L]]))
  own <- parsed(formula[-2L])
  excluded <- unlist(lapply(side$variables, data_references))
  # An offset's arithmetic is not that of a formula.
  offsets <- lapply(own$offsets, function(offset) call("I", offset[[2L]]))
  allowed <- unlist(lapply(c(own$variables, offsets), function(variable) {
    references <- data_references(variable)
    if (!any(references %in% excluded)) {
      return(variable)
    }
    references <- setdiff(references, excluded)
    inputs <- row_inputs(references, read$variables, environment(formula), n)
    references[vapply(references, variable_name, "") %in% names(inputs)]
  }))
  propensity <- formula[-2L]
  propensity[[2L]] <- plus(c(1, allowed))
  columns <- c(models$imputation$columns, left_out$columns)
  c(
    fit_arguments(
      read, formula, propensity, rows, cluster = models$cluster,
      columns = lapply(columns, in_all_rows, rows, n)
    ),
    list(method = "flexible", allowed = vapply(allowed, variable_name, ""))
  )
}

#' One group's range of delta
#' @param own The positions of its rows, among those of the analysis.
#' @param arguments The `exclusion_arguments()`.
#' @return A list of the `low` and `high` ends, which are NA if no shift is
#'   supported; the test's `p`; and a set of `cautions`.
#' @noRd
group_support <- function(own, arguments, models, level) {
  analysis <- models$analysis
  rows <- analysis$rows[own]
  # A level in which nothing is recorded, such as a site, says nothing of gamma.
  columns <- arguments$kept[names(arguments$kept) %in% arguments$allowed]
  is_informative <- lapply(Filter(is_categorical, columns), function(column) {
    column[rows] %in% column[rows[analysis$recorded[own]]]
  })
  arguments$subset <- rows[Reduce(`&`, is_informative, TRUE)]
  model <- read_model(arguments)
  designs <- model_designs(model)
  test <- test_model(model, designs)
  model$family <- test$family
  fit <- fit_rows(model, designs, model$alternative)
  set <- confidence_set(fit, level)
  raised <- diagnose_fit(fit, test$fields$statistic)$cautions[1L, ]
  # Far from 0 even a strong test loses its power, and may leave a stray piece.
  estimate <- attr(set, "estimate")
  is_kept <- raised[["weak"]] | is.na(estimate) | holds_gamma(set, estimate)
  gamma <- if (any(is_kept)) rev(range(set[is_kept, ])) else rep(NA_real_, 2L)
  mapped <- mapped_gammas(gamma, own[analysis$recorded[own]], models)
  doubts <- c(
    "a strong dependence" = "strong" %in% attr(set, "cautions"),
    "some extreme shifts were not rejected either" = !all(is_kept),
    "few outcomes or clusters" =
      raised[["small"]] || has_few_clusters(model$sampling$survey),
    "too few rows for every curve" = raised[["reduced"]],
    "a pattern that the test could not follow" = raised[["pattern"]],
    mapped$doubts
  )
  list(
    low = mapped$delta[[1L]], high = mapped$delta[[2L]],
    p = test$fields$p.value,
    cautions = raised_cautions(list(
      wide_range = raised[["weak"]] || any(is.infinite(gamma)),
      narrow_range = names(which(doubts & !all(is.infinite(gamma)))),
      restriction = raised[["disagreement"]] || nrow(set) == 0L
    ))
  )
}

#' The `delta` that some values of `gamma` give
#' @param rows The positions of a group's recorded rows.
#' @return A list of those, and a named logical of `doubts` about them.
#' @noRd
mapped_gammas <- function(gamma, rows, models) {
  analysis <- models$analysis
  link <- analysis$family$link
  means <- analysis$family$linkinv(models$imputation$eta[rows])
  residuals <- analysis$y[rows] - means
  weights <- analysis$weights[rows]
  # The tilt moves a mean by gamma times the variance, whatever the model says.
  excess <- stats::weighted.mean(residuals^2 / means, weights)
  is_overdispersed <- link == "log" && excess > 1.5
  delta <- -gamma * if (is_overdispersed) excess else 1
  if (link == "identity") {
    delta[is.finite(gamma)] <-
      vapply(gamma[is.finite(gamma)], tilted_mean, 0, residuals, weights)
  }
  list(delta = delta, doubts = c(
    "overdispersed counts" = is_overdispersed,
    "residuals of unequal spread" =
      link == "identity" && has_unequal_spread(residuals, means)
  ))
}

#' Whether residuals are twice as spread in one quarter of their `means` as in
#' another, with enough rows to tell
#' @noRd
has_unequal_spread <- function(residuals, means) {
  quarter <- ceiling(4 * rank(means) / length(means))
  squares <- tapply(residuals^2, quarter, mean)[table(quarter) >= 25L]
  length(squares) > 1L && max(squares) > 4 * min(squares)
}

#' The mean of some `values` whose `weights` are multiplied by exp(-gamma value)
#' @noRd
tilted_mean <- function(gamma, values, weights) {
  exponent <- -gamma * values
  stats::weighted.mean(values, weights * exp(exponent - max(exponent)))
}

#' The `group_support()` of every group, though some of their tests failed
#' @param found The `with_notes()` of each, and `names` their levels.
#' @param recorded,codes For each row, whether its outcome is, and its group.
#' @noRd
without_failures <- function(found, names, recorded, codes) {
  is_failed <- vapply(found, function(one) is.null(one$value), NA)
  is_idle <- !seq_along(found) %in% codes[!recorded]
  causes <- paste0(
    "No test of `exclusion` is possible",
    ifelse(is.na(names), "", paste0(" in the group \"", names, "\"")), ". ",
    vapply(found, `[[`, "", "note")
  )[is_failed & !is_idle]
  if (all(is_failed)) {
    abort("no_information", causes[[1L]])
  }
  for (cause in causes) {
    warn("no_information", cause)
  }
  Map(function(one, is_idle) {
    if (!is.null(one$value)) {
      return(one$value)
    }
    list(
      low = -Inf, high = Inf, p = NA_real_,
      cautions = named_cautions(if (!is_idle) "untested")
    )
  }, found, is_idle)
}

#' One set of cautions from those of each group
#'
#' One without details of its own names its groups, unless it is on them all.
#' @noRd
joined_cautions <- function(sets, names) {
  cautions <- unlist(sets)
  groups <- rep(valid_text(names), lengths(sets))
  vapply(stats::setNames(nm = unique(names(cautions))), function(code) {
    is_own <- names(cautions) == code
    details <- setdiff(cautions[is_own], "")
    if (length(details) == 0L && sum(is_own) < length(sets)) {
      details <- groups[is_own]
    }
    toString(details)
  }, "")
}
