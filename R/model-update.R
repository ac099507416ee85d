# What update() needs. A result does not keep its call, which could hold all of
# the user's data. The call is put together again from the result's model and
# from the short expressions that `given_arguments()` noted.

#' What `update()` needs of the arguments that a model does not hold
#' @param frame The environment of `mar_score_test()`.
#' @param arguments Its `test_arguments()`.
#' @return A named list of expressions, with `NULL` for one that holds data or
#'   a function, and `TRUE` for one that the model holds.
#' @noRd
given_arguments <- function(frame, arguments) {
  given <- list()
  if (!is.null(arguments$propensity)) {
    given$propensity <- TRUE
  }
  if (!is.null(arguments$data)) {
    given$data <- TRUE
  }
  for (name in c(
    "id", "visit", "family", "weights", "cluster", "subset", "na.action"
  )) {
    value <- written_argument(arguments, name)
    if (is.null(value)) next
    if (inherits(value, "formula")) {
      value <- as.call(as.list(unclass(value)))
    } else if (!name %in% c("weights", "subset", names(arguments$written)) &&
                 (!is.character(value) || length(value) != 1L)) {
      value <- do.call(substitute, list(as.name(name), frame))
    }
    is_string <- is.character(value) && length(value) == 1L
    given[name] <- list(if (is_string) value else short_expression(value))
  }
  given
}

#' One of a test's `arguments`, as the call of a fit had it if it came from one
#' @noRd
written_argument <- function(arguments, name) {
  c(arguments$written, arguments)[[name]]
}

#' The arguments that gave a result, with `NULL` for those that it did not keep
#' @noRd
call_arguments <- function(object) {
  model <- object$model
  sides <- model$frame$sides
  given <- model$given
  if (!is.null(given$data)) {
    given["data"] <- list(model$source)
  }
  if (!is.null(given$propensity)) {
    given$propensity <- call("~", sides$propensity$terms[[2L]])
  }
  family <- model$family
  control <- unclass(model$control)
  is_default <- mapply(identical, control, default_control[names(control)])
  held <- list(
    method = model$method, link = model$link, alternative = model$alternative,
    start = model$curve$start,
    dispersion = if (!is.null(sides$dispersion)) {
      call("~", sides$dispersion$terms[[2L]])
    } else if (family$name == "gaussian" && !is.na(family$dispersion)) {
      family$dispersion
    },
    control = if (!all(is_default)) control[!is_default]
  )
  c(list(formula = outcome_formula(model)), given, held[lengths(held) > 0L])
}

outcome_formula <- function(model) {
  # An outcome that had data spliced into it has only its name.
  outcome <- c(model$response, as.name(model$name))[[1L]]
  call("~", outcome, if (is.null(model$curve)) {
    model$frame$sides$formula$terms[[2L]]
  } else {
    model$curve$written
  })
}

#' The arguments given to `update()`, under their full names
#' @param dots The call `list(...)`, unevaluated.
#' @param test The function whose arguments they are.
#' @noRd
named_changes <- function(dots, evaluate, test) {
  changes <- as.list(dots)[-1L]
  if (sum(nzchar(names(changes))) < length(changes)) {
    abort("argument", "Name each argument that `update()` is to change.")
  }
  check_flag(evaluate, "evaluate")
  known <- names(formals(test))
  at <- pmatch(names(changes), known)
  names(changes)[!is.na(at)] <- known[at[!is.na(at)]]
  changes
}

#' Whether some `changes` can be made without reading the data again
#' @noRd
has_only_settings <- function(changes) {
  settings <- c("method", "link", "alternative", "control")
  length(changes) > 0L && all(names(changes) %in% settings)
}

with_settings <- function(model, settings) {
  model[names(settings)] <- settings
  model$method <- settle_method(model$method, model$family)
  model$link <- settle_link(model$link)
  model$alternative <- settle_alternative(model$alternative)
  model$control <- as_control(model$control)
  model
}

#' A call of the function `name`, with some of its `arguments` changed
#' @param is_linear Whether `formula` has terms, and not a nonlinear mean.
#' @noRd
updated_call <- function(name, arguments, changes, env, is_linear = TRUE) {
  formulas <- c("formula", "propensity", "dispersion")
  for (changed in intersect(names(changes), formulas)) {
    changes[changed] <- list(updated_formula(
      arguments[[changed]], changes[[changed]], env,
      is_linear || changed != "formula"
    ))
  }
  lacking <- setdiff(names(Filter(is.null, arguments)), names(changes))
  if (length(lacking) > 0L) {
    abort(
      "argument", "This result did not keep ", enumerate(lacking), ". Give ",
      "that to `update()` again, or `NULL` to do without it."
    )
  }
  arguments[names(changes)] <- changes
  test <- call("::", quote(marscore), as.name(name))
  as.call(c(test, Filter(Negate(is.null), arguments)))
}

#' Stop unless a call with the formula of a fit gives the test of that fit
#'
#' The test has the fit's own columns, which its formula may no longer give.
#' @param changes Those of `update()`, which may supply what the result lacks.
#' @noRd
check_repeatable <- function(object, changes, env) {
  repeated <- function(changes) {
    tryCatch(suppressWarnings({
      arguments <- call_arguments(object)
      eval(updated_call("mar_score_test", arguments, changes, env), env)
    }), marscore_error = identity)
  }
  is_same <- function(test) {
    parts <- c("statistic", "n", "n_missing")
    !inherits(test, "error") && isTRUE(all.equal(test[parts], object[parts]))
  }
  test <- repeated(list())
  supplied <- c("data", "family", "weights", "cluster", "subset", "na.action")
  supplied <- changes[names(changes) %in% supplied]
  if (is_same(test) || (length(supplied) > 0L && is_same(repeated(supplied)))) {
    return(invisible())
  }
  before <- object$model$frame$columns
  changed <- names(before)[!vapply(names(before), function(name) {
    same_values(test$model$frame$columns[[name]], before[[name]])
  }, NA)]
  abort(
    "data", "`update()` would read the fit's formula and data again, and they ",
    "do not give this test", if (inherits(test, "error")) {
      paste0(" (", sub("([.?]) .*|[.]$", "", conditionMessage(test)), ")")
    } else if (!setequal(test$model$frame$rows, object$model$frame$rows)) {
      ": the data or `subset` give other rows"
    } else {
      paste0(
        ": they give other values of ",
        enumerate(if (length(changed) > 0L) changed else object$model$name)
      )
    },
    ". Call `mar_score_test()` on the fit, changed as you need."
  )
}

#' @param old A formula's call or `NULL`, and `new` the expression given for it.
#' @param is_linear Whether its right side is a sum of terms, and not a mean.
#' @noRd
updated_formula <- function(old, new, env, is_linear) {
  value <- eval(new, env)
  if (is.character(value)) {
    value <- stats::as.formula(value, env)
  }
  if (!is.call(old) || !inherits(value, "formula")) {
    return(new)
  }
  old <- eval(old, env)
  if (is_linear) {
    return(stats::update.formula(old, value))
  }
  fill <- function(side, dot) do.call(substitute, list(side, list(. = dot)))
  old[[3L]] <- fill(value[[length(value)]], old[[3L]])
  if (length(value) == 3L) {
    old[[2L]] <- fill(value[[2L]], old[[2L]])
  }
  old
}
