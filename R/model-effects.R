# What the estimates of a sensitivity analysis measure. An estimator states this
# for each of its effects, so that nothing later has to work it out.

# `back` takes an estimate that is on the scale of a link to that on which a
# paper gives it: by `exp()`, or by the link's inverse. A measure that
# `compares` has a value that means no effect.
measure_table <- utils::read.table(header = TRUE, row.names = 1L, text = "
  code                 words                         back     compares
  mean                 mean                          inverse  FALSE
  proportion           proportion                    inverse  FALSE
  rate                 rate                          inverse  FALSE
  intercept            intercept                     none     FALSE
  mean_difference      'mean difference'             none     TRUE
  risk_difference      'risk difference'             none     TRUE
  mean_slope           'average change in the mean'  none     TRUE
  risk_slope           'average change in risk'      none     TRUE
  odds_ratio           'odds ratio'                  exp      TRUE
  marginal_odds_ratio  'marginal odds ratio'         exp      TRUE
  mean_ratio           'ratio of means'              exp      TRUE
  risk_ratio           'risk ratio'                  exp      TRUE
  rate_ratio           'rate ratio'                  exp      TRUE
  hazard_ratio         'hazard ratio'                exp      TRUE
  ratio                ratio                         exp      TRUE
  coefficient          coefficient                   none     TRUE
  contrast             'contrast of coefficients'    none     TRUE
")

# The scale on which each `measure` compares two means.
effect_links <-
  c(difference = "identity", ratio = "log", "odds ratio" = "logit")

#' The row of `measure_table` for each of those, given the `quantity` compared
#' @noRd
average_measures <- function(quantity) {
  c(
    difference = paste0(quantity, "_difference"),
    ratio = paste0(quantity, "_ratio"), "odds ratio" = "marginal_odds_ratio"
  )
}

#' The table of an estimator's effects, with a row for each
#' @param term Their names in the result.
#' @param measure Rows of `measure_table`, and `scale` the link of each
#'   estimate.
#' @param variable The label of each one's term in the model, or NA. An average
#'   effect has the name of its variable, which need not be a term.
#' @param level,reference The values of that variable which it compares, or NA.
#' @param suffix What else tells it from its term's other coefficients, or "".
#' @param where A list: for each, the values of other variables at which alone
#'   it holds, as a named character vector.
#' @param is_net Whether the measure is that of the outcome less an offset.
#' @param compares_groups Whether it compares the groups that are shifted.
#' @param is_infinite Whether it has no finite estimate, as under separation.
#' @param is_chosen Whether the user asked for it.
#' @param is_average Whether it is made from averages of a model's predictions.
#' @param df The degrees of freedom of its interval.
#' @param null The value that its p-value and tipping points are for, or NA.
#' @return A data frame of those, and:
#'   * `has_null`: whether a conclusion is drawn against `null`. It is not from
#'     the log odds of a proportion, where 0 is a half.
#'   * `is_logged`: whether it is a ratio that is given as one. Its estimator
#'     gives the logarithm, on which scale its standard error stays.
#' @noRd
new_effects <- function(term, measure, scale = "identity", variable = NA,
                        level = NA, reference = NA, suffix = "",
                        where = list(NULL), is_net = FALSE,
                        compares_groups = FALSE, is_infinite = FALSE,
                        is_chosen = FALSE, is_average = FALSE, df = Inf,
                        null = 0) {
  effects <- mget(names(formals(new_effects)))
  stopifnot(
    is.character(term), lengths(effects) %in% c(1L, length(term)),
    measure %in% rownames(measure_table), is.character(scale),
    is.na(level) == is.na(reference), is.list(where), is.logical(is_net),
    is.logical(compares_groups), is.logical(is_infinite), df > 0
  )
  text <- c("variable", "level", "reference")
  effects[text] <- lapply(effects[text], as.character)
  is_plain <- scale == "identity"
  effects$has_null <- !is.na(null) &
    (measure_table[measure, "compares"] | measure == "mean" & is_plain)
  effects$is_logged <- measure_table[measure, "back"] == "exp" & is_plain
  list2DF(lapply(effects, rep_len, length(term)))
}

# The values that a margin can take, where those are not all numbers.
margin_limits <- list(
  proportion = c(0, 1), risk_difference = c(-1, 1), logged = c(0, Inf)
)

#' Some `new_effects()` that are judged against the argument `margin`
#' @noRd
with_margin <- function(effects, margin) {
  if (is.null(margin)) {
    return(effects)
  }
  kinds <- ifelse(effects$is_logged, "logged", effects$measure)
  limits <- margin_limits[kinds[effects$scale == "identity"]]
  limits <- c(unlist(limits), -Inf, Inf)
  check_number(margin, "margin", limits[[1L]], limits[[2L]])
  effects$null <- as.double(margin)
  effects$has_null <- TRUE
  effects
}

#' What a model's mean is, and so what its coefficients and its shifts measure
#' @param is_share Whether the outcome lies between 0 and 1 by its nature.
#' @return A list of the measures of a `level` and of a `comparison`, and what
#'   a shift on that link `multiplies`, if anything.
#' @noRd
link_measures <- function(link, is_share, has_offset = FALSE) {
  level <- if (is_share) "proportion" else "mean"
  if (link == "log" && has_offset) {
    level <- "rate"
  }
  quantity <- if (level == "proportion") "risk" else level
  # Only an increasing link takes an interval back to an interval.
  is_plain <- link %in% c("identity", "log") ||
    !has_offset && link %in% c("logit", "probit", "cloglog", "cauchit")
  list(
    level = if (is_plain) level else "intercept",
    comparison = switch(link,
      identity = paste0(quantity, "_difference"), logit = "odds_ratio",
      log = paste0(quantity, "_ratio"), "coefficient"
    ),
    multiplies = switch(link, logit = "odds", log = quantity)
  )
}

#' The arguments of `new_effects()` for the coefficients of a regression
#' @param terms The names of the columns that have one.
#' @param design A `target_matrix()`.
#' @param group `NULL`, or the factor of each row's group.
#' @inheritParams link_measures
#' @noRd
regression_effects <- function(terms, design, group, link = "identity",
                               is_share = FALSE) {
  model <- design$model
  has_offset <- length(model$offsets) > 0L
  measures <- link_measures(link, is_share, has_offset)
  at <- match(terms, colnames(design$x))
  variable <- design$terms[at]
  is_intercept <- variable == "(Intercept)"
  effects <- list(
    term = terms, scale = link, variable = replace(variable, is_intercept, NA),
    measure = ifelse(is_intercept, "intercept", "coefficient"),
    level = rep(NA, length(at)), reference = rep(NA, length(at)),
    suffix =
      column_suffixes(valid_text(terms), model$terms[variable], design$columns),
    where = vector("list", length(at)),
    compares_groups = is_group_contrast(design$x, at, group)
  )
  if (all(is_intercept)) {
    effects$measure <- measures$level
  }
  related <- related_terms(model)
  for (label in unique(variable[!is_intercept & any(is_intercept)])) {
    meaning <- main_effect_meaning(label, related[[label]], design)
    if (is.null(meaning)) next
    own <- variable == label
    effects$measure[own] <- measures$comparison
    within <- at[own] - match(label, design$terms) + 1L
    effects$level[own] <- meaning$levels[within]
    effects$reference[own] <- meaning$reference
    effects$where[own] <- list(meaning$where)
  }
  effects$is_net <- has_offset && link != "log"
  effects
}

#' For each term of a model, the others that are made from the same data
#' @param model The `describe_terms()`.
#' @noRd
related_terms <- function(model) {
  inputs <- lapply(model$terms, function(variables) {
    unique(unlist(model$inputs[variables], use.names = FALSE))
  })
  labels <- names(inputs)
  users <- split(rep(labels, lengths(inputs)), as.character(unlist(inputs)))
  Map(function(own, label) setdiff(unlist(users[own]), label), inputs, labels)
}

#' What the coefficients of a term compare, if they are slopes or differences
#'
#' They are not if the variable enters in another form too, as in a curve. If it
#' enters interactions, they hold only where those vanish.
#' @param label The term's, and `related` its `related_terms()`.
#' @return `NULL`, or a list of the `levels` of its columns and the `reference`,
#'   which are NA for a slope, and `where` that holds.
#' @noRd
main_effect_meaning <- function(label, related, design) {
  name <- design$model$terms[[label]]
  others <- design$model$terms[related]
  if (length(name) > 1L || !all(vapply(others, is.element, NA, el = name))) {
    return(NULL)
  }
  partners <- setdiff(unlist(others), name)
  where <- vapply(partners, vanishing_value, "", design)
  meaning <- column_coding(
    design$columns[[name]], design$x[, design$terms == label, drop = FALSE]
  )
  if (!is.null(meaning) && !anyNA(where)) {
    c(meaning, list(where = if (length(where) > 0L) where))
  }
}

#' The `levels` and `reference` of a variable's columns `x`, as above
#' @noRd
column_coding <- function(values, x) {
  if (NCOL(values) != 1L) {
    return(NULL)
  }
  slope <- if (!is_categorical(values)) list(levels = NA, reference = NA)
  # A number of more than two values usually shows that in its first rows.
  if (!is.null(slope) && NROW(unique(utils::head(values))) > 2L) {
    return(slope)
  }
  first <- which(!duplicated(values))
  coding <- x[first, , drop = FALSE]
  # Only treatment contrasts compare one level with another.
  if (nrow(coding) != ncol(coding) + 1L ||
        !all(coding %in% 0:1, colSums(coding) == 1, rowSums(coding) <= 1)) {
    return(slope)
  }
  values <- paste(values[first])
  list(
    levels = values[max.col(t(coding), "first")],
    reference = values[rowSums(coding) == 0]
  )
}

#' The value of a variable at which all of its terms are 0, or NA
#' @noRd
vanishing_value <- function(name, design) {
  values <- design$columns[[name]]
  if (NCOL(values) != 1L) {
    return(NA_character_)
  }
  if (!is_categorical(values)) {
    return("0")
  }
  has_it <- vapply(design$model$terms, is.element, NA, el = name)
  x <- design$x[, design$terms %in% names(which(has_it)), drop = FALSE]
  idle <- setdiff(values, values[rowSums(x != 0) > 0])
  if (length(idle) == 1L) as.character(idle) else NA_character_
}

#' What R added to the names of some columns' variables, such as their levels
#' @param variables A list with the names of each column's.
#' @param values A list of those variables, where they are known.
#' @noRd
column_suffixes <- function(columns, variables, values = list()) {
  levels <- lapply(values, function(value) {
    if (is.character(value)) unique(value) else levels(value)
  })
  trends <- c(.L = "linear", .Q = "quadratic", .C = "cubic")
  parts <- strsplit(gsub("`", "", columns, fixed = TRUE), ":", fixed = TRUE)
  unlist(Map(function(parts, names) {
    if (length(names) == 1L) {
      parts <- paste(parts, collapse = ":")
    }
    added <- if (length(parts) == length(names)) {
      substring(parts, nchar(gsub("`", "", names, fixed = TRUE)) + 1L)
    }
    # R numbers the columns of a basis, and contrasts that are not levels.
    is_numbered <- as.logical(Map(function(name, text) {
      grepl("^\\^?[0-9]+$", text) && name %in% names(levels) &&
        !text %in% levels[[name]]
    }, names[seq_along(added)], added))
    added <- ifelse(is_numbered, sub("^\\^?", "term ", added), added)
    added <- ifelse(added %in% names(trends), trends[added], added)
    toString(added[nzchar(added)])
  }, parts, variables))
}

#' Whether the columns `at` of `x` vary between groups, but not within them
#' @noRd
is_group_contrast <- function(x, at, group) {
  codes <- group_codes(group, nrow(x))
  if (anyNA(codes)) {
    return(logical(length(at)))
  }
  first <- match(seq_len(max(codes)), codes)
  vapply(at, function(j) {
    values <- x[first, j]
    any(values != values[[1L]]) && all(x[, j] == values[codes])
  }, NA)
}
