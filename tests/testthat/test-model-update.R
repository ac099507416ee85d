trial <- simulate_trial()

test_that("update() changes what it is told to, and keeps the rest", {
  run <- function(...) {
    z_of(mar_score_test(..., link = "probit", cluster = ~ward))
  }
  test <- mar_score_test(
    y ~ age + base, trial, ~age, link = "probit", weights = k, cluster = ward,
    subset = base > -0.8
  )
  expect_identical(update(test), test)
  expect_identical(
    z_of(update(test, . ~ . + site, weights = NULL)),
    run(y ~ age + base + site, trial, ~age, subset = base > -0.8)
  )
  expect_identical(
    z_of(
      update(test, propensity = ~ . + k, subset = NULL, data = trial[1:250, ])
    ),
    run(y ~ age + base, trial[1:250, ], ~ age + k, weights = k)
  )
  expect_identical(update(test, evaluate = FALSE)$subset, quote(base > -0.8))
  expect_marscore_error(update(test, . ~ ., "S1"), "argument", "Name each")
  expect_marscore_error(update(test, metod = "S1"), "argument", "method")
})

test_that("a nonlinear mean is not expanded as terms", {
  start <- c(a = 0, b = 1)
  test <- mar_score_test(y ~ a + b * base, trial, ~age, start = start)
  expect_equal(formula(test), y ~ a + b * base)
  expect_named(model.frame(test), c("y", "base", "age"))
  expect_near(
    z_of(update(test, . ~ . + c * age, start = c(start, c = 0))), trial_z(trial)
  )
})

test_that("other settings need no data, and spliced data are asked for", {
  test <- do.call(
    mar_score_test, list(y ~ age + base, trial, ~age, subset = 1:200)
  )
  expect_identical(
    update(test, method = "S1", link = "cloglog")[1:8],
    trial_test(trial[1:200, ], method = "S1", link = "cloglog")[1:8]
  )
  expect_marscore_error(update(test, . ~ . + k), "argument", "`data`, `subset`")
  expect_identical(
    z_of(update(test, data = trial, subset = NULL)), trial_z(trial)
  )
})
