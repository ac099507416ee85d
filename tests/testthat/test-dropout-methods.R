long <- simulate_visits()
test <- mar_dropout_test(y ~ arm + base, long, id, week, ~ arm + previous(y))

test_that("a test and its summary print as they did", {
  trial <- mar_dropout_test(
    change ~ therapy + baseline, antidepressant, patient, week,
    ~ therapy + previous(change)
  )
  expect_snapshot(trial)
  expect_snapshot(summary(trial))
  expect_snapshot(summary(update(test, method = "S2", cluster = ward)))
})

test_that("the formula and the frame are those of the test", {
  expect_equal(formula(test), y ~ arm + base, ignore_formula_env = TRUE)
  frame <- model.frame(update(test, weights = k))
  expect_named(frame, c(
    "y", "arm", "base", "previous(y)", "earlier(y)", "(id)", "(visit)",
    "(weights)"
  ))
  expect_identical(nrow(frame), nobs(test))
})

test_that("update() needs the data for all but the settings", {
  lost <- local({
    gone <- long
    mar_dropout_test(y ~ arm + base, gone, id, week, ~ arm + previous(y), "S1")
  })
  expect_identical(
    z_of(update(lost, method = NULL, link = "probit")),
    visits_z(long, link = "probit")
  )
  expect_identical(
    z_of(update(test, . ~ . + k, propensity = ~ . - arm, subset = id > 9)),
    visits_z(long[long$id > 9, ], ~ previous(y), formula = y ~ arm + base + k)
  )
  spliced <- do.call(mar_dropout_test, list(y ~ base, long, long$id, ~week, ~1))
  expect_marscore_error(update(spliced, . ~ . + k), "argument", "`id`")
})

test_that("update() of a test of a trial goes back to that trial", {
  trial <- mar_trial(y ~ base, long, id, week, arm)
  first <- mar_dropout_test(trial, ~ previous(y), method = "S2")
  expect_near(
    z_of(update(first, propensity = ~ . + arm)), visits_z(long, method = "S2")
  )
  fewer <- mar_trial(y ~ base, long, id, week, arm, subset = id > 9)
  expect_identical(
    update(first, fewer), mar_dropout_test(fewer, ~ previous(y), method = "S2")
  )
  expect_marscore_error(update(first, . ~ . + k), "argument", "mar_trial")
})

test_that("there is no confidence set or power, and the error says why", {
  expect_marscore_error(confint(test), "unsupported", "at risk")
  expect_marscore_error(mar_power(test, 1), "unsupported", "at risk")
  expect_marscore_error(coef(test, "dispersion"), "argument")
})

test_that("a dropout test has no detectable effect, and says why", {
  result <- summary(mar_dropout_test(
    change ~ therapy + baseline, antidepressant, patient, week,
    ~ therapy + previous(change)
  ))
  expect_identical(
    result$detectable[c("gamma", "odds.ratio", "negative.gamma")],
    list(gamma = NA_real_, odds.ratio = NA_real_, negative.gamma = NA_real_)
  )
  expect_match(result$detectable$notes, "who is at risk")
  expect_false(grepl("80% power", printed(result)))
})
