# A fit's design as it would be with one variable set to other values: to each
# of its levels in all rows, or for a slope a little below and above its own.
# src/core/sensitivity/standardised_means.h averages the means that follow.

#' @param variable An expression within the terms of the fit.
#' @inheritParams read_effect
#' @return A list of:
#'   * the positions of the coefficients that are the variable's `own`, and the
#'     core's `changes` in their columns `x` and in the `offset`;
#'   * the names of the effects, as `terms`, and their `variable`, as in
#'     `new_effects()`;
#'   * the `levels`, reference first, and the position of each row's `level`; or
#'     else the core's `scale` for a slope.
#' @noRd
assignments <- function(variable, coefficients, analysis, read) {
  expressions <- covariate_expressions(read)
  # As the user writes it, a term such as `scale(x)` lacks its constants.
  expressions[names(expressions) == variable_name(variable)] <- list(variable)
  users_of <- function(part) Filter(function(x) holds(x, part), expressions)
  # `factor(dose)` asks for the levels of a number.
  is_factor <- called_name(variable) == "factor" && length(variable) == 2L
  if (is_factor && length(users_of(variable)) == 0L) {
    variable <- variable[[2L]]
  }
  name <- variable_name(variable)
  users <- users_of(variable)
  values <- effect_values(variable, names(users), analysis, read)
  assigned <- if (is_factor || has_effect_levels(values, users, analysis)) {
    level_assignments(values, name, coefficients, analysis)
  } else {
    slope_assignments(values, name)
  }
  named <- labelled_factor(read$variables[[name]])[analysis$rows]
  if (!is.null(named) && !is.null(assigned$levels)) {
    first <- match(seq_along(assigned$levels), assigned$level)
    assigned$levels <- as.character(named[first])
  }
  designs <- lapply(assigned$values, function(new) {
    columns <- lapply(read$columns, take_rows, analysis$rows)
    columns[names(users)] <- Map(function(expression, column) {
      assigned_column(expression, column, variable, new, analysis, read)
    }, users, columns[names(users)])
    fit_design(read, columns)
  })
  terms <- analysis$design$model$terms
  label <- c(names(Filter(function(term) identical(term, name), terms)), name)
  assigned$values <- NULL
  c(assigned, design_changes(designs, name, analysis), variable = label[[1L]])
}

#' The expressions that make a fit's covariates, named as their columns are
#' @noRd
covariate_expressions <- function(read) {
  terms <- stats::terms(read$fit)
  expressions <- fit_expressions(read$fit)
  names(expressions) <- variable_names(terms)
  if (!is.null(read$columns[["(offset)"]])) {
    expressions[["(offset)"]] <- offset_term(read)
  }
  expressions[c(is_used(terms), TRUE)[seq_along(expressions)]]
}

holds <- function(expression, part) {
  identical(expression, part) || is.call(expression) &&
    !is_reference(expression) && any(vapply(expression[-1L], holds, NA, part))
}

#' The values of the variable of an effect, in the rows of the analysis
#' @param users The names of the fit's columns that are made from it.
#' @noRd
effect_values <- function(variable, users, analysis, read) {
  name <- variable_name(variable)
  if (length(users) == 0L) {
    abort(
      "argument", "`effect` names ", enumerate(name), ", which is not among ",
      "the model's variables (",
      enumerate(unique(unlist(analysis$design$model$inputs[-1L]))), ")."
    )
  }
  values <- read$columns[[name]]
  if (is.null(values)) {
    values <-
      evaluate_column(variable, read$variables, environment(read$formula))
    check_column(values, name, NROW(read$columns[[1L]]))
  }
  if (NCOL(values) != 1L) {
    abort(
      "argument", enumerate(name), " in `effect` has several columns. Name ",
      "the variable that they are made from."
    )
  }
  values <- take_rows(values, analysis$rows)
  check_complete(values, name)
  values
}

#' Whether a variable has levels to compare, and not a slope
#' @param users The expressions of the fit's columns that are made from it.
#' @noRd
has_effect_levels <- function(values, users, analysis) {
  if (is_categorical(values)) {
    return(TRUE)
  }
  distinct <- unique(as.double(values))
  steps <- Filter(is_categorical, analysis$design$columns[names(users)])
  counts <- vapply(steps, function(column) length(unique(column)), 0L)
  if (length(steps) > 0L && max(counts) < length(distinct)) {
    abort(
      "argument", "The variable of `effect` enters the model in steps, ",
      "through ", enumerate(names(steps)[[1L]]), ", so it has no slope. Name ",
      "that in `effect` instead."
    )
  }
  length(steps) > 0L || length(distinct) == 2L && diff(range(distinct)) == 1
}

#' @return The list of `assignments()`, with each one's `values` in place of its
#'   changes.
#' @noRd
level_assignments <- function(values, name, coefficients, analysis) {
  levels <- analysis$fit$xlevels[[name]]
  codes <- as.character(plain_column(values, name))
  if (is.null(levels)) {
    levels <- levels(factor(plain_column(values, name)))
  }
  levels <- union(levels, codes)
  levels <- levels[levels %in% codes]
  unrecorded <- setdiff(levels, codes[analysis$recorded])
  if (length(unrecorded) > 0L || !length(levels) %in% 2:20) {
    abort(
      "not_estimable", "`effect` compares from 2 to 20 levels, each with some ",
      "recorded outcome. But ", enumerate(name), " has ",
      count_of(length(levels), "level"),
      if (length(unrecorded) > 0L) {
        paste(", and no outcome in", enumerate(unrecorded, "\""))
      }, "."
    )
  }
  terms <- analysis$design$model$terms[coefficients$variable]
  is_own <- vapply(terms, identical, NA, name)
  levels <- union(intersect(coefficients$reference[is_own], levels), levels)
  is_number <- is.numeric(values) && length(levels) == 2L
  list(
    values = lapply(match(levels, codes), function(row) {
      take_rows(values, rep(row, length(codes)))
    }),
    terms = if (is_number) name else paste0(name, levels[-1L]),
    levels = levels, level = match(codes, levels)
  )
}

#' @inherit level_assignments return
#' @noRd
slope_assignments <- function(values, name) {
  values <- plain_column(values, name)
  numbers <- as.double(values)
  spread <- recorded_spread(numbers)
  # A function of a positive number, such as its log, may bend sharply near 0.
  size <- if (all(numbers > 0)) pmin(pmax(numbers, 1e-8 * spread), spread)
  step <- 1e-4 * if (is.null(size)) spread else size
  ends <- list(values - step, values + step)
  list(
    values = ends, terms = name,
    scale = 1 / (as.double(ends[[2L]]) - as.double(ends[[1L]]))
  )
}

#' One of a fit's columns, had a variable had `new` values
#'
#' Summaries such as the mean in `I(x - mean(x))` stay as the fit had them. The
#' rows as they are go through the same evaluation, ahead of the new ones, which
#' shows whether one row's value depends on the others in any further way.
#' @param expression What makes the `column`, in the rows of the analysis.
#' @noRd
assigned_column <- function(expression, column, variable, new, analysis, read) {
  if (identical(expression, variable)) {
    return(new)
  }
  env <- environment(read$formula)
  size <- length(analysis$rows)
  variables <- variables_on(read, read$evaluated)
  seen <- read$evaluated
  if (is.null(seen)) {
    seen <- seq_len(NROW(read$outcome$column))
  }
  stacked <- function(part) {
    value <- tryCatch(eval(part, variables, env), error = identity)
    is_changed <- holds(part, variable)
    if (NROW(value) != length(seen)) {
      return(if (is_changed) value else part)
    }
    if (is_changed && !identical(part, variable)) {
      return(as.call(c(part[[1L]], lapply(as.list(part)[-1L], stacked))))
    }
    value <- take_rows(value, rep(match(analysis$rows, seen), 2L))
    if (is_changed) replace(value, size + seq_len(size), new) else value
  }
  both <- tryCatch(
    suppressWarnings(eval(stacked(expression), variables, env)),
    error = function(condition) NULL
  )
  found <- if (NROW(both) == 2L * size) take_rows(both, size + seq_len(size))
  is_valid <-
    if (is_categorical(column)) found %in% column else is.finite(found)
  if (is.null(found) || !all(is_valid) ||
        !same_values(take_rows(both, seq_len(size)), column)) {
    abort(
      "not_estimable", "The model's ", enumerate(variable_name(expression)),
      " cannot be worked out for other values of ",
      enumerate(variable_name(variable)), ", so that has no average effect. ",
      "Name coefficients in `effect`, or fit the model with simpler terms."
    )
  }
  found
}

#' How some `designs` of `fit_design()` differ from that of the analysis
#' @param name The variable that was assigned.
#' @return The `own` and `changes` of `assignments()`.
#' @noRd
design_changes <- function(designs, name, analysis) {
  x <- analysis$design$x
  is_changed <- Reduce(`|`, lapply(designs, function(design) {
    colSums(design$x != x) > 0
  }))
  kept <- !is.na(analysis$fit$coefficients)
  # The fit says nothing of a row in which its aliased columns come apart.
  aliases <- if (!all(kept)) qr.coef(qr(analysis$x), x[, !kept, drop = FALSE])
  own <- which(is_changed[kept])
  changes <- lapply(designs, function(design) {
    change_in <- function(columns) {
      design$x[, columns, drop = FALSE] - x[, columns, drop = FALSE]
    }
    change <- change_in(is_changed & kept)
    if (!is.null(aliases)) {
      apart <- change_in(!kept) - change %*% aliases[own, , drop = FALSE]
      if (!isTRUE(max(abs(apart)) <= 1e-6 * max(abs(change), 0))) {
        abort(
          "not_estimable", "The fit cannot tell the effect of ",
          enumerate(name), " in every row, since it dropped ",
          enumerate(analysis$dropped), " as collinear. Merge levels, or use ",
          "fewer terms."
        )
      }
    }
    offset <- design$offset - analysis$offset
    list(x = change, offset = if (any(offset != 0)) offset)
  })
  list(own = own, changes = changes)
}
