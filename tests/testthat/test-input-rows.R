trial <- simulate_trial()
clean <- trial_z(trial)

test_that("`subset` takes logicals, positions and row names", {
  expected <- trial_z(trial[101:300, ])
  expect_identical(
    trial_z(trial, subset = c(rep(NA, 100), rep(TRUE, 200))), expected
  )
  expect_identical(trial_z(trial, subset = -(1:100)), expected)
  expect_identical(trial_z(trial, subset = as.character(101:300)), expected)
  expect_identical(
    trial_z(trial, subset = c(1:200, 1:100)), trial_z(trial[c(1:200, 1:100), ])
  )
  expect_marscore_error(trial_z(trial, subset = c(TRUE, FALSE)), "argument")
  expect_marscore_error(trial_z(trial, subset = 1:400), "argument", "subset")
})

test_that("rows with incomplete covariates leave all models together", {
  holed <- trial
  holed$base[1:3] <- NA
  holed$site[4] <- NA
  holed$k[5] <- NaN
  holed$ward[6] <- NA
  holed[301:302, ] <- NA
  run <- function(data, ...) {
    mar_score_test(
      y ~ age + base, data, ~ age + site, weights = k, cluster = ~ward, ...
    )
  }
  expected <- run(trial[-(1:6), ])
  for (action in list(na.omit, "na.exclude")) {
    expect_marscore_warning(
      test <- run(holed, na.action = action), "incomplete",
      "8 rows of 302 .*`base`, `site`, `weights`, `cluster`.*assumes complete"
    )
    expect_identical(test[1:8], expected[1:8])
  }
  expect_marscore_error(run(holed, na.action = na.fail), "incomplete", "base")
  expect_marscore_error(run(holed, na.action = na.pass), "incomplete", "base")
  expect_marscore_error(
    run(transform(trial, age = NA)), "incomplete", "no rows"
  )
  expect_identical(trial_z(trial, na.action = na.fail), clean)
})

test_that("no rows is an error", {
  expect_marscore_error(trial_test(trial[0, ]), "no_rows")
  expect_marscore_error(
    trial_test(trial, subset = age > 9), "no_rows", "subset"
  )
})
