trial <- simulate_trial()
clean <- trial_z(trial)

test_that("any kind of data frame gives the same result", {
  expect_identical(trial_z(as.list(trial)), clean)
  expect_identical(trial_z(list2env(trial)), clean)
  skip_if_not_installed("tibble")
  expect_identical(trial_z(tibble::as_tibble(trial)), clean)
  grouped <- tibble::new_tibble(
    trial, nrow = 300L, class = "grouped_df",
    groups = tibble::as_tibble(list(
      site = levels(trial$site), .rows = unname(split(1:300, trial$site))
    ))
  )
  expect_identical(trial_z(grouped), clean)
  skip_if_not_installed("data.table")
  expect_identical(trial_z(data.table::as.data.table(trial)), clean)
})

test_that("changing a data.table in place does not change a result", {
  skip_if_not_installed("data.table")
  table <- data.table::as.data.table(trial)
  test <- trial_test(table, weights = k)
  before <- serialize(test, NULL)
  data.table::setorderv(table, "age")
  expect_identical(serialize(test, NULL), before)
})

test_that("variables may come from each formula's environment", {
  expect_identical(
    z_of(with(trial, mar_score_test(y ~ age + base, propensity = ~age))), clean
  )
  expect_identical(
    z_of(mar_score_test(trial$y ~ trial$age + trial$base, , ~ trial$age)), clean
  )
  outcome <- with(list(v = trial$base), y ~ age + v)
  propensity <- with(list(v = trial$age), ~v)
  expect_identical(z_of(mar_score_test(outcome, trial, propensity)), clean)
})

test_that("`subset` and `weights` are also found where the call is made", {
  formula <- y ~ age + base
  wrapped <- function(weights, keep) {
    mar_score_test(formula, trial, ~age, weights = weights, subset = keep)
  }
  expect_identical(
    z_of(wrapped(trial$k, 1:200)), trial_z(trial[1:200, ], weights = k)
  )
})

test_that("poly() copes with an incomplete covariate", {
  trial$base[1:3] <- NA
  expect_marscore_warning(
    test <- mar_score_test(y ~ age + poly(base, 2), trial, ~age), "incomplete"
  )
  expect_near(
    test$statistic,
    mar_score_test(y ~ age + base + I(base^2), trial[-(1:3), ], ~age)$statistic
  )
})

test_that("an unknown, repeated or misshapen variable is named", {
  expect_marscore_error(mar_score_test(y ~ agee, trial), "variable", "agee")
  expect_marscore_error(mar_score_test(yy ~ age, trial), "variable", "yy")
  expect_marscore_error(mar_score_test(sum ~ age, trial), "variable", "sum")
  expect_marscore_error(
    mar_score_test(y ~ letters, trial), "column", "26 values"
  )
  expect_marscore_error(trial_test(cbind(trial, age = 1)), "column", "`age`")
})

test_that("a frame keeps the labels of the variables that it uses", {
  attr(trial$y, "label") <- "Pain"
  attr(trial$base, "label") <- "Pain at entry"
  attr(trial$k, "label") <- "Not used"
  attr(trial$age, "labels") <- c(average = 0)
  test <- mar_score_test(exp(y) ~ age + exp(base), trial, ~age, subset = k > 1)
  expect_identical(
    test$model$frame$labels, c(y = "Pain", base = "Pain at entry")
  )
})

test_that("a frame knows what the rows that it dropped were like", {
  expect_null(trial_test(trial)$model$frame$incomplete)
  trial$base[1:20] <- NA
  frame <- suppressWarnings(trial_test(trial, subset = -(1:5)))$model$frame
  expect_identical(frame$incomplete, list(
    rows = 6:20, variables = "base", n_missing = sum(is.na(trial$y[6:20]))
  ))
})
