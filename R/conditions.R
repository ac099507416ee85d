#' Signal an error of class `marscore_error_<kind>`
#' @param kind A string.
#' @param ... Pieces of the message, pasted together.
#' @noRd
abort <- function(kind, ...) {
  stop(errorCondition(
    paste0(...),
    class = c(paste0("marscore_error_", kind), "marscore_error")
  ))
}

#' Signal a warning of class `marscore_warning_<kind>`
#' @inheritParams abort
#' @noRd
warn <- function(kind, ...) {
  warning(warningCondition(
    paste0(...),
    class = c(paste0("marscore_warning_", kind), "marscore_warning")
  ))
}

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

#' Counts with their noun, as in "1 row" and "2,000 rows"
#' @param n Whole numbers.
#' @param noun A string whose plural takes an "s".
#' @noRd
count_of <- function(n, noun) {
  digits <- formatC(n, format = "d", big.mark = ",", decimal.mark = ".")
  paste0(digits, " ", noun, ifelse(n == 1, "", "s"))
}
