trial <- simulate_trial()

test_that("the formula and the frame are those of lm()", {
  written <- exp(y) ~ age * site + I(base^2) + offset(k)
  test <- mar_score_test(
    written, trial, ~age, weights = k, subset = site != "east"
  )
  expect_equal(formula(test), written)
  expected <- model.frame(
    written, trial, weights = k, subset = site != "east", na.action = na.pass,
    drop.unused.levels = TRUE
  )
  frame <- model.frame(test)
  expect_identical(lapply(frame, as.double), lapply(expected, as.double))
  expect_identical(dimnames(frame), dimnames(expected))
  expect_identical(model.offset(frame), model.offset(expected))
  expect_equal(
    model.matrix(terms(frame), frame), model.matrix(written, expected)
  )
  dotted <- mar_score_test(y ~ ., trial)
  expect_equal(formula(dotted), formula(lm(y ~ ., trial)))
})
