# Each expected error and warning also has its words under a snapshot, so that a
# change of wording shows in review.
expect_wording <- function(condition) {
  if (identical(Sys.getenv("NOT_CRAN"), "true") && !is.null(condition)) {
    words <- own_words(conditionMessage(condition))
    testthat::expect_snapshot_output(cat(words))
  }
  invisible(condition)
}

# What a message quotes from R or another package may change with its version.
own_words <- function(message) {
  quotes <- c(
    "(reported: |compute the variance: ).*",
    "(model formula \\(|stopped \\()[^)]*", "(Cannot evaluate `[^`]*`: )[^.]*"
  )
  for (quote in quotes) message <- sub(quote, "\\1...", message)
  message
}

expect_marscore_error <- function(code, kind, pattern = NULL) {
  expect_wording(testthat::expect_error(
    code, pattern, class = paste0("marscore_error_", kind)
  ))
}

expect_marscore_warning <- function(code, kind, pattern = NULL) {
  expect_wording(testthat::expect_warning(
    code, pattern, class = paste0("marscore_warning_", kind)
  ))
}

# A report, less the version of the package, under a snapshot.
expect_report <- function(...) {
  words <- sub("marscore [0-9.]+", "marscore.", mar_report(...))
  testthat::expect_snapshot_output(writeLines(strwrap(words, 80)))
}

expect_says <- function(report, ...) {
  for (words in c(...)) testthat::expect_match(report, words, fixed = TRUE)
}
