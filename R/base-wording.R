# Numbers and lists as they are put to a reader.

#' List offenders in a message, stopping at ten
#' @param items An atomic vector.
#' @param quote The string to put on both sides of each item.
#' @noRd
enumerate <- function(items, quote = "`") {
  shown <- paste0(quote, utils::head(items, 10L), quote, collapse = ", ")
  if (length(items) <= 10L) {
    return(shown)
  }
  paste0(shown, " and ", length(items) - 10L, " more")
}

with_commas <- function(n) {
  formatC(n, format = "f", digits = 0L, big.mark = ",", decimal.mark = ".")
}

#' Counts with their noun, as in "1 row" and "2,000 rows"
#' @param n Whole numbers.
#' @param noun A string whose plural takes an "s".
#' @noRd
count_of <- function(n, noun) {
  paste0(with_commas(n), " ", noun, ifelse(n == 1, "", "s"))
}

#' Numbers for a sentence
#' @noRd
rounded <- function(values, digits = 3L) {
  vapply(values, function(value) format(signif(value, digits)), "")
}

range_words <- function(ends, digits = 3L) {
  paste(rounded(ends, digits), collapse = " to ")
}

#' Lines at the width of the console, each with a hanging indent
#' @noRd
wrapped <- function(lines) {
  strwrap(lines, getOption("width"), exdent = 4L)
}

write_wrapped <- function(...) {
  writeLines(strwrap(paste0(...), getOption("width")))
}

#' "a", "a and b", "a, b and c"
#' @noRd
join_with_and <- function(items, conjunction = "and") {
  count <- length(items)
  if (count == 1L || count > 10L) {
    return(enumerate(items, ""))
  }
  paste(toString(items[-count]), conjunction, items[[count]])
}

#' Shares as percentages that never round to all or nothing
#' @noRd
percent <- function(shares) {
  words <- sprintf("%.0f%%", 100 * shares)
  words[shares > 0 & shares < 0.01] <- "<1%"
  words[shares > 0.99 & shares < 1] <- ">99%"
  words
}

p_words <- function(p, digits = 2L, name = "p") {
  shown <- format.pval(p, digits)
  if (startsWith(shown, "<")) {
    paste(name, "<", trimws(substring(shown, 2L)))
  } else {
    paste(name, "=", shown)
  }
}

#' Pieces pasted into a sentence, with its capital and its full stop
#' @noRd
sentence <- function(...) {
  paste0(capitalised(paste0(...)), ".")
}

#' Text with a capital, unless it starts with a name such as "eGFR"
#' @noRd
capitalised <- function(text) {
  first <- substring(text, 1L, 1L)
  is_name <- grepl("^[a-z]+[A-Z]", text, perl = TRUE, useBytes = TRUE)
  paste0(ifelse(is_name, first, toupper(first)), substring(text, 2L))
}

#' A p-value as journals print it, and never rounded across 0.05
#' @param named Whether it is to read "p = 0.011", and not "0.011".
#' @noRd
reported_p <- function(p, named = TRUE) {
  if (p < 0.001) {
    return(paste0(if (named) "p < " else "<", format(0.001)))
  }
  digits <- 2L
  while (signif(p, digits) == 0.05 && digits < 6L) {
    digits <- digits + 1L
  }
  paste0(if (named) "p = ", formatC(p, digits, format = "fg", flag = "#"))
}

#' The decimals that show so many `digits` of the smallest of some `sizes`
#' @return A whole number, which is 2 if no size is positive and finite.
#' @noRd
decimals_for <- function(sizes, digits = 2L) {
  sizes <- sizes[which(sizes > 0 & is.finite(sizes))]
  if (length(sizes) == 0L) {
    return(2)
  }
  max(digits - 1 - floor(log10(signif(min(sizes), digits))), 0)
}

#' Round towards 0, so that a range which is quoted lies within the true one
#' @noRd
truncated <- function(values, decimals) {
  trunc(signif(values * 10^decimals, 12L)) / 10^decimals
}

reported_numbers <- function(values, decimals) {
  shown <- round(values, decimals) + 0 # Adding zero turns -0 into 0.
  trimws(formatC(
    shown, digits = decimals, format = "f",
    big.mark = if (getOption("OutDec") == ".") "," else ""
  ))
}

#' An estimate with its interval, as in "-2.8 (95% CI -5.0 to -0.6; p = 0.011)"
#' @param shown The estimate and its two limits, as strings.
#' @param level The confidence level, or `NULL` to leave it unsaid.
#' @param p A p-value or `NULL`.
#' @noRd
estimate_words <- function(shown, level = NULL, p = NULL) {
  paste0(
    shown[[1L]], " (", if (!is.null(level)) paste0(100 * level, "% CI "),
    shown[[2L]], " to ", shown[[3L]],
    if (!is.null(p)) paste0("; ", reported_p(p)), ")"
  )
}

#' Ratios as journals print them, with two decimals unless more are needed
#' @param limits Those of them that must stay apart from 1 and from each other.
#' @noRd
reported_ratios <- function(ratios, limits = ratios) {
  gaps <- abs(c(log(limits), diff(log(limits)) / 4))
  decimals <- min(ceiling(-log10(2 * min(gaps[which(gaps > 0)], 0.01))), 6)
  shown <- formatC(ratios, digits = decimals, format = "f")
  small <- which(ratios < 0.1)
  shown[small] <- rounded(ratios[small], decimals)
  large <- which(ratios >= 10)
  shown[large] <- rounded(ratios[large], decimals + 1)
  shown[which(ratios < 0.001)] <- paste0("<", format(0.001))
  replace(shown, which(ratios > 1000), ">1000")
}

reported_share <- function(count, total) {
  paste(with_commas(count), "of", with_commas(total))
}

#' The `candidates` that a mistyped `name` most likely stands for
#' @noRd
near_matches <- function(name, candidates) {
  # A reader changes what is not a letter, and may keep a byte-order mark.
  bare <- function(text) {
    text <- sub("^(X[.]U[.]FEFF[.]|X[.]{3}|\u00ef[.]{2})", "", text)
    tolower(gsub("[^[:alnum:]]", "", text))
  }
  distance <- drop(utils::adist(bare(name), bare(candidates)))
  allowed <- min(nchar(bare(name)) %/% 3L, 2L)
  candidates[which(distance <= min(distance, allowed, na.rm = TRUE))]
}

#' Make text valid, as R prints it: a stray byte becomes "<e9>"
#'
#' A file that is read in the wrong encoding still gives `lm()` its groups, but
#' their names stop most functions of text, and every plot.
#' @param x A character vector or a factor. Anything else is returned as it is.
#' @noRd
valid_text <- function(x) {
  if (is.factor(x)) {
    attr(x, "levels") <- valid_text(levels(x))
  } else if (is.character(x)) {
    invalid <- which(!validEnc(x))
    x[invalid] <- iconv(x[invalid], "UTF-8", "UTF-8", sub = "byte")
  }
  x
}
