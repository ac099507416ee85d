# A nonlinear mean, written as for nls(): how it is read, and how the core calls
# it.

#' Sort the names in a nonlinear mean into parameters, variables and the rest
#' @noRd
read_curve <- function(formula, start, variables, n) {
  start <- as_parameters(start, formula)
  expression <- formula[[3L]]
  env <- formula_env(formula)
  if (any(c("$", "[[") %in% all.names(expression))) {
    abort(
      "argument", "A nonlinear mean must name its variables directly, without ",
      "`$` or `[[`. Put them in `data`."
    )
  }
  references <- data_references(expression)
  classed <- classed_variables(references, variables, formula, n)
  parts <- classed_parts(expression, names(classed), names(start))
  expression <- name_parts(expression, parts)
  others <- setdiff(all.vars(expression), c(names(start), names(parts)))
  values <- lapply(others, function(name) {
    evaluate_variable(as.name(name), variables, env)
  })
  per_row <- vapply(values, NROW, 0) == n
  constants <- stats::setNames(values[!per_row], others[!per_row])
  functions <- setdiff(all.names(expression), all.vars(expression))
  list(
    expression = expression, written = formula[[3L]],
    env = list2env(constants, parent = env),
    needs = c(functions, names(constants)),
    start = start,
    terms = c(lapply(others[per_row], as.name), unname(parts))
  )
}

#' The calls in a nonlinear mean that need a column's labels or class
#'
#' The mean is given plain columns, so these are evaluated once, as variables.
#' @param classed,parameters The names of such columns, and of the parameters.
#' @return A named list of expressions.
#' @noRd
classed_parts <- function(expression, classed, parameters) {
  used <- all.vars(expression)
  if (!is.call(expression) || !any(used %in% classed)) {
    return(NULL)
  }
  if (any(used %in% parameters)) {
    parts <- unname(as.list(expression)[-1L])
    return(unlist(lapply(parts, classed_parts, classed, parameters)))
  }
  if (may_read_class(expression)) {
    part <- list(call("I", expression))
    stats::setNames(part, variable_name(part[[1L]]))
  }
}

#' An expression with each of its `classed_parts()` replaced by that part's name
#' @noRd
name_parts <- function(expression, parts) {
  if (!is.call(expression) || length(parts) == 0L) {
    return(expression)
  }
  name <- variable_name(call("I", expression))
  if (name %in% names(parts)) {
    return(as.name(name))
  }
  as.call(lapply(as.list(expression), name_parts, parts))
}

#' Read the argument `start` of a nonlinear mean
#' @return A named list of numeric vectors.
#' @noRd
as_parameters <- function(start, formula) {
  start <- if (is.numeric(start) || is.list(start)) as.list(start)
  if (length(start) == 0L || !has_distinct_names(start) ||
        !all(vapply(start, is_parameters, NA))) {
    abort(
      "argument", "`start` must be finite numbers with distinct names, such ",
      "as `c(a = 1, b = 0.5)`."
    )
  }
  unused <- setdiff(names(start), all.vars(formula[[3L]]))
  if (length(unused) > 0L) {
    abort(
      "argument", "`start` names ", enumerate(unused), ", which the formula ",
      "does not use. With `start`, write out the mean as for `nls()`."
    )
  }
  start
}

#' The `start` and `mean` of a problem with a nonlinear mean
#' @param curve A list of the mean's `expression`, its `env` and its `start`.
#' @param variables A named list of the columns that it uses, of `n` rows.
#' @noRd
nonlinear_callbacks <- function(curve, variables, n) {
  mean_at <- function(theta) {
    parameters <- utils::relist(theta, curve$start)
    eval(curve$expression, c(parameters, variables), curve$env)
  }
  start <- unlist(curve$start)
  storage.mode(start) <- "double"
  list(
    start = start,
    mean = row_callback(mean_at, "The formula's mean", n, TRUE)
  )
}
