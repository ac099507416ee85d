# The names of variables, and of expressions made from them, as words.

#' The function that turns names into words for a report
#' @param labels The user's argument of that name.
#' @param test A test or `NULL`, and `study` an analysis's or `NULL`.
#' @noRd
labelling <- function(labels, test, study) {
  own <- c(test$model$frame$labels, test$series$labels, study$labels)
  # A dropout test's report would otherwise spell out the outcome four times.
  history <- stats::setNames(
    c("the previous outcome", "the mean of earlier outcomes"),
    paste0(c("previous(", "earlier("), test$model$name, ")")
  )
  known <- c(checked_labels(labels), own[reads_as_name(own)], history)
  indicators <- c(filled_indicators(test$series), study$indicators)
  known <- c(known, vapply(indicators, function(name) {
    paste("the indicator of missing", name_words(name, known))
  }, ""))
  function(names) vapply(names, name_words, "", known, USE.NAMES = FALSE)
}

#' Whether each of a data set's labels is a name, and no question or key to
#' codes
#' @noRd
reads_as_name <- function(labels) {
  nchar(labels, "bytes") <= 40L & !grepl("[:;=?]", labels, useBytes = TRUE)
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
  log = "log %s", log2 = "log2 %s", log10 = "log10 %s",
  sqrt = "the square root of %s", scale = "standardised %s",
  previous = "%s at the previous visit",
  earlier = "the mean of %s at earlier visits"
)

#' The words for a variable, or for an expression such as `log(x)`
#' @param name A string, which is never parsed.
#' @param known A named character vector of labels. The first of a name counts.
#' @noRd
name_words <- function(name, known) {
  if (name %in% names(known)) {
    return(known[[name]])
  }
  parts <- function(pattern) {
    regmatches(name, regexec(pattern, name, perl = TRUE))[[1L]][-1L]
  }
  lagged <- parts("^previous\\((.*), (?:\\w+ = )?([0-9]+)L?\\)$")
  if (length(lagged) > 0L) {
    lag <- count_of(as.integer(lagged[[2L]]), "visit")
    return(paste(name_words(lagged[[1L]], known), lag, "before"))
  }
  # A function and its argument, whose own brackets must balance.
  call <- parts("^([\\w.]+)\\(((?:[^()]|\\((?2)\\))*)\\)$")
  if (call[1L] %in% names(function_words)) {
    inner <- name_words(call[[2L]], known)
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
