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
#' @param object A result of [mar_score_test()], [mar_dropout_test()] or
#'   [mar_sensitivity()].
#' @param sensitivity `NULL`, or beside a test a result of [mar_sensitivity()]
#'   for the same outcomes.
#' @param labels `NULL`, or a named character vector with the words for some
#'   variables, such as `c(cd496 = "CD4 count at week 96")`. Any other variable
#'   goes by its attribute `"label"`, or else by its name.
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
mar_report <- function(object, sensitivity = NULL, labels = NULL) {
  check_reported(object, sensitivity)
  is_alone <- inherits(object, "mar_sensitivity")
  test <- if (!is_alone) migrated(object)
  sensitivity <- migrated(if (is_alone) object else sensitivity)
  known <- c(
    checked_labels(labels), test$model$frame$labels, test$series$labels,
    attr(sensitivity, "settings")$labels
  )
  # A dropout test's report would otherwise spell out the outcome four times.
  history <- paste0(c("previous(", "earlier("), test$model$name, ")")
  known <- c(known, stats::setNames(
    c("the previous outcome", "the mean of earlier outcomes"), history
  ))
  label <- function(names) {
    vapply(names, in_prose, "", known, USE.NAMES = FALSE)
  }
  parts <- list(
    if (!is.null(test)) report_sentences(test, label),
    if (!is.null(sensitivity)) report_sentences(sensitivity, label, test = test)
  )
  paragraph <- function(name) {
    paste(unique(unlist(lapply(parts, `[[`, name))), collapse = " ")
  }
  structure(
    paste0(
      "Methods. ", paragraph("methods"), " We used the R package marscore ",
      getNamespaceVersion("marscore"), ".\n\nResults. ", paragraph("results")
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
#' @param label A function that turns the names of variables into prose.
#' @return A list of the sentences of its `methods` and of its `results`.
#' @noRd
report_sentences <- function(x, label, ...) {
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

#' The argument `labels`, which may be a list of strings, as a character vector
#' @noRd
checked_labels <- function(labels) {
  if (is.list(labels) && all(lengths(labels) <= 1L)) {
    labels <- unlist(lapply(labels, unname))
  }
  is_valid <- is.character(labels) && !anyNA(labels) &&
    sum(nzchar(names(labels))) == length(labels)
  if (!is.null(labels) && !is_valid) {
    abort(
      "argument", "`labels` must be a named character vector with no NA, such ",
      "as `c(cd496 = \"CD4 count at week 96\")`."
    )
  }
  labels
}

#' Some visits of a trial, as the user names them
#' @param at Their positions.
#' @noRd
reported_visits <- function(trial, at, label) {
  trial$visit_name <- label(trial$visit_name)
  words <- visit_words(trial, at)
  # In wide data a visit is named by its column, which may have a label.
  ifelse(grepl(" ", words, fixed = TRUE), words, label(words))
}

# How a paper says a function of one variable.
function_words <- c(
  I = "%s", factor = "%s", as.factor = "%s", as.numeric = "%s",
  log = "log %s", log2 = "log %s", log10 = "log %s",
  sqrt = "the square root of %s", scale = "standardised %s",
  previous = "%s at the previous visit",
  earlier = "the mean of %s at earlier visits"
)

#' The words for a variable, or for an expression such as `log(x)`
#' @param name A string, which is never parsed.
#' @param known A named character vector of labels. The first of a name counts.
#' @noRd
in_prose <- function(name, known) {
  if (name %in% names(known)) {
    return(known[[name]])
  }
  parts <- function(pattern) {
    regmatches(name, regexec(pattern, name, perl = TRUE))[[1L]][-1L]
  }
  lagged <- parts("^previous\\((.*), (?:\\w+ = )?([0-9]+)L?\\)$")
  if (length(lagged) > 0L) {
    lag <- count_of(as.integer(lagged[[2L]]), "visit")
    return(paste(in_prose(lagged[[1L]], known), lag, "before"))
  }
  filled <- parts("^(.+)_missing$")
  if (length(filled) > 0L) {
    return(paste("the indicator of missing", in_prose(filled, known)))
  }
  # A function and its argument, whose own brackets must balance.
  call <- parts("^([\\w.]+)\\(((?:[^()]|\\((?2)\\))*)\\)$")
  if (call[1L] %in% names(function_words)) {
    inner <- in_prose(call[[2L]], known)
    if (startsWith(call[[1L]], "log") && grepl("[-+*/]", call[[2L]])) {
      inner <- paste0("(", inner, ")")
    }
    return(sprintf(function_words[[call[[1L]]]], inner))
  }
  words <- gregexpr("[[:alnum:]._]+", name)
  regmatches(name, words) <- lapply(regmatches(name, words), function(word) {
    ifelse(word %in% names(known), known[word], word)
  })
  name
}
