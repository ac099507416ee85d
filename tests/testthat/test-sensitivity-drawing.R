test <- patients_test(simulate_patients(120))
map <- mar_sensitivity(test, -6:6 / 4, by = ~arm)

test_that("only a single outcome with one gamma is shaded by the test", {
  ozone <- mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp)
  is_shaded <- function(x) any(grepl("not rejected", texts(drawn(x))))
  expect_true(is_shaded(mar_sensitivity(ozone)))
  expect_match(texts(drawn(mar_sensitivity(ozone))), "cautions", all = FALSE)
  expect_false(is_shaded(mar_sensitivity(ozone, by = ~ I(Temp > 0))))
  expect_false(is_shaded(mar_sensitivity(test)))
  expect_true("caution  " %in% texts(drawn(mar_sensitivity(ozone, -1:0 / 5))))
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

test_that("MAR and the line are marked only where they are on the map", {
  away <- texts(drawn(mar_sensitivity(test, c(0.01, 0.02), by = ~arm)))
  expect_false(any(c("MAR", "tipping line  ") %in% away))
})

test_that("shifts that are not attainable are hatched, and have no line", {
  is_hatched <- function(x) "not attainable  " %in% texts(drawn(x))
  curve <- data.frame(a = 0:6, b = 0)
  expect_true(is_hatched(bounded_toy(-6:6, c(2, 8))))
  expect_false(is_hatched(bounded_toy(-2:2, c(2, 8))))
  expect_true("tipping point  " %in% texts(drawn(toy_sensitivity(curve))))
  expect_false("tipping point  " %in% texts(drawn(bounded_toy(curve, c(2, 8)))))
})

test_that("a proportion's map draws no conclusion", {
  fit <- glm(event ~ 1, binomial, simulate_rows())
  words <- texts(drawn(mar_sensitivity(fit, by = ~arm)))
  expect_no_match(words, "includes|tipping")
})
