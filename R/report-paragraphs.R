#' Methods and Results paragraphs for a paper
#'
#' Writes up a test, a sensitivity analysis or both: what was done and what it
#' assumes, how much was missing, what was found, and any
#' [caution][mar_cautions] that changes the conclusion. Conclusions are drawn at
#' the 5% level.
#'
#' Add *why* the exclusion restriction should hold in your study, and any other
#' models that you tried. A report never says that the outcome is missing at
#' random, since no test can show that.
#'
#' It says that a result held only over the shifts that were searched and are
#' attainable. It seeks no tipping point for an effect that is not significant,
#' or for a mean without a margin. Of a regression it follows one variable: that
#' of `effect` or `by`, or else the first. It names a subgroup only as far as
#' the call picked it, and quotes the version that made the results.
#'
#' A test's MAR is given its propensity variables, and an analysis's is given
#' those of its own model. So beside a test that it was not made from, an
#' analysis is said to start from values that are "as predicted".
#'
#' @param object A result of [mar_score_test()], [mar_dropout_test()] or
#'   [mar_sensitivity()].
#' @param sensitivity `NULL`, or beside a test a result of [mar_sensitivity()]
#'   for the same outcomes.
#' @param labels `NULL`, or a named character vector with the words for some
#'   variables or terms, such as `c(cd496 = "CD4 count at week 96")`, and for
#'   any `subset`. Any other variable goes by its attribute `"label"`, if that
#'   has at most 40 characters and none of `:;=?`, or else by its name.
#' @param digits `NULL`, or a whole number: the decimals of an analysis's
#'   estimates. By default they show two digits of the standard error.
#' @param unit `NULL`, or a string: the plural word for the rows or patients,
#'   such as `"pupils"`.
#' @param x A report.
#' @inheritParams print.mar_score_test
#' @return A character vector of length one and class `mar_report`, in plain
#'   text, with a blank line between the two paragraphs.
#' @examples
#' test <- mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp,
#'                        method = "flexible")
#' mar_report(test, labels = c(
#'   Ozone = "ozone", Wind = "wind speed", Temp = "temperature"
#' ))
#' @export
mar_report <- function(object, sensitivity = NULL, labels = NULL,
                       digits = NULL, unit = NULL) {
  check_reported(object, sensitivity)
  check_digits_and_unit(digits, unit)
  is_alone <- inherits(object, "mar_sensitivity")
  test <- if (!is_alone) migrated(object)
  sensitivity <- migrated(if (is_alone) object else sensitivity)
  label <- labelling(labels, test, attr(sensitivity, "settings")$study)
  parts <- list(
    if (!is.null(test)) report_sentences(test, label, unit),
    if (!is.null(sensitivity)) {
      report_sentences(sensitivity, label, unit, digits = digits, test = test)
    }
  )
  paragraph <- function(name) {
    first <- parts[[1L]][[name]]
    second <- parts[[2L]][[name]]
    paste(c(first, second[!second %in% first]), collapse = " ")
  }
  results <- Filter(Negate(is.null), list(test, sensitivity))
  versions <- unique(lapply(results, attr, "version"))
  structure(
    paste0(
      "Methods. ", paragraph("methods"), " We used the R package marscore",
      if (length(versions) == 1L) sprintf(" %s", versions[[1L]]),
      ".\n\nResults. ", paragraph("results")
    ),
    class = c("mar_report", "character")
  )
}

#' @rdname mar_report
#' @export
print.mar_report <- function(x, ...) {
  check_unused(..., .generic = "print")
  write_wrapped(x)
  invisible(x)
}

#' One result's part of a report
#' @param label A function that turns the names of variables into words.
#' @param unit The user's argument.
#' @return A list of the sentences of its `methods` and of its `results`.
#' @noRd
report_sentences <- function(x, label, unit, ...) {
  UseMethod("report_sentences")
}

check_reported <- function(object, sensitivity) {
  is_test <- inherits(object, c("mar_score_test", "mar_dropout_test"))
  if (!is_test && !inherits(object, "mar_sensitivity")) {
    abort(
      "argument", "`object` must be a result of `mar_score_test()`, ",
      "`mar_dropout_test()` or `mar_sensitivity()`."
    )
  }
  is_pair <- is_test && inherits(sensitivity, "mar_sensitivity")
  if (!is.null(sensitivity) && !is_pair) {
    abort(
      "argument", "`sensitivity` must be NULL or, if `object` is a test, a ",
      "result of `mar_sensitivity()`."
    )
  }
}
