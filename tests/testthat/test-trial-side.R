long <- simulate_visits()

test_that("the outcome and the visit are not terms", {
  expect_marscore_error(
    visits_test(long, ~ arm + y), "outcome_as_covariate", "previous"
  )
  expect_marscore_error(
    visits_test(long, formula = y ~ arm * week), "argument", "visit"
  )
  expect_marscore_error(
    visits_test(long, formula = I(y - previous(y)) ~ base), "argument"
  )
})

test_that("the outcome of one visit is no term, but its baseline is", {
  one <- long[long$week == 4, ]
  expect_marscore_error(
    visits_trial(one, formula = y ~ base + y), "outcome_as_covariate"
  )
  expect_marscore_error(mar_trial(cbind(y) ~ y, one), "outcome_as_covariate")
  expect_silent(visits_trial(one, formula = I(y - base) ~ base))
})
