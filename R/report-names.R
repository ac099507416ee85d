# The names of variables, and of expressions made from them, as words.

#' The function that turns names into words for a report
#' @param labels The user's argument of that name.
#' @param test A test or `NULL`, and `study` an analysis's or `NULL`.
#' @noRd
labelling <- function(labels, test, study) {
  own <- c(
    test$model$frame$labels, test$series$labels, study$labels,
    test_subgroup(test)$labels, study$subgroup$labels
  )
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

check_digits_and_unit <- function(digits, unit) {
  if (!is.null(digits) && !(is_number(digits) && digits %in% 0:15)) {
    abort("argument", "`digits` must be NULL, or a whole number from 0 to 15.")
  }
  is_word <- is.character(unit) && length(unit) == 1L && !is_blank(unit)
  if (!is.null(unit) && (!is_word || is.na(unit))) {
    abort(
      "argument", "`unit` must be NULL, or one plural word for the rows, such ",
      "as \"pupils\"."
    )
  }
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

#' "among patients with age above 60", or `NULL` if there is no `subgroup`
#' @param unit The plural word for its rows.
#' @noRd
among_words <- function(subgroup, unit, label) {
  if (label("subset") != "subset") {
    paste("among", label("subset"))
  } else if (!is.null(subgroup)) {
    paste(collapse = " ", c(
      "among", if (!subgroup$is_complete) "a subset of the", unit,
      if (nzchar(subgroup$condition)) c("with", label(subgroup$condition))
    ))
  }
}

test_subgroup <- function(test) {
  if (is.null(test$series)) test$model$subgroup else test$series$subgroup
}

# How a paper says a function of a variable. Further arguments are `ignored`, or
# the first is its `df`; any other function that has some is left as it is.
function_words <- utils::read.table(header = TRUE, row.names = 1L, text = "
  name        words                               others
  I           %s                                  NA
  as.factor   %s                                  NA
  as.integer  %s                                  NA
  as.numeric  %s                                  NA
  as.Date     %s                                  NA
  as_factor   %s                                  ignored
  droplevels  %s                                  ignored
  factor      %s                                  ignored
  ordered     %s                                  ignored
  relevel     %s                                  ignored
  cbind       '%s (as a proportion)'              ignored
  cut         '%s in categories'                  ignored
  strata      '%s (as strata)'                    NA
  is.na       'missing %s'                        NA
  recorded    'recorded %s'                       NA
  log         'log %s'                            NA
  log2        'log2 %s'                           NA
  log10       'log10 %s'                          NA
  sqrt        'the square root of %s'             NA
  scale       'standardised %s'                   NA
  bs          'a B-spline of %s'                  df
  ns          'a natural spline of %s'            df
  poly        'a polynomial in %s'                df
  previous    '%s at the previous visit'          NA
  earlier     'the mean of %s at earlier visits'  NA
")

operator_words <- c(
  " < " = " below ", " <= " = " at most ", " > " = " above ",
  " >= " = " at least ", " == " = " equal to ", " != " = " other than ",
  " %in% " = " equal to ", " & " = " and ", " | " = " or ", " * " = " times ",
  "^2" = " squared", "!" = "no ", ":" = " to "
)

# Regular expressions for the pieces of a deparsed expression.
quoted_piece <- r"("(?:[^"\\]|\\.)*"|`[^`]*`)"
bracketed_piece <- paste0("(\\((?:", quoted_piece, "|[^()\"`]|(?-1))*+\\))")
named_piece <- r"([^][\s"`()<>=!&|*/^%+,$:-]+)"

pieces_of <- function(text, ...) {
  gregexpr(paste(c(...), collapse = "|"), text, perl = TRUE)
}

#' The words for a variable, or for an expression such as `log(x)`
#' @param name A string, which is never parsed.
#' @param known A named character vector of labels. The first of a name counts.
#' @noRd
name_words <- function(name, known) {
  if (name %in% names(known)) {
    return(known[[name]])
  }
  negated <- paste0(
    "!(\\()?([^ ()]+) (?:==|%in%) ((?:", quoted_piece, "|", bracketed_piece,
    "|[^ ()])+)(?(1)\\))"
  )
  name <- gsub(negated, "\\2 != \\3", name, perl = TRUE)
  name <- gsub("!is.na(", "recorded(", name, fixed = TRUE)
  # A package's name, or that of the data, goes with what follows it.
  owner <- paste0("(?:", named_piece, "(?:::|[$]))?")
  pieces <- pieces_of(
    name, paste0(owner, named_piece, bracketed_piece, "?"), quoted_piece,
    " (?:[<>=!]=?|[&|*]|%in%) ", "\\^2(?![\\d.])", "(?<![^ (])!",
    "(?<=\\d):(?=\\d)"
  )
  regmatches(name, pieces) <- lapply(regmatches(name, pieces), function(each) {
    vapply(each, function(piece) {
      bare <- sub(paste0("^", owner), "", piece, perl = TRUE)
      bare <- sub("^`(.*)`$", "\\1", bare)
      words <- c(known, operator_words)[c(piece, bare)]
      c(words[!is.na(words)], call_words(bare, known))[[1L]]
    }, "")
  })
  name
}

#' The words for a call of one function. Any other `text` stays as it is.
#' @noRd
call_words <- function(text, known) {
  if (!grepl(paste0("^", named_piece, "\\(.*\\)$"), text, perl = TRUE)) {
    return(text)
  }
  called <- sub("\\(.*", "", text)
  inside <- substring(text, nchar(called) + 2L, nchar(text) - 1L)
  argument <- paste0("(?:", quoted_piece, "|", bracketed_piece, "|[^,])+")
  written <- trimws(regmatches(inside, pieces_of(inside, argument))[[1L]])
  words <- vapply(written, name_words, "", known, USE.NAMES = FALSE)
  size <- sub("^(df|degree|lag) = ", "", written[2L])
  size <- if (grepl("^[0-9]+L?$", size)) as.integer(sub("L", "", size))
  rule <- function_words[match(called, rownames(function_words)), ]
  if (called == "c") {
    join_with_and(words, "or")
  } else if (called == "Surv") {
    is_labelled <- length(words) <= 2L && written[1L] %in% names(known)
    if (is_labelled) words[[1L]] else "the time to the event"
  } else if (called == "previous" && !is.null(size)) {
    paste(words[[1L]], count_of(size, "visit"), "before")
  } else if (is.na(rule$words) || length(words) != 1L && is.na(rule$others)) {
    paste0(called, "(", toString(words), ")")
  } else {
    is_sum <- rule$words != "%s" && grepl("[-+*/]", written[[1L]])
    paste0(
      sprintf(rule$words, sprintf(if (is_sum) "(%s)" else "%s", words[1L])),
      if (rule$others %in% "df") sprintf(" with %d df", size)
    )
  }
}
