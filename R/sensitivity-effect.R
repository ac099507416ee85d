# The arguments `effect` and `measure`: which functions of a fit's coefficients
# are estimated.

#' @param coefficients A data frame with the arguments of `new_effects()` for
#'   each coefficient.
#' @param analysis The `fit_analysis()` of a `read_fit()`, and `group` the
#'   factor of each row's group, or `NULL`.
#' @return A list of the `effects`, in the same form. Either they are the
#'   `contrasts` of the coefficients in the rows of a matrix, or they compare on
#'   the scale of a `link` the means under some `assignments()`. A weighted sum
#'   has its `parts`: each coefficient's `weights`, `terms` and `suffix`.
#' @noRd
read_effect <- function(effect, measure, coefficients, analysis, read, group) {
  # A bare name cannot be evaluated here, and is refused below.
  effect <- tryCatch(effect, error = identity)
  is_formula <- inherits(effect, "formula")
  is_asked <- length(measure) == 1L
  measure <- match_choice(measure, "measure", names(effect_links))
  is_idle <- !is_formula || measure != "difference" && !length(all.vars(effect))
  if (is_asked && is_idle) {
    abort(
      "argument", "`measure` compares the means at two values of a variable. ",
      "Name that variable in a formula, as in `effect = ~arm`."
    )
  }
  if (is.null(effect)) {
    return(list(effects = coefficients, contrasts = diag(nrow(coefficients))))
  }
  found <- if (is_formula) {
    average_effects(effect, measure, coefficients, analysis, read, group)
  } else {
    coefficient_effects(effect, coefficients, analysis)
  }
  found$effects$is_chosen <- TRUE
  found
}

#' @param effect Names of coefficients, or their named weights.
#' @inheritParams read_effect
#' @noRd
coefficient_effects <- function(effect, coefficients, analysis) {
  is_contrast <- is_parameters(effect) && is.null(dim(effect)) &&
    has_distinct_names(effect) && any(effect != 0)
  if (!is_contrast && (!is.character(effect) || length(effect) == 0L)) {
    abort(
      "argument", "`effect` must be names of coefficients; a vector of ",
      "weights, each named by its own coefficient; or a formula such as ",
      "`~arm` or `~1`."
    )
  }
  wanted <- if (is_contrast) names(effect)[effect != 0] else unique(effect)
  at <- match(wanted, coefficients$term)
  if (anyNA(at)) {
    abort_unknown_coefficient(wanted[is.na(at)][[1L]], coefficients, analysis)
  }
  picks <- diag(nrow(coefficients))[at, , drop = FALSE]
  weights <- if (is_contrast) unname(effect[wanted])
  if (!is_contrast || identical(as.double(weights), 1)) {
    return(list(effects = coefficients[at, ], contrasts = picks))
  }
  list(
    effects = contrast_effect(coefficients[at, ], weights),
    contrasts = weights %*% picks, parts = list(
      weights = weights, suffix = coefficients$suffix[at],
      terms = unname(analysis$design$model$terms[coefficients$variable[at]])
    )
  )
}

abort_unknown_coefficient <- function(name, coefficients, analysis) {
  abort(
    "argument", "`effect` names ", enumerate(name), ", ",
    if (name %in% analysis$dropped) {
      "which the fit dropped as collinear. "
    } else if (name %in% coefficients$variable && !is.null(analysis$fit)) {
      paste0("which is a term. Its average effect is `effect = ~", name, "`. ")
    } else {
      "which the fit does not have. "
    },
    "The coefficients are ", enumerate(coefficients$term), "."
  )
}

#' What a weighted sum of some coefficients is
#' @param parts Their rows of the `coefficients` of `read_effect()`.
#' @noRd
contrast_effect <- function(parts, weights) {
  sizes <- ifelse(abs(weights) == 1, "", paste(rounded(abs(weights), 7L), "* "))
  signs <- ifelse(weights < 0, " - ", " + ")
  signs[[1L]] <- if (weights[[1L]] < 0) "-" else ""
  whole <- list(
    term = paste0(signs, sizes, parts$term, collapse = ""),
    scale = parts$scale[[1L]], compares_groups = any(parts$compares_groups),
    is_infinite = any(parts$is_infinite), is_net = parts$is_net[[1L]],
    df = min(parts$df)
  )
  # The difference of two levels' coefficients compares those levels.
  is_pair <- identical(sort(as.double(weights)), c(-1, 1)) &&
    !anyNA(parts$level) && length(unique(parts$variable)) == 1L
  c(whole, if (is_pair) {
    c(as.list(parts[1L, c("measure", "variable", "where")]), list(
      level = parts$level[weights > 0], reference = parts$level[weights < 0]
    ))
  } else {
    list(measure = "contrast")
  })
}

#' @param effect A one-sided formula of one variable, or of none.
#' @inheritParams read_effect
#' @noRd
average_effects <- function(effect, measure, coefficients, analysis, read,
                            group) {
  side <- named_side(effect, "effect", default_control$max_columns)
  if (length(side$variables) > 1L || length(side$offsets) > 0L) {
    abort("argument", "`effect` must name one variable, or be `~1`.")
  }
  quantity <- if (analysis$is_share) "risk" else "mean"
  common <- list(is_average = TRUE, df = min(coefficients$df))
  if (length(side$variables) == 0L) {
    is_signed <- quantity == "mean" && analysis$family$link == "identity"
    return(list(
      effects = c(common, list(
        term = "mean", null = if (is_signed) 0 else NA_real_,
        measure = if (analysis$is_share) "proportion" else "mean"
      )),
      assignments = list(changes = list(list()), own = integer()),
      link = "identity"
    ))
  }
  assigned <- assignments(side$variables[[1L]], coefficients, analysis, read)
  levels <- assigned$levels
  check_measure(measure, assigned, analysis)
  measures <- if (is.null(levels)) {
    c(difference = paste0(quantity, "_slope"))
  } else {
    average_measures(quantity)
  }
  is_ratio <- measure != "difference"
  effects <- c(common, list(
    term = assigned$terms, measure = measures[[measure]],
    variable = assigned$variable, null = as.double(is_ratio),
    is_infinite = is_ratio && any(coefficients$is_infinite[assigned$own])
  ))
  if (!is.null(levels)) {
    is_level <- outer(assigned$level, seq_along(levels)[-1L], `==`)
    effects <- c(effects, list(
      level = levels[-1L], reference = levels[[1L]],
      compares_groups =
        is_group_contrast(is_level, seq_len(ncol(is_level)), group)
    ))
  }
  list(
    effects = effects, assignments = assigned, link = effect_links[[measure]]
  )
}

#' @param assigned The `assignments()` whose means are to be compared.
#' @noRd
check_measure <- function(measure, assigned, analysis) {
  cause <- if (measure == "difference") {
    NULL
  } else if (is.null(assigned$levels)) {
    paste0(
      "compares two levels, but ", enumerate(assigned$terms), " is a number, ",
      "whose effect is its average slope. To compare its values, put it in ",
      "`factor()`."
    )
  } else if (measure == "odds ratio" && !analysis$is_share) {
    "needs a binary outcome or a proportion."
  } else if (any(analysis$y < 0, na.rm = TRUE)) {
    paste("has no meaning, as", enumerate(analysis$name), "can be negative.")
  }
  if (!is.null(cause)) {
    abort("argument", "`measure = \"", measure, "\"` ", cause)
  }
}
