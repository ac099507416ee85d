long <- simulate_visits()
patients <- long[long$week == 1, ]
design_of <- function(trial, formula, data = NULL) {
  target_matrix(trial_frame(trial, formula, "target", data), "target")
}
columns_of <- function(trial, formula, data = NULL) {
  trial_frame(trial, formula, "by", data)$columns
}
trial <- mar_dropout_test(
  y ~ arm * base + previous(pain):arm, long, id, week, ~ previous(y)
)$series

test_that("a trial has the baseline terms of its formula", {
  expect_equal(
    target_matrix(trial$frame, "formula")$x,
    model.matrix(~ arm * base, patients),
    ignore_attr = TRUE
  )
  expect_identical(trial$history, "arm:previous(pain)")
})

test_that("a later formula takes kept variables, or finds the data", {
  expect_near(
    design_of(trial, ~ scale(base))$x[, 2], c(scale(patients$base))
  )
  expect_identical(columns_of(trial, ~ward), list(ward = patients$ward))
  long$age <- long$id / 10
  expect_near(design_of(trial, ~age, long)$x[, 2], patients$id / 10)
})

test_that("only the patients that the test used are given", {
  long$base[long$id == 2] <- NA
  trial <- suppressWarnings(
    mar_dropout_test(y ~ base, long, id, week, ~1, subset = id < 250)
  )$series
  expect_identical(columns_of(trial, ~k)$k, patients$k[c(1, 3:249)])
})

test_that("other data, and variables that are not a patient's, are refused", {
  expect_marscore_error(design_of(trial, ~k, long[1200:1, ]), "data")
  expect_marscore_error(
    design_of(trial, ~base, transform(long, base = -base)), "data", "base"
  )
  lost <- eval(quote(~k), new.env(parent = baseenv()))
  expect_marscore_error(design_of(trial, lost), "data", "cannot be found")
  expect_marscore_error(design_of(trial, ~pain), "time_varying")
  expect_marscore_error(design_of(trial, ~ previous(y)), "argument")
  long$k[long$id == 5] <- NA
  expect_marscore_error(columns_of(trial, ~k, long), "incomplete")
})

test_that("a later formula sees the arm and the filled values of wide data", {
  wide <- widen(long)
  wide$base[1:5] <- NA
  wide$dose <- wide$id %% 2
  made <- mar_trial(
    cbind(y1, y2, y3) ~ base, wide, arm = dose, incomplete = "fill"
  )
  expected <- list(
    dose = factor(wide$dose), k = wide$k, base_missing = is.na(wide$base),
    base = replace(wide$base, 1:5, mean(wide$base, na.rm = TRUE))
  )
  kept <- mar_dropout_test(made, ~ previous(y))$series
  for (trial in list(made, kept)) {
    expect_identical(
      columns_of(trial, ~ dose + k + base_missing + base), expected
    )
  }
})
