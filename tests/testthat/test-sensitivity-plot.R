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

test_that("only a single outcome with one gamma is shaded by the test", {
  ozone <- mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp)
  is_shaded <- function(x) any(grepl("not rejected", texts(drawn(x))))
  expect_true(is_shaded(mar_sensitivity(ozone)))
  expect_match(texts(drawn(mar_sensitivity(ozone))), "cautions", all = FALSE)
  expect_false(is_shaded(mar_sensitivity(ozone, by = ~ I(Temp > 0))))
  expect_false(is_shaded(mar_sensitivity(test)))
  expect_true("caution  " %in% texts(drawn(mar_sensitivity(ozone, -1:0 / 5))))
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

test_that("the map's line passes through the tipping points", {
  calls <- drawn(map)
  contours <- calls[names(calls) == "C_contour"]
  zero <- Filter(function(call) identical(call[[4]], 0), contours)[[1]]
  line <- grDevices::contourLines(zero[[1]], zero[[2]], zero[[3]], levels = 0)
  tipping <- attr(map, "tipping")
  tip <- tipping$delta[tipping$term == "armcontrol" & tipping$group == "active"]
  expect_near(approx(line[[1]]$y, line[[1]]$x, 0)$y, tip, 0.01)
  expect_true(all(c("MAR", "tipping line  ") %in% texts(calls)))
})

test_that("the map does not depend on the order of the rows", {
  surfaces <- function(x) {
    calls <- drawn(x)
    lapply(calls[names(calls) == "C_contour"], `[`, 1:4)
  }
  expect_identical(surfaces(map[order(map$std.error), ]), surfaces(map))
})

test_that("a grid with a hole in it gets curves", {
  expect_false("C_contour" %in% names(drawn(map[-2, ])))
})

test_that("MAR and the line are marked only where they are on the map", {
  away <- texts(drawn(mar_sensitivity(test, c(0.01, 0.02), by = ~arm)))
  expect_false(any(c("MAR", "tipping line  ") %in% away))
})
