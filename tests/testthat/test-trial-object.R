long <- with_reasons(simulate_visits())

test_that("a trial is plain data, which later formulas can use", {
  trial <- local({
    ballast <- numeric(1e6)
    twice <- function(x) 2 * x
    mar_trial(y ~ twice(base), long, id, week, arm, why)
  })
  bytes <- serialize(trial, NULL)
  expect_lt(length(bytes), 1e6)
  expect_identical(unserialize(bytes), trial)
  expect_near(
    z_of(mar_dropout_test(unserialize(bytes), ~ k + previous(pain))),
    visits_z(long, ~ k + previous(pain))
  )
})

test_that("a trial does not change with a data.table", {
  skip_if_not_installed("data.table")
  table <- data.table::as.data.table(long)
  trial <- visits_trial(table)
  before <- serialize(trial, NULL)
  data.table::set(table, 1:5, c("y", "k", "base"), 0)
  expect_identical(serialize(trial, NULL), before)
})

test_that("every field follows the patients who are dropped", {
  long$base[long$id %in% 1:3] <- NA
  long$pain[long$id == 4] <- NA
  long$age <- ifelse(long$id %in% 3:6, NA, long$id)
  trial <- suppressWarnings(
    visits_trial(long, why, weights = k * (id != 9), cluster = ward)
  )
  expect_identical(rownames(trial$dropped$outcome), c("1", "2", "3"))
  expect_identical(trial$dropped$variables, "base")
  kept <- suppressWarnings(mar_dropout_test(trial, ~age))$series
  expect_identical(kept$dropped$arm, long$arm[1:6])
  expect_identical(kept$dropped$variables, c("base", "age"))
  fewer <- visits_trial(
    long, why, weights = k, cluster = ward, subset = id > 6 & id != 9
  )
  fields <- c("outcome", "arm", "reason", "weights", "cluster")
  expect_identical(kept[fields], fewer[fields])
  expect_identical(kept$frame$columns, fewer$frame$columns)
})

test_that("a visit is named as a reader would name it", {
  expect_identical(visit_words(visits_trial(long)), "week 4")
  long$week <- paste("Month", long$week)
  expect_identical(visit_words(visits_trial(long), 1:2), paste("Month", 1:2))
})
