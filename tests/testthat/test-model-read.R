# What a result keeps, and whether it still works when it is read back.

in_new_process <- function(fun, argument) {
  worker <- parallel::makePSOCKcluster(1L)
  on.exit(parallel::stopCluster(worker))
  parallel::clusterCall(worker, ".libPaths", .libPaths())
  parallel::clusterCall(worker, "loadNamespace", "marscore")
  environment(fun) <- globalenv()
  parallel::clusterCall(worker, "lapply", argument, fun)[[1]]
}

test_that("a result does not keep its caller's frame or unused columns", {
  skip_if_not_installed("survey")
  sizes <- lengths(lapply(every_kind(), serialize, NULL))
  expect_lt(max(sizes), 3e4)
})

test_that("every method works on a result in a new process", {
  skip_on_cran()
  skip_if_not_installed("survey")
  tests <- every_kind()
  expect_equal(in_new_process(answers, tests), lapply(tests, answers))
})

test_that("a result keeps the contrasts that it was fitted with", {
  test <- mar_score_test(y ~ site + base, simulate_trial(), ~site)
  before <- summary(test)$coefficients
  withr::local_options(contrasts = c("contr.sum", "contr.poly"))
  expect_identical(summary(test)$coefficients, before)
})
