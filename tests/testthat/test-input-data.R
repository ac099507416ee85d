trial <- simulate_trial()

test_that("time series are data, as they are to lm()", {
  numbers <- trial[c("y", "age", "base")]
  expect_identical(trial_z(ts(numbers)), trial_z(trial))
  skip_if_not_installed("zoo")
  expect_identical(trial_z(zoo::zoo(numbers)), trial_z(trial))
})

test_that("a formula may be a string or a call", {
  expect_identical(
    z_of(mar_score_test("y ~ age + base", trial, quote(~age))), trial_z(trial)
  )
  expect_identical(
    mar_screen("y ~ age + base", trial, propensity = "~age")$statistic,
    mar_screen(y ~ age + base, trial, propensity = ~age)$statistic
  )
})

test_that("what is not one data set or design is refused by name", {
  refuses <- function(data, pattern) {
    expect_marscore_error(trial_test(data), "argument", pattern)
  }
  refuses("trial.csv", "not their name")
  expect_marscore_error(mar_score_test(trial, y ~ age), "argument", "pipe")
  skip_if_not_installed("survey")
  design <- survey::svydesign(~ward, weights = ~k, data = trial)
  refuses(list(design, design), "several designs")
  classed <- function(...) structure(unclass(design), class = c(...))
  refuses(classed("xdesign"), "xdesign")
  refuses(classed("svyimputationList"), "svyimputationList.*before the imput")
  refuses(classed("DBIsvydesign", class(design)), "DBIsvydesign")
  refuses(classed("multiframe"), "multiframe")
  refuses(classed("multiphase"), "multiphase")
  refuses(classed("survey.design"), "current version")
})
