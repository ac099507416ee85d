test <- patients_test(simulate_patients(120))
map <- mar_sensitivity(test, -6:6 / 4, by = ~arm)

test_that("other layouts get a map or curves, as their gammas allow", {
  thirds <- ~ cut(base, c(-9, -0.4, 0.4, 9), c("low", "mid", "high"))
  plotted <- function(gamma, by = thirds, ...) {
    calls <- drawn(mar_sensitivity(test, gamma, ~arm, by = by), ...)
    c(sum(names(calls) == "C_plot_new"), "C_contour" %in% names(calls))
  }
  expect_equal(plotted(-1:1), c(3, 0))
  expect_equal(plotted(expand.grid(low = 0:1, mid = 1, high = 0:1)), c(1, 1))
  expect_equal(plotted(data.frame(active = -1:1, control = 1), ~arm), c(1, 0))
  expect_equal(plotted(-1:1, ~arm, c("(Intercept)", "armcontrol")), c(2, 1))
  expect_marscore_error(
    plotted(data.frame(active = 1:3, control = 1:3), ~arm), "argument", "Cross"
  )
})

test_that("each assumption gets its own map, or its own interval", {
  two <- c("MAR", "JR")
  maps <- drawn(toy_sensitivity(NULL, assume = two))
  expect_identical(sum(names(maps) == "C_plot_new"), 2L)
  expect_true(all(two %in% texts(maps)))
  expect_setequal(texts(drawn(toy_sensitivity(0, assume = two))), two)
})

test_that("an infinite shift is left off an axis, but has an interval", {
  bounded <- function(delta) 3 + tanh(delta[, 2])
  plotted <- function(b) drawn(toy_sensitivity(data.frame(a = 0, b), bounded))
  expect_match(texts(plotted(c(-Inf, -1, 0))), "estimate", all = FALSE)
  expect_setequal(texts(plotted(c(-Inf, 0))), c("delta = -Inf in arm b", "MAR"))
})

test_that("a grid with a hole in it gets curves", {
  expect_false("C_contour" %in% names(drawn(map[-2, ])))
})
