long <- simulate_visits()
expected <- visits_z(long)

test_that("previous() and earlier() owe nothing to the caller", {
  previous <- earlier <- function(...) stop("the caller's own")
  expect_identical(visits_z(long, ~ arm + previous(y)), expected)
  bare <- new.env(parent = baseenv())
  bare$lag <- 1L
  expect_identical(
    visits_z(long, eval(quote(~ arm + previous(lag = lag, y)), bare)), expected
  )
})

test_that("variables may come from anywhere that lm() would look", {
  score <- long$base
  expect_near(visits_z(long, formula = y ~ arm + score), expected)
  expect_near(visits_z(long, formula = y ~ arm + get("base")), expected)
  expect_near(visits_z(long, formula = y ~ arm + with(long, base)), expected)
  expect_near(
    z_of(mar_dropout_test(
      long$y ~ long$arm + long$base, id = long$id, visit = long$week,
      propensity = ~ long$arm + previous(long$y)
    )),
    expected
  )
  few <- long[c("id", "week", "y", "arm", "base")]
  expect_identical(
    visits_z(few, ~ . - base + previous(y), formula = y ~ .), expected
  )
  long$both <- cbind(long$arm == "b", long$base)
  expect_near(visits_z(long, formula = y ~ both, method = "S2"),
              visits_z(long, method = "S2"))
})

test_that("the outcome's history is in its model once", {
  expect_near(
    visits_z(long, formula = y ~ arm + base + previous(y, 1) + earlier(y)),
    expected
  )
})

test_that("a change from baseline may be worked out in the formula", {
  long$score <- long$y + long$base
  expect_near(
    visits_z(
      long, ~ arm + previous(I(score - base)),
      formula = I(score - base) ~ arm + base
    ),
    expected
  )
})

test_that("misused notation is refused", {
  expect_marscore_error(visits_test(long, ~ previous()), "argument")
  expect_marscore_error(visits_test(long, ~ earlier(y, 2)), "argument")
  expect_marscore_error(visits_test(long, ~ previous(earlier(y))), "argument")
  expect_marscore_error(visits_test(long, ~ previous(y, 0)), "argument", "lag")
  expect_marscore_error(visits_test(long, ~ previous(pian)), "variable", "pain")
  expect_marscore_error(visits_test(long, ~ log(bse)), "variable", "`base`")
  expect_marscore_error(visits_test(long, ~ previous(y) + (1 | id)), "argument")
})

test_that("other packages' notation gets the argument that replaces it", {
  for (formula in c(y ~ arm * week + us(week | id), y ~ base + (1 | id))) {
    expect_marscore_error(mar_trial(formula, long), "argument", "unstructured")
  }
  expect_marscore_error(visits_trial(long, random = ~ 1 | id), "argument")
  expect_marscore_error(visits_test(long, subject = id), "argument", "`id`")
})
