# What the flexible test makes of a model's variables.
#
# A variable is what the data hold, such as `x`, and not a term such as
# `I(x^2)`. But a propensity model with `I(a - b)` does not let missingness
# depend on `a` and `b` freely. Such a *compound* is a variable of its own, just
# as if the user had computed it beforehand.

#' The variables of the `propensity` model, and those of the outcome model that
#' are `shared` with it or `left_out` of it
#' @noRd
variable_roles <- function(frame) {
  compounds <- compound_variables(frame)
  names_in <- function(argument) {
    unique(as.character(unlist(column_variables(frame, argument, compounds))))
  }
  outcome <- names_in("formula")
  propensity <- names_in("propensity")
  shared <- intersect(outcome, propensity)
  left_out <- setdiff(outcome, propensity)
  if (length(compounds) > 0L) {
    # `b` and `I(a - b)` give `a`, which is then not left out.
    left_out <- left_out[!are_combinations(left_out, propensity, frame)]
  }
  list(propensity = propensity, shared = shared, left_out = left_out)
}

#' For each column of one model, offsets last, the variables that it depends on
#' @return A list of character vectors.
#' @noRd
column_variables <- function(frame, argument,
                             compounds = compound_variables(frame)) {
  expressions <- side_expressions(frame, argument)
  Map(function(name, expression) {
    used <- if (is.call(expression)) variables_in(expression, frame, compounds)
    if (length(used) > 0L) used else name
  }, names(expressions), expressions)
}

#' The expressions of one model's columns, offsets last, under the frame's names
#' @noRd
side_expressions <- function(frame, argument) {
  side <- frame$sides[[argument]]
  names <- names(frame$columns)[c(side$index, side$offsets)]
  expressions <-
    c(as.list(attr(side$terms, "variables"))[-1L], side$offset_calls)
  stats::setNames(expressions[seq_along(names)], names)
}

#' The names of the variables in an expression, but not of its constants
#' @param compounds Some `compound_variables()`, which count as one each.
#' @noRd
variables_in <- function(expression, frame, compounds = list()) {
  with_names <- function(part) {
    at <- Position(function(compound) identical(compound, part), compounds)
    if (!is.na(at)) {
      return(as.name(names(compounds)[[at]]))
    }
    if (is.call(part)) as.call(lapply(part, with_names)) else part
  }
  if (length(compounds) > 0L) {
    expression <- with_names(expression)
  }
  used <- vapply(data_references(expression), variable_name, "")
  intersect(used, c(names(frame$columns), names(frame$inputs)))
}

#' The propensity model's compounds
#'
#' An expression is no compound if each of its variables is in that model by
#' itself, as in `a + b + I(a * b)`, or if it only bundles them into a matrix,
#' as `poly(a, b)` does.
#' @return A list with the name of each compound's column, and the call in it
#'   that joins the variables: `a - b` for `I(a - b)` or for `log(a - b)`.
#' @noRd
compound_variables <- function(frame) {
  expressions <- side_expressions(frame, "propensity")
  calls <- Filter(is.call, expressions)
  used <- lapply(calls, variables_in, frame)
  known <- c(
    setdiff(names(expressions), names(calls)), unlist(used[lengths(used) == 1L])
  )
  compounds <- list()
  # The shortest come first, as the others may be functions of them.
  names <- names(calls)[lengths(used) > 1L]
  for (name in names[order(nchar(names), names, method = "radix")]) {
    joining <- joining_call(calls[[name]], frame)
    is_bundle <-
      NCOL(frame$columns[[name]]) > 1L && identical(joining, calls[[name]])
    is_known <- variables_in(joining, frame, compounds) %in% known
    if (!is_bundle && !all(is_known)) {
      compounds[[name]] <- joining
      known <- c(known, name)
    }
  }
  compounds
}

#' The innermost call of an expression that holds all its variables
#' @noRd
joining_call <- function(expression, frame) {
  holding <- Filter(
    function(part) length(variables_in(part, frame)) > 0L,
    as.list(expression)[-1L]
  )
  is_wrapper <- length(holding) == 1L && is.call(holding[[1L]])
  if (is_wrapper) joining_call(holding[[1L]], frame) else expression
}

#' Whether each of the variables `names` is a linear combination of some others
#' @param of The names of those others.
#' @noRd
are_combinations <- function(names, of, frame) {
  values <- c(frame$columns, frame$inputs)
  span <- lapply(Filter(is_complete_numbers, values[of]), as.double)
  span <- matrix(as.double(unlist(span)), length(frame$rows))
  span <- qr(scale(span, scale = FALSE))
  vapply(values[names], function(x) {
    if (!is_complete_numbers(x)) {
      return(FALSE)
    }
    x <- as.double(x) - mean(as.double(x))
    max(abs(qr.resid(span, x))) < 1e-8 * max(abs(x))
  }, NA)
}

is_complete_numbers <- function(x) {
  !is.null(x) && !is_categorical(x) && NCOL(x) == 1L &&
    all(is.finite(unclass(x)))
}

#' How many values a column has, if ties that rounding has split are ties
#' @noRd
count_values <- function(x) {
  length(unique(if (is_complete_numbers(x)) core_ranks(as.double(x)) else x))
}

#' For each column of a design, the variables that it depends on
#' @param x The design of the model `argument`.
#' @noRd
design_variables <- function(x, frame, argument) {
  terms <- frame$sides[[argument]]$terms
  used <- column_variables(frame, argument)
  labels <- attr(terms, "term.labels")
  by_term <- lapply(seq_along(labels), function(j) {
    unlist(used[which(attr(terms, "factors")[, j] > 0)], use.names = FALSE)
  })
  by_term[match(column_terms(x), labels)]
}

#' The terms of the flexible test, or `NULL` if no variable is left out
#' @param designs The model's other designs.
#' @return Lists of double columns: the propensity variables that are `numbers`,
#'   the codes of those that are `factors`, the `columns` to add to the
#'   propensity design, and the outcome columns that are `left_out`.
#' @noRd
flexible_terms <- function(frame, designs) {
  roles <- variable_roles(frame)
  if (length(roles$left_out) == 0L) {
    return(NULL)
  }
  side <- frame$sides$formula
  outcome <- c(
    design_columns(designs$outcome_x),
    lapply(frame$columns[side$offsets], as.double)
  )
  used <- c(
    design_variables(designs$outcome_x, frame, "formula"),
    utils::tail(column_variables(frame, "formula"), length(side$offsets))
  )
  is_left_out <- vapply(used, function(names) {
    any(names %in% roles$left_out)
  }, NA)
  present <- c("(Intercept)", column_terms(designs$propensity_x))
  terms <- column_terms(designs$outcome_x)[seq_along(outcome)]
  variables <- propensity_variables(frame, roles$propensity)
  absent <- variables[!names(variables) %in% c(present, terms)]
  absent <- lapply(numbers_and_factors(absent), function(x) {
    if (is.factor(x)) design_columns(indicators(x)) else list(x)
  })
  variables <- numbers_and_factors(variables)
  is_factor <- vapply(variables, is.factor, NA)
  list(
    numbers = variables[!is_factor],
    factors = lapply(variables[is_factor], as.double),
    columns = c(
      outcome[!is_left_out & !terms %in% present], unlist(absent, FALSE)
    ),
    left_out = outcome[is_left_out]
  )
}

#' The values of the propensity model's variables, as a named list
#'
#' A variable usually has its own values. The model's columns stand for it if
#' they make a factor of it, as `factor(x)` does, or if the frame does not hold
#' it as complete numbers.
#' @noRd
propensity_variables <- function(frame, names) {
  side <- frame$sides$propensity
  columns <- frame$columns[c(side$index, side$offsets)]
  used <- column_variables(frame, "propensity")
  owners <- split(rep(seq_along(used), lengths(used)), unlist(used))
  values <- lapply(names, function(name) {
    made <- columns[owners[[match(name, names(owners))]]]
    value <- c(frame$columns, frame$inputs)[name]
    x <- value[[1L]]
    is_recoding <- function(column) {
      is_categorical(column) && count_values(column) == count_values(x)
    }
    recodings <- Filter(is_recoding, made[names(made) != name])
    if (length(recodings) > 0L) {
      recodings[1L]
    } else if (name %in% names(frame$columns) || is_complete_numbers(x)) {
      value
    } else {
      made
    }
  })
  values <- do.call(c, values)
  values <- values[!duplicated(names(values))]
  Map(linear_part, values, names(values))
}

# The first column of `poly(x, 3)` is x itself, in other units.
linear_part <- function(column, name) {
  is_polynomial <- startsWith(name, "poly(") && "1" %in% colnames(column)
  if (is_polynomial) column[, "1"] else column
}

#' @param shared The names of the variables that both models have.
#' @noRd
abort_none_left_out <- function(shared) {
  abort(
    "no_information", "There is no flexible test, because no variable that ",
    "predicts the outcome is left out of the propensity model. (A function of ",
    "its variables, such as `I(x^2)`, does not count.) Without one, missing ",
    "at random puts no constraint on the data. ",
    if (length(shared) > 0L) {
      paste0(
        "If any of ", enumerate(shared), " has no direct effect on ",
        "missingness, leave it out of the propensity model. Otherwise add "
      )
    } else {
      "Add "
    },
    "to the outcome model a predictor that does not affect missingness."
  )
}
