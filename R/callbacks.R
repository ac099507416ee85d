# Running, and keeping, the user's own R code.

#' Evaluate `code`, and name it as `what` if it fails
#' @noRd
call_user <- function(code, what) {
  tryCatch(code, error = function(condition) {
    abort("user_function", what, " failed: ", conditionMessage(condition))
  })
}

#' Make a function of the parameters safe for the core to call
#' @param fun A function of a numeric vector, and `what` its name in messages.
#' @param n The number of values that it must return.
#' @param may_be_constant Whether one value may stand for all.
#' @noRd
row_callback <- function(fun, what, n, may_be_constant = FALSE) {
  function(theta) {
    # A trial step may leave the function's domain. The NaN rejects the step.
    values <- call_user(suppressWarnings(fun(theta)), what)
    lengths <- c(n, if (may_be_constant) 1L)
    if (!is.numeric(values) || !length(values) %in% lengths) {
      abort(
        "user_function", what, " must give one number for each of ",
        count_of(n, "row"), ", but gave ", count_of(length(values), "value"),
        " of type ", typeof(values), "."
      )
    }
    rep_len(as.double(values), n)
  }
}

#' Read the argument `start` of a nonlinear mean
#' @return A named list of numeric vectors.
#' @noRd
as_parameters <- function(start, formula) {
  start <- if (is.numeric(start) || is.list(start)) as.list(start)
  named <- length(start) > 0L && !is.null(names(start)) &&
    !anyDuplicated(c("", names(start)))
  if (!named || !all(vapply(start, is_parameters, NA))) {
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

#' Copy into a small environment just what some code needs from its own
#'
#' A stored result keeps this in place of the caller's frame, so that it stays
#' small and still works in another process.
#' @param names The names that the code uses.
#' @param env The environment in which it finds them.
#' @param copies An environment whose list `made` pairs each function copied so
#'   far with its copy, so that recursive functions are copied once.
#' @param into The environment to fill.
#' @noRd
needed_objects <- function(names, env, copies = new.env(),
                           into = new.env(parent = topenv(env))) {
  for (name in names) {
    # An argument that was never given has no value to copy.
    value <- tryCatch(get0(name, env), error = function(condition) NULL)
    if (!is.null(value) && !identical(value, get0(name, baseenv()))) {
      into[[name]] <- self_contained(value, copies)
    }
  }
  into
}

#' A user's function with only the objects that it needs; anything else as it is
#' @noRd
self_contained <- function(value, copies = new.env()) {
  # An S4 generic dispatches through its environment, so it must keep it.
  if (typeof(value) != "closure" || isS4(value) ||
        isNamespace(environment(value))) {
    return(value)
  }
  for (pair in copies$made) {
    if (identical(pair$original, value)) {
      return(pair$copy)
    }
  }
  copy <- utils::removeSource(value)
  environment(copy) <- new.env(parent = topenv(environment(value)))
  copies$made <- c(copies$made, list(list(original = value, copy = copy)))
  used <- unlist(lapply(c(formals(value), body(value)), all.names))
  needed_objects(
    setdiff(used, c(names(formals(value)), "")), environment(value), copies,
    into = environment(copy)
  )
  copy
}
