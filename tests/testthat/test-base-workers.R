test_that("chunks come back in order, with their names", {
  expect_identical(
    map_chunks(list(a = 1:2, b = c(3L, NA)), sum, na.rm = TRUE),
    list(a = 3L, b = 3L)
  )
  expect_identical(map_chunks(list(), sum), list())
})

test_that("a call passed as an argument is not evaluated", {
  second <- function(chunk, value) value
  expect_identical(map_chunks(list(1), second, quote(f(x)))[[1]], quote(f(x)))
})

test_that("the random-number state is left as it was", {
  draw <- function(chunk) {
    set.seed(chunk, kind = "L'Ecuyer-CMRG")
    runif(1)
  }
  set.seed(1)
  before <- .Random.seed
  map_chunks(list(1, 2), draw)
  expect_identical(.Random.seed, before)

  rm(".Random.seed", envir = globalenv())
  map_chunks(list(1, 2), draw)
  expect_false(exists(".Random.seed", globalenv()))
  expect_identical(RNGkind()[1], "Mersenne-Twister")
})

test_that("progress is shown unasked, but only on long work", {
  skip_if_not_installed("withr")
  shown <- function(expr) {
    paste(capture.output(invisible(expr), type = "message"), collapse = "")
  }
  work <- function() map_chunks(list(0.05, 0.05, 0.05), Sys.sleep)

  withr::local_options(progressr.enable = TRUE, progressr.enable_after = 600)
  expect_identical(shown(work()), "")
  # This is what progressr sets as it loads.
  withr::local_options(progressr.enable_after = 0)
  delay <- with_default_progress(getOption("progressr.enable_after"))
  expect_identical(delay, 2)
  withr::local_options(progressr.enable_after = 0.01)
  expect_match(shown(work()), "67%")
  expect_identical(shown(progressr::without_progress(work())), "")
  withr::local_options(progressr.enable = FALSE)
  expect_identical(shown(work()), "")
})

test_that("workers share the work, and their conditions keep their class", {
  local_workers()
  process <- at_top_level(function(chunk) {
    Sys.sleep(0.3)
    Sys.getpid()
  })
  ids <- unlist(map_chunks(list(1, 2), process))
  expect_false(Sys.getpid() %in% ids)
  expect_error(
    map_chunks(list("input"), abort, "Bad."),
    class = "marscore_error_input"
  )
  expect_warning(
    map_chunks(list("input"), warn, "Odd."),
    class = "marscore_warning_input"
  )

  # Nothing on a worker's stack may lead back to the caller's large variable.
  received <- at_top_level(function(chunk) {
    length(serialize(as.list(parent.frame(2L)), NULL))
  })
  caller <- function(large) map_chunks(list(1, large), received)
  sizes <- unlist(caller(numeric(1e6)))
  expect_lt(sizes[1], 1e6)
  expect_gt(sizes[2], 8e6)
})

test_that("a worker that dies gives a clear error", {
  local_workers()
  die_on_two <- at_top_level(function(chunk) {
    if (chunk == 2) tools::pskill(Sys.getpid(), tools::SIGKILL)
    chunk
  })
  expect_error(
    suppressWarnings(map_chunks(as.list(1:4), die_on_two)),
    "worker stopped",
    class = "marscore_error_worker"
  )
})
