long <- transform(simulate_visits(), base = 20 + 3 * base)
long <- transform(long, score = base + y)
base <- long$base[1:300]
read <- function(long, ..., formula = score ~ base) {
  visits_trial(long, ..., formula = formula)$at_baseline
}

test_that("the value at baseline is a number, a variable or an expression", {
  expect_null(read(long))
  expect_identical(read(long, at_baseline = 0L, formula = y ~ base), 0 * base)
  expect_identical(read(long, at_baseline = ~0, formula = y ~ base), 0 * base)
  expect_identical(expect_silent(read(long, at_baseline = ~base)), base)
  expect_identical(read(long, at_baseline = ~ base + 1), base + 1)
  wide <- mar_trial(cbind(y1, y2) ~ 1, widen(long[1:8]), at_baseline = k - 2)
  expect_identical(wide$at_baseline, long$k[1:300] - 2)
  expect_identical(
    read(long, at_baseline = ~base, weights = k * (id > 4)), base[-(1:4)]
  )
})

test_that("a factor is read by the outcome's levels", {
  long$score <- factor(long$score > 20, c(TRUE, FALSE), c("ill", "well"))
  long$was <- ifelse(long$base > 20, "ill", "well")
  expect_identical(read(long, at_baseline = ~was), 1 * (base <= 20))
})

test_that("a missing value stays so, unless its term was filled in", {
  long$base[long$id == 1] <- NA
  expect_identical(
    read(long, at_baseline = ~base, formula = score ~ 1, incomplete = "fill"),
    c(NA, base[-1])
  )
  expect_equal(
    read(long, at_baseline = ~ base + 1, incomplete = "fill"),
    c(mean(base[-1]), base[-1]) + 1
  )
})

test_that("what is no value at baseline is refused", {
  expect_marscore_error(read(long, at_baseline = ~arm), "argument", "numeric")
  expect_marscore_error(read(long, at_baseline = 1:2), "argument")
  expect_marscore_error(read(long, at_baseline = ~score), "time_varying")
  expect_marscore_error(read(long, at_baseline = ~ base / 0), "not_finite")
})

test_that("a score for a change, or 0 for a score, gets a warning", {
  expect_marscore_warning(
    read(long, at_baseline = ~base, formula = y ~ base), "at_baseline", "give 0"
  )
  expect_marscore_warning(read(long, at_baseline = 0), "at_baseline", "`base`")
})

test_that("a large effect is no change of scale", {
  expect_silent(read(long, at_baseline = ~base, formula = I(score / 9) ~ base))
  expect_silent(read(long, at_baseline = 0, formula = I(y - 15) ~ base))
  expect_silent(read(long, at_baseline = 0, formula = abs(y) ~ base))
})
