# Reads what R CMD check left in its directory, and decides whether it passed.

# For each check, the lines that a note may hold. They come of being a new
# submission, of having no pandoc, or of debug symbols.
excused_lines <- list(
  "CRAN incoming feasibility" = c("Maintainer: .*", "New submission"),
  "top-level files" =
    "Files .README.md. or .NEWS.md. cannot be checked without .pandoc. being.*",
  "installed package size" = c(
    "installed size is +[0-9.]+Mb",
    "sub-directories of 1Mb or more:",
    "\\S+ +[0-9.]+Mb"
  )
)

# Whether the installed package is within R's 5 Mb once its symbols are gone.
small_when_stripped <- function(installed) {
  files <- list.files(installed, recursive = TRUE, full.names = TRUE)
  compiled <- endsWith(files, .Platform$dynlib.ext)
  stripped <- tempfile()
  system2("strip", shQuote(c("-S", "-o", stripped, files[compiled]))) == 0 &&
    sum(file.size(c(files[!compiled], stripped))) <= 5 * 1024^2
}

is_excused <- function(check, status, output, directory) {
  lines <- trimws(strsplit(output, "\n")[[1]])
  pattern <- paste0("^(", paste(excused_lines[[check]], collapse = "|"), ")$")
  status == "NOTE" && check %in% names(excused_lines) &&
    all(grepl(pattern, lines[nzchar(lines)])) &&
    (check != "installed package size" ||
       small_when_stripped(file.path(directory, "marscore")))
}

check_problems <- function(directory) {
  log <- file.path(directory, "00check.log")
  tally <- utils::tail(grep("^Status: ", readLines(log), value = TRUE), 1)
  if (length(tally) == 0) {
    return("R CMD check did not finish.")
  }
  found <- tools::check_packages_in_dir_details(logs = log)
  harmless <- c("OK", "INFO", "Note_to_CRAN_maintainers")
  found <- found[!found$Status %in% harmless, ]
  excused <- as.logical(
    Map(is_excused, found$Check, found$Status, found$Output, directory)
  )
  # R's parser misses a finding that has no heading, but the tally counts it.
  total <- sum(as.integer(regmatches(tally, gregexpr("[0-9]+", tally))[[1]]))
  c(
    sprintf("%s: %s\n%s", found$Status, found$Check, found$Output)[!excused],
    if (total > nrow(found)) paste("See the check's output for more.", tally)
  )
}

test_output <- function(directory) {
  files <- Sys.glob(file.path(directory, "tests", "testthat.Rout*"))
  as.character(unlist(lapply(files, readLines)))
}

# From testthat's closing line. They are all zero if it never got there.
test_counts <- function(output) {
  pattern <- "FAIL (\\d+) \\| WARN (\\d+) \\| SKIP (\\d+) \\| PASS (\\d+)"
  counts <- c(failed = 0L, warned = 0L, skipped = 0L, passed = 0L)
  for (found in regmatches(output, regexec(pattern, output))) {
    if (length(found) > 0) counts[] <- as.integer(found[-1])
  }
  counts
}

test_problems <- function(output) {
  counts <- test_counts(output)
  lacking <- "is not installed|cannot be loaded|Installed .* is required"
  c(
    if (counts[["passed"]] == 0) "No test passed, or the tests did not finish.",
    if (counts[["failed"]] > 0) "Tests failed.",
    if (counts[["warned"]] > 0) "Tests gave warnings.",
    sprintf("A test lacks a package: %s", grep(lacking, output, value = TRUE))
  )
}

count_line <- function(output) {
  counts <- test_counts(output)
  paste0(
    counts[["passed"]], " passed, ", counts[["failed"]], " failed",
    if (counts[["skipped"]] > 0) paste0(", ", counts[["skipped"]], " skipped")
  )
}
