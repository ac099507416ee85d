# Taking formulas apart. Names stay symbols throughout, and are never parsed.

#' The sum of some variables, as the right side of a formula
#'
#' A long sum is a balanced tree, so that it does not exhaust the stack.
#' @param names A character vector.
#' @noRd
sum_of <- function(names) {
  if (length(names) <= 1L) {
    return(if (length(names) == 1L) as.name(names) else 1)
  }
  count <- length(names)
  first <- seq_len(if (count <= 50L) count - 1L else count %/% 2L)
  call("+", sum_of(names[first]), sum_of(names[-first]))
}

#' The right side of a model's formula
#' @param dot The names for which `.` stands.
#' @param argument The name of the argument that it came from.
#' @param max_columns The limit of `mar_control()`.
#' @return A list of `terms`, which has no environment, and the expressions of
#'   its `variables` and `offsets`. A variable that is only subtracted is left
#'   out, so that its missing values drop no rows.
#' @noRd
parse_side <- function(formula, dot, argument, max_columns) {
  side <- formula[[length(formula)]]
  if ("." %in% all.vars(side)) {
    if (length(dot) > max_columns) {
      abort_too_wide(argument, length(dot), ".", max_columns)
    }
    every <- list(. = call("(", sum_of(dot)))
    side <- if (is.name(side)) {
      sum_of(dot)
    } else {
      do.call(substitute, list(side, every))
    }
  }
  terms <- tryCatch(
    stats::terms.formula(eval(call("~", side), baseenv())),
    error = function(condition) {
      abort(
        "argument", "`", argument, "` is not a valid model formula (",
        conditionMessage(condition), "). A nonlinear mean needs `start`."
      )
    }
  )
  listed <- attr(terms, "variables")
  variables <- as.list(listed)[-1L]
  factors <- attr(terms, "factors")
  used <- if (length(factors) > 0L) which(rowSums(factors) > 0) else integer()
  offsets <- variables[attr(terms, "offset")]
  for (variable in variables[used]) {
    if (is.call(variable)) check_term(variable, argument, formula_env(formula))
  }
  if (length(used) < length(variables)) {
    attr(terms, "variables") <- listed[c(1L, used + 1L)]
    attr(terms, "offset") <- NULL
    if (length(used) > 0L) {
      attr(terms, "factors") <- factors[used, , drop = FALSE]
    }
  }
  list(terms = terms, variables = variables[used], offsets = offsets)
}

#' The variables of a `parse_side()`, and then its offsets
#' @noRd
parsed_expressions <- function(side) {
  c(side$variables, side$offsets)
}

# Terms that mean something to other packages, and what to write here. R would
# fit most of them without complaint, as a number, a factor or a logical "or".
foreign_terms <- local({
  random <- "Random effects are not supported: give the grouping as `cluster`."
  smooth <- "Penalised smooths are not supported: use `splines::ns()`."
  or <- paste(random, "For a logical \"or\", use `I()`.")
  c(
    "|" = or, "||" = or,
    cluster = "Give the grouping as the argument `cluster`.",
    frailty = random, frailty.gamma = random, frailty.gaussian = random,
    frailty.t = random, Error = random, us = random, ar1 = random, cs = random,
    s = smooth, te = smooth, ti = smooth, t2 = smooth, lo = smooth,
    strata = paste(
      "It is taken as a factor: write `factor()` if you mean that. Sampling",
      "strata belong in a survey design, given as `data`."
    )
  )
})

#' @param variable A call in the formula `argument`, whose environment
#'   is `env`.
#' @noRd
check_term <- function(variable, argument, env) {
  called <- called_name(variable)
  if (!called %in% names(foreign_terms)) {
    return(invisible())
  }
  own <- if (is.name(variable[[1L]])) get0(called, env, "function")
  if (is_user_function(own)) {
    return(invisible())
  }
  signal <- if (called == "strata") warn else abort
  signal(
    "argument", "`", argument, "` has the term ", enumerate(deparse1(variable)),
    ". ", foreign_terms[[called]]
  )
}

abort_too_wide <- function(argument, columns, term, max_columns) {
  abort(
    "too_many_columns", "`", argument, "` would have ",
    format(columns, big.mark = ",", decimal.mark = ".", scientific = FALSE),
    " columns, mostly from ", enumerate(term), ". If that is an identifier, ",
    "leave it out. Otherwise raise `max_columns` in `mar_control()` above ",
    max_columns, "."
  )
}

formula_env <- function(formula) {
  env <- environment(formula)
  if (is.null(env)) globalenv() else env
}
