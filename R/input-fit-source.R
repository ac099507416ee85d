# One source of a fit's data, read as the fit read its own.

#' The `read_fit()` from one of the `fit_sources()`, unless it `disagree()`s
#' @noRd
read_source <- function(fit, call, source, env) {
  environment(call$formula) <- source$env
  read <- c(call, list(
    fit = fit, data = source$data, variables = data_variables(source$data)
  ))
  read$columns <- fit_columns(read, read$variables, env)
  outside <- outside_variables(read)
  read$variables <- c(read$variables, outside)
  read$outside <- names(outside)
  read$outcome <- read_outcome(
    read$response, read$variables, source$env, read$columns[[1L]]
  )
  attempt <- function(selection) {
    tryCatch(
      agreed_read(read, selection, source$given, env),
      marscore_error_source = identity
    )
  }
  found <- attempt(subset_selection(read, env))
  # `subset` may mean something else by now, or the rows be in another order.
  named <- if (inherits(found, "error")) named_selection(read, source$given)
  if (!is.null(named)) {
    again <- attempt(named)
    if (!inherits(again, "error") || !is.null(read$arguments$subset)) {
      found <- again
    }
  }
  if (inherits(found, "error")) stop(found) else found
}

#' A `read_fit()` on some rows, if the fit is what they give
#' @param selection A `subset_selection()`.
#' @inheritParams check_rows
#' @noRd
agreed_read <- function(read, selection, given, env) {
  n <- NROW(read$outcome$column)
  rows <- selection$rows
  if (inherits(read$fit, "svyglm") && length(rows) < n &&
        NROW(read$fit[["data"]]) < n) {
    # svyglm() takes its subset first, unless the design keeps the other rows.
    columns <- fit_columns(read, variables_on(read, rows), env, rows)
    read$columns <- lapply(columns, in_all_rows, rows, n)
    read$outcome$column <- read$columns[[1L]]
    read$evaluated <- rows
  }
  read$rows <- rows
  read$notes <- selection$notes
  picked <- selection$picked
  if (inherits(read$fit, "svyglm")) {
    picked <- domain_rows(read$data, picked)
  }
  # A variable that is only subtracted costs the fit the rows that lack it.
  # Only if it cost any must the rows without an outcome have it too.
  is_idle <- c(FALSE, !is_used(stats::terms(read$fit))[-1L])
  idle <- names(read$columns)[which(is_idle)]
  complete <- complete_among(
    read$columns[!names(read$columns) %in% idle], picked
  )
  read$fitted <- complete_among(read$columns[idle], complete)
  read$needs <- setdiff(names(read$columns)[-1L], Filter(function(name) {
    !anyNA(take_rows(read$columns[[name]], complete))
  }, idle))
  check_rows(read, picked, selection$undecided, given)
  check_values(read)
  read
}

#' The `variables` of a `read_fit()` in some `rows`, or in all if that is `NULL`
#' @noRd
variables_on <- function(read, rows) {
  variables <- read$variables
  has_rows <- !is.null(rows) &
    vapply(variables, NROW, 0) == NROW(read$outcome$column)
  replace(variables, has_rows, lapply(variables[has_rows], take_rows, rows))
}

#' The columns of a fit's model frame, from some `variables`
#' @param rows The rows of the data that those have.
#' @noRd
fit_columns <- function(read, variables, env, rows = TRUE) {
  fit <- read$fit
  envs <- list(environment(read$formula), env)
  evaluated <- function(name, code) {
    column <- tryCatch(
      plain_column(suppressWarnings(code), name),
      marscore_error_variable = function(condition) NULL
    )
    if (is.null(column)) {
      disagree("does not give ", enumerate(name), ".")
    }
    column
  }
  columns <- Map(function(name, variable) {
    evaluated(name, evaluate_column(variable, variables, envs[[1L]]))
  }, variable_names(stats::terms(fit)), fit_expressions(fit))
  is_survey <- is_survey_design(read$data)
  for (argument in c("offset", "weights")) {
    name <- paste0("(", argument, ")")
    expression <- read$arguments[[argument]]
    # The call may have been lost, or the argument have been `NULL`.
    if (name %in% names(attr(stats::terms(fit), "dataClasses")) &&
          !(is_survey && is.null(expression))) {
      columns[[name]] <-
        c(evaluated(argument, evaluate_argument(expression, variables, envs)))
    }
  }
  if (is_survey) {
    columns[["(weights)"]] <- Reduce(`*`, c(
      columns[names(columns) == "(weights)"],
      list(design_weights(read$data)[rows])
    ))
  }
  n <- NROW(columns[[1L]])
  for (name in names(columns)) {
    if (NROW(columns[[name]]) != n) {
      disagree(
        "has ", count_of(NROW(columns[[name]]), "value"), " of ",
        enumerate(name), " and ", with_commas(n), " of ", enumerate(read$name),
        "."
      )
    }
    check_column(columns[[name]], name, n)
  }
  coded_as_fitted(fit, columns)
}

#' The variables that a fit took from its environment
#'
#' They join the data, so that a name means the fit's variable wherever it is
#' written. A fit without data, as within `with()`, has its whole frame.
#' @noRd
outside_variables <- function(read) {
  env <- environment(read$formula)
  names <- unlist(lapply(c(read$formula, read$arguments), all.vars))
  if (is.null(read$data) && !identical(env, topenv(env))) {
    names <- c(names, ls(env))
  }
  names <- stats::setNames(nm = setdiff(names, names(read$variables)))
  values <- Filter(
    function(value) is.atomic(value) && NROW(value) == NROW(read$columns[[1L]]),
    suppressWarnings(lapply(names, value_of, env))
  )
  blank_user_missing(values)
}
