#' The formula, variables and call of a score test
#'
#' These do for a test what they do for [lm()].
#'
#' If `update()` changes only `method`, `link`, `alternative` or `control`, it
#' tests the variables that the result holds. Otherwise the data must be found
#' where it is called, and a fit's formula and data must still give its test. An
#' error asks for any argument that the result did not keep, as after
#' [do.call()] or from version 0.1.0.
#'
#' @param x,formula,object A result of [mar_score_test()].
#' @param formula. A formula: changes to the outcome model, as in
#'   [update.formula()].
#' @param ... For `update()`, named arguments of the test. `NULL` removes one,
#'   and `.` in `propensity` or `dispersion` stands for the terms that it had.
#' @param evaluate A logical: `FALSE` gives the call and not its result.
#' @return `formula()` gives the outcome model, in its caller's environment.
#'   `model.frame()` gives the outcome as numbers, the variables of all the
#'   models, and any `(weights)` and `(cluster)`. Its rows are those used,
#'   recorded or not, named by their positions in the data. `update()` gives a
#'   new test.
#' @examples
#' test <- mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp)
#' update(test, method = "flexible", subset = Month > 5)
#' @importFrom stats update
#' @export
update.mar_score_test <- function(object,
                                  formula., # nolint: object_name_linter.
                                  ..., evaluate = TRUE) {
  object <- migrated(object)
  changes <- named_changes(substitute(list(...)), evaluate, mar_score_test)
  if (missing(formula.) && evaluate && has_only_settings(changes)) {
    return(retest(object, stats::setNames(list(...), names(changes))))
  }
  if (!missing(formula.)) {
    changes$formula <- formula.
  }
  if (!is.null(object$model$fitted)) {
    check_repeatable(object, changes, parent.frame())
  }
  call <- updated_call(
    "mar_score_test", call_arguments(object), changes, parent.frame(),
    is_linear = is.null(object$model$curve)
  )
  if (evaluate) eval(call, parent.frame()) else call
}

#' A test of a result's own variables, under some other `settings`
#' @noRd
retest <- function(object, settings) {
  model <- with_settings(object$model, settings)
  result <- as_htest(test_model(model)$fields, model, NULL)
  result$data.name <- object$data.name
  result
}

#' @rdname update.mar_score_test
#' @importFrom stats formula
#' @export
formula.mar_score_test <- function(x, ...) {
  check_unused(..., .generic = "formula")
  eval(outcome_formula(migrated(x)$model), parent.frame())
}

#' @rdname update.mar_score_test
#' @importFrom stats model.frame
#' @export
model.frame.mar_score_test <- function(formula, ...) {
  check_unused(..., .generic = "model.frame")
  model <- migrated(formula)$model
  frame <- model$frame
  written <- outcome_formula(model)
  written[[3L]] <- frame$sides$formula$terms[[2L]]
  terms <- stats::terms(eval(written, parent.frame()))
  variables <- lapply(frame$columns, function(column) {
    has_unused <- nlevels(column) > length(unique(column))
    if (has_unused) droplevels(column) else column
  })
  # model.offset() finds a formula's offsets by their positions.
  listed <- variable_names(terms)
  variables <- variables[order(match(names(variables), listed))]
  if (!is.null(attr(terms, "offset"))) {
    attr(terms, "offset") <-
      1L + match(listed[attr(terms, "offset")], names(variables))
  }
  columns <- c(stats::setNames(list(model$y), model$name), variables)
  columns[["(weights)"]] <- model$sampling$weights
  columns[["(cluster)"]] <- model$sampling$cluster
  rows <- frame$rows
  structure(
    columns, class = "data.frame", terms = terms,
    row.names = if (anyDuplicated(rows)) make.unique(paste(rows)) else rows
  )
}
