#' The summary and other methods of a dropout test
#'
#' `summary()` adds to [the print][print.mar_dropout_test] a reading in plain
#' words, the table by visit and the agreement test. There is no `confint()` or
#' [mar_power()] for dropout, since \eqn{\gamma}{gamma} changes who is at risk
#' at later visits.
#'
#' @param x,object,formula A result of [mar_dropout_test()], or for `print()`
#'   its summary.
#' @param digits A whole number: the significant digits to show.
#' @param formula.,evaluate,... As in [update.mar_score_test()]. For a test of a
#'   [mar_trial()], `formula.` is another trial.
#' @return
#' * `summary()` gives a list with the result's `visits` and `patients`, a data
#'   frame of the three `tests`, and the `reading`, `left_out`, `agreement` and
#'   `cautions` of [summary.mar_score_test()]. A flexible test's agreement test
#'   adds up those of the visits, and does not exist under `cluster`.
#' * `model.frame()` gives a row for each visit at risk: the outcome, the
#'   models' variables, `(id)`, `(visit)` and any `(weights)` and `(cluster)`. A
#'   variable is constant at the visits before it exists.
#' * `formula()` gives `formula` as it was written, and `update()` a new test.
#' @seealso [plot.mar_dropout_test()]
#' @examples
#' summary(mar_dropout_test(
#'   change ~ therapy + baseline, antidepressant, patient, week,
#'   propensity = ~ therapy + previous(change)
#' ))
#' @export
summary.mar_dropout_test <- function(object, ...) {
  check_unused(..., .generic = "summary")
  object <- migrated(object)
  found <- test_findings(object)
  model <- object$model
  step <- outcome_step(model, !nzchar(object$visits$note)[model$visit])
  tests <- list(found, found$earlier, found$flexible)
  details <- list(
    tests = data.frame(
      statistic = vapply(tests, function(test) test$statistic[[1L]], 0),
      p.value = vapply(tests, `[[`, 0, "p.value"),
      row.names = c("stated", "earlier", "flexible")
    ),
    visits = object$visits, reading = plain_reading(found), test = object,
    # These two were released with a figure, which proved too rough to give.
    detectable = list(
      gamma = NA_real_, odds.ratio = NA_real_, negative.gamma = NA_real_,
      notes = paste(
        "No detectable effect is given, since gamma changes who is at risk at",
        "later visits."
      )
    ),
    unit = new_effect_unit(all(model$y %in% c(0, 1, NA)), step, model$link)
  )
  structure(c(found, details), class = "summary.mar_dropout_test")
}

#' @rdname summary.mar_dropout_test
#' @export
print.summary.mar_dropout_test <- function(
  x, digits = max(3L, getOption("digits") - 3L), ...
) {
  check_unused(..., .generic = "print")
  check_count(digits, "digits")
  test <- migrated(x$test)
  found <- test_findings(test)
  print_heading(found, digits + 2L, "\t", x$reading)
  writeLines(describe_test(test, found))
  cat("\nBy visit, with each one's part of z:\n")
  print_visits(x$visits, digits)
  writeLines(c("", wrapped(diagnostic_lines(found, digits))))
  invisible(x)
}

print_visits <- function(visits, digits) {
  idle <- nzchar(visits$note)
  visits$score <- replace(format(visits$score, digits = digits), idle, "-")
  visits$z <- replace(format(round(visits$z, 2L), nsmall = 2L), idle, "-")
  visits[1L, c("at_risk", "dropped", "returned")] <- "-"
  visits$note <- NULL
  names(visits) <- sub("_", " ", names(visits))
  print(visits, row.names = FALSE)
}

#' @rdname summary.mar_dropout_test
#' @usage NULL
#' @export
confint.mar_dropout_test <- function(object, parm, level = 0.95, ...) {
  abort(
    "unsupported", "There is no confidence set for gamma from a dropout test: ",
    "that of one outcome does not allow for the way that gamma changes who is ",
    "at risk later. Use `mar_sensitivity()` to see which values would matter."
  )
}

#' @rdname summary.mar_dropout_test
#' @export
formula.mar_dropout_test <- function(x, ...) {
  check_unused(..., .generic = "formula")
  eval(written_formula(migrated(x)$model), parent.frame())
}

written_formula <- function(model) {
  formula <- outcome_formula(model)
  formula[[3L]] <- model$written$formula
  formula
}

#' @rdname summary.mar_dropout_test
#' @export
model.frame.mar_dropout_test <- function(formula, ...) {
  check_unused(..., .generic = "model.frame")
  model <- migrated(formula)$model
  sides <- model$frame$sides[c("formula", "propensity")]
  used <- unique(unlist(lapply(sides, `[`, c("index", "offsets"))))
  variables <- model$frame$columns[used]
  names(variables) <- as_written(names(variables), model$history)
  columns <- c(stats::setNames(list(model$y), model$name), variables)
  columns[["(id)"]] <- rownames(formula$series$outcome)[model$patient]
  columns[["(visit)"]] <- factor(model$visits[model$visit], model$visits[-1L])
  columns[["(weights)"]] <- model$sampling$weights
  columns[["(cluster)"]] <- model$sampling$cluster
  as_frame(columns, length(model$y))
}

#' @rdname summary.mar_dropout_test
#' @export
update.mar_dropout_test <- function(object,
                                    formula., # nolint: object_name_linter.
                                    ..., evaluate = TRUE) {
  object <- migrated(object)
  changes <- named_changes(substitute(list(...)), evaluate, mar_dropout_test)
  model <- object$model
  if (missing(formula.) && evaluate && has_only_settings(changes)) {
    settings <- stats::setNames(list(...), names(changes))
    if ("method" %in% names(settings)) {
      settings$method <- dropout_method(settings$method)
    }
    model <- with_settings(model, settings)
    object$series$control <- model$control
    return(test_dropout(model, object$series, object$data.name))
  }
  object$model$source <- object$series$source
  arguments <- call_arguments(object)
  arguments$formula <- written_formula(model)
  is_of_trial <- "trial" %in% names(arguments)
  if (is_of_trial) {
    arguments["formula"] <- arguments["trial"]
    arguments$trial <- NULL
  }
  if (!missing(formula.)) {
    if (is_of_trial != inherits(formula., "mar_trial")) {
      abort(
        "argument", "`update()` can change a formula for another formula, or ",
        "a trial for another trial. To change a trial's formula, run ",
        "`mar_trial()` again."
      )
    }
    changes$formula <- if (is_of_trial) substitute(formula.) else formula.
  }
  arguments$propensity <- call("~", model$written$propensity)
  call <- updated_call("mar_dropout_test", arguments, changes, parent.frame())
  if (evaluate) eval(call, parent.frame()) else call
}
