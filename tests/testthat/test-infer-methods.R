trial <- simulate_trial()

test_that("the print shows both models and how much is missing", {
  test <- mar_score_test(
    Ozone ~ Wind + Temp, airquality, ~Temp, subset = Day > 0
  )
  shown <- paste(capture.output(returned <- print(test)), collapse = "\n")
  expect_identical(returned, test)
  for (text in c(
    "Score test S2", "data:  Ozone in airquality, subset Day > 0",
    "outcome model: Ozone ~ Wind + Temp (gaussian family)",
    "propensity model: ~ Temp (logit link)",
    "missing: 37 of 153 outcomes (24.2%)",
    "true gamma is not equal to 0"
  )) {
    expect_match(shown, text, fixed = TRUE)
  }
})

test_that("tidy(), glance() and nobs() give the result's numbers", {
  test <- trial_test(trial)
  expect_identical(nobs(test), 300L)
  expect_identical(tidy(test), data.frame(
    statistic = z_of(test), p.value = test$p.value, method = test$method,
    alternative = "two.sided", parameter = NA_real_, caution = "weak test"
  ))
  expect_identical(
    as.list(glance(test)[c("score", "variance", "n_missing")]),
    unclass(test)[c("score", "variance", "n_missing")]
  )
})

test_that("coef() refuses a fit that does not exist", {
  expect_marscore_error(coef(trial_test(trial), "dispersion"), "argument")
  expect_marscore_error(coef(trial_test(trial), "both"), "argument", "model")
})

test_that("coef() can leave out the columns that were dropped", {
  test <- mar_score_test(y ~ age + base + I(2 * base), trial, ~age)
  expect_identical(coef(test, complete = FALSE), coef(test)[1:3])
})

long <- simulate_visits()
test <- mar_dropout_test(y ~ arm + base, long, id, week, ~ arm + previous(y))

test_that("a dropout test's print has its visits, and any second test", {
  expect_match(printed(test), "visits: 1, 2, 3, 4 .*With earlier\\(y\\) in")
  expect_match(printed(update(test, . ~ . - base)), "too: no test")
  whole <- update(test, propensity = ~ . + earlier(y))
  expect_false(grepl("model too", printed(whole)))
  many <- visits_test(simulate_visits(600, 12))
  expect_match(printed(many), toString(1:12))
})

test_that("a print says nothing of false alarms unless the test rejects", {
  for (result in list(test, mar_score_test(y ~ age + base, trial))) {
    expect_gt(result$p.value, 0.05)
    expect_false(grepl("recorded change|curved mean", printed(result)))
  }
})

test_that("tidy() and glance() bind with those of a score test", {
  single <- trial_test(simulate_trial())
  expect_identical(lapply(tidy(test), class), lapply(tidy(single), class))
  shared <- seq_along(glance(single))
  expect_identical(
    lapply(glance(test)[shared], class), lapply(glance(single), class)
  )
  expect_identical(
    as.list(glance(test)[-shared]),
    list(
      n_patients = 300L, statistic.earlier = z_of(test$earlier),
      p.earlier = test$earlier$p.value
    )
  )
})

test_that("every method honours or refuses each argument", {
  methods <- list(print, summary, tidy, glance, coef, nobs)
  for (result in list(trial_test(trial), test)) {
    for (method in methods) {
      expect_error(method(result, typo = 1), class = "marscore_error_argument")
    }
    z <- paste0("z = ", format(z_of(result), digits = 2), ",")
    expect_output(print(list(result), digits = 4, quote = FALSE), z)
    expect_identical(tidy(result, conf.int = FALSE), tidy(result))
  }
})
