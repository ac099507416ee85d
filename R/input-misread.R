# Values that were probably meant as something else: numbers that stand for
# "missing" (src/core/data/codes.h says which), and text that stands for NA, for
# a number or for another level.

#' Warn if a value repeats exactly, far from the other values
#' @param column A numeric vector, and `name` its name.
#' @param is_covariate Whether to allow for the gaps between doses or visits.
#' @noRd
warn_about_codes <- function(column, name, is_covariate = FALSE) {
  codes <- core_codes(column, is_covariate)
  if (!is.null(codes)) {
    warn("missing_code", code_message(column, name, codes[[1L]]))
  }
}

#' For each column of a numeric matrix, what `warn_about_codes()` says, or NA
#' @noRd
code_notes <- function(columns, names) {
  codes <- core_codes(columns, FALSE)
  notes <- rep(NA_character_, ncol(columns))
  for (j in which(lengths(codes) > 0L)) {
    notes[[j]] <- code_message(columns[, j], names[[j]], codes[[j]])
  }
  notes
}

code_message <- function(column, name, codes) {
  paste0(
    enumerate(name), " is ", enumerate(sprintf("%.15g", codes), ""), " in ",
    count_of(sum(column %in% codes), "row"), ", far from its other values. ",
    "If that is a missing-value code, replace it with NA: it has been taken ",
    "as a recorded value."
  )
}

is_blank <- function(text) {
  # The second and third are a no-break space, in UTF-8 and in Latin-1.
  grepl("^(\\s|\\xC2\\xA0|\\xA0)*$", text, perl = TRUE, useBytes = TRUE)
}

#' Which values of some text are blank, or a usual way to write a missing value
#'
#' Such text is never taken as a value in silence. But "NA" may be a country, so
#' only a blank is ever made missing unasked. The rest is named or refused.
#' @param values The distinct values of one variable.
#' @noRd
means_missing <- function(values) {
  words <- c("NA", "N/A", "#N/A", "<NA>", "NaN", "NULL")
  # Beside a plus sign, a dash is the result of an assay.
  has_plus <- any(grepl("+", values, fixed = TRUE, useBytes = TRUE))
  marks <- c(".", "?", if (!has_plus) "-")
  is_blank(values) | trimmed(values) %in% c(words, tolower(words), marks)
}

# trimws() refuses text that is not valid in its encoding.
trimmed <- function(text) {
  gsub("^\\s+|\\s+$", "", text, perl = TRUE, useBytes = TRUE)
}

#' The call that reads as NA those of some distinct `values` that mean missing
#' @noRd
reading_as_missing <- function(values) {
  found <- values[means_missing(values)]
  strings <- union(if (length(found) > 0L) found else "", "NA")
  paste0("`read.csv(na.strings = c(", enumerate(strings, "\""), "))`")
}

is_number_like <- function(text) {
  grepl("^[^A-Za-z]*[0-9][^A-Za-z]*$", text, useBytes = TRUE)
}

#' Whether the distinct `values` of some text are mostly quantities
#' @noRd
hides_numbers <- function(values) {
  length(values) > 10L && mean(is_number_like(values)) > 0.7 &&
    !all(grepl("^[0-9]+$", values, useBytes = TRUE))
}

#' Some distinct `values`, led by those that stopped a reader seeing numbers
#' @noRd
odd_values_first <- function(values) {
  plain <- grepl("^ *-?[0-9]+([.][0-9]+)? *$", values, useBytes = TRUE)
  encodeString(utils::head(values[order(plain, is_number_like(values))], 5L))
}

#' How to read as numbers the text whose distinct values are `values`
#' @noRd
number_remedy <- function(values) {
  paste0(
    "Read it in as numbers and NA, as with ", reading_as_missing(values),
    ", minding decimal commas (`dec`), thousands separators, units and spaces.",
    # Making these NA would pass for a remedy, and bias the result.
    if (any(grepl("^ *[<>]=? *[-.0-9]", values, useBytes = TRUE))) {
      " A value beyond a limit of detection is recorded: give it a number."
    }
  )
}

hidden_numbers_message <- function(values, name) {
  paste0(
    enumerate(name), " looks numeric but is text, with values such as ",
    enumerate(odd_values_first(values), "\""), ", and each is taken as a ",
    "level. ", number_remedy(values)
  )
}

#' Warn of levels that were probably meant as NA, as numbers or as one level
#' @param values The distinct values of a covariate.
#' @param is_text Whether it is a character vector, and not a factor.
#' @noRd
warn_about_text <- function(values, name, is_text) {
  values <- values[seq_len(min(length(values), 5000L))]
  if (is_text && hides_numbers(values)) {
    return(warn(
      "text", hidden_numbers_message(values, name), " Use `factor()` if ",
      "levels are what you mean."
    ))
  }
  warn_about_names(values, name)
  # Spaces at the ends have had their warning.
  warn_about_spellings(values[!duplicated(trimmed(values))], name)
}

#' Warn of distinct `values` that have the same `bare_spelling()`
#' @noRd
warn_about_spellings <- function(values, name) {
  values <- values[!is_genotype(values)]
  keys <- bare_spelling(tryCatch(tolower(values), error = function(e) values))
  if (anyDuplicated(keys)) {
    warn_about_twins(
      values, keys, name, "case, spacing or zeros", "Give them one spelling"
    )
  }
}

#' Which `labels` are like "AA", "Aa" and "a/a", whose case is their meaning
#' @noRd
is_genotype <- function(labels) {
  grepl("(?i)^(([a-z])/?\\2)+$", labels, perl = TRUE, useBytes = TRUE)
}

#' Text without what files and typists change: case, spaces, leading zeros, ".0"
#' @noRd
bare_spelling <- function(text) {
  changes <- c(
    "([A-Z]+)" = "\\L\\1",
    # A separator matters only between two numbers, and a sign always does.
    "(?<=\\d)[\\s_/-]+(?=\\d)" = "/",
    "(?<=[a-z\\d])-(?=[a-z\\d])|[\\s_]" = "",
    # Zeros count after a decimal point, comma or middle dot.
    "(?<=\\d)[.]0+$|(?<![\\d.,\\xB7])0+(?=\\d)" = ""
  )
  text <- with_plain_spaces(text)
  for (pattern in names(changes)) {
    text <-
      gsub(pattern, changes[[pattern]], text, perl = TRUE, useBytes = TRUE)
  }
  # as.character() writes 100000 in this way.
  is_power <- grepl("^\\d(\\.\\d+)?e[+]\\d+$", text, useBytes = TRUE)
  replace(text, is_power, sprintf("%.0f", as.double(text[is_power])))
}

with_plain_spaces <- function(text) {
  # These are a no-break space and a byte-order mark.
  gsub("\\xC2\\xA0|\\xEF\\xBB\\xBF", " ", text, perl = TRUE, useBytes = TRUE)
}

#' The part of `warn_about_text()` that holds for identifiers too
#' @noRd
warn_about_names <- function(values, name) {
  absent <- values[means_missing(values)]
  if (length(absent) > 0L) {
    return(warn(
      "text", enumerate(name), " has ",
      if (any(is_blank(absent))) "blank values" else enumerate(absent, "\""),
      ", taken as a level like any other. If that means missing, make it NA, ",
      "as with ", reading_as_missing(values), "."
    ))
  }
  keys <- trimmed(values)
  if (anyDuplicated(keys)) {
    warn_about_twins(
      values, keys, name, "spaces at their ends", "Use `trimws()`"
    )
  }
}

#' @param keys The distinct `values` without the `difference` between some.
#' @param remedy The start of a sentence on what to do.
#' @noRd
warn_about_twins <- function(values, keys, name, difference, remedy) {
  twins <- values[which(keys == keys[[anyDuplicated(keys)]])]
  warn(
    "text", enumerate(name), " has values that differ only by ", difference,
    " (", enumerate(encodeString(twins), "\""), "), and are taken as ",
    "different. ", remedy, " if they are the same."
  )
}
