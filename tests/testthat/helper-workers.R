# Two real R processes, until the calling test ends. They load the installed
# package, so the test is skipped when the sources were loaded in its place.
local_workers <- function(frame = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("future")
  testthat::skip_if_not_installed("withr")
  installed <- file.path(getNamespaceInfo("marscore", "path"), "Meta")
  testthat::skip_if_not(dir.exists(installed), "marscore is not installed")
  old <- future::plan(future::multisession, workers = I(2L))
  withr::defer(future::plan(old), envir = frame)
}

# A function as a user would define it, away from the test's own variables.
at_top_level <- function(fun) {
  environment(fun) <- globalenv()
  fun
}
