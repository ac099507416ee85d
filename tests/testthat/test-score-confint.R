trial <- simulate_trial(600)

test_that("an unbounded, split or empty set is reported as such", {
  weak <- confint(
    mar_score_test(Ozone ~ Wind + Temp, airquality, ~ Wind + Temp)
  )
  expect_identical(weak[[1, "upper"]], Inf)
  expect_match(printed(weak), "unbounded.*borderline")

  # Missingness follows `base` more closely than any gamma could make it.
  data <- simulate_trial(2000, draw = function(eta) eta + 3 * sign(rnorm(2000)))
  data$y <- withr::with_seed(2, {
    ifelse(runif(2000) < plogis(1 + 4 * data$base), as.numeric(data$y > 0), NA)
  })
  empty <- confint(trial_test(data))
  expect_identical(dim(empty), c(0L, 2L))
  expect_match(printed(empty), "is empty")

  split <- confint(trial_test(simulate_trial()))
  expect_false(is.unsorted(t(split), strictly = TRUE))
  expect_match(printed(split), "in 2 pieces")
})

test_that("what cannot be done is refused", {
  test <- trial_test(trial)
  expect_marscore_error(confint(trial_test(trial, link = "probit")), "link")
  expect_marscore_error(confint(test, "age"), "argument", "parm")
  expect_marscore_error(confint(test, level = 95), "argument", "level")
  expect_marscore_error(confint(test, levle = 0.9), "argument", "levle")
})

test_that("a flexible test's set is printed with its estimate", {
  set <- confint(rough_test(simulate_rough(600, gamma = 0.4)))
  expect_snapshot(set)
  expect_identical(tidy(set)$estimate, attr(set, "estimate"))
})

test_that("a set that version 0.2.0 made after a flexible test says so", {
  set <- structure(confint(trial_test(trial)), parametric = TRUE)
  expect_match(printed(set), "uses the parametric models")
})

test_that("tidy() has a row for each piece, at the set's own level", {
  set <- confint(trial_test(simulate_trial()), level = 0.9)
  rows <- tidy(set)
  expect_identical(c(rows$conf.low, rows$conf.high), c(set))
  expect_identical(rows$conf.level[1], 0.9)
  expect_identical(rows$searched.high[1], attr(set, "searched")[[2]])
  expect_identical(tidy(set, conf.int = TRUE, conf.level = 0.9), rows)
  expect_marscore_error(tidy(set, conf.level = 0.95), "argument", "confint")
  expect_marscore_error(tidy(set, exponentiate = TRUE), "argument")
  expect_marscore_error(print(set, level = 0.8), "argument", "level")
})

test_that("cautions travel with a confidence set", {
  set <- confint(trial_test(simulate_trial()))
  expect_false(any(grepl("Caution", tidy(set)$caution)))
  same_terms <- confint(mar_score_test(y ~ age + base, simulate_trial()))
  expect_match(tidy(same_terms)$caution, "mean's shape alone")
  expect_output(print(same_terms), "Caution: rests on")
})
