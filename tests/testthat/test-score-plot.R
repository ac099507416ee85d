trial <- simulate_trial()
test <- trial_test(trial)
withr::local_pdf(NULL)

test_that("the panels hold binned residuals and the power curve", {
  drawn <- plot(test, bins = 4)
  designs <- trial_designs(trial)
  at <- reference_rows(trial$y, designs$z, designs$x)
  bin <- ceiling(rank(at$r) / 75)
  expect_near(drawn$propensity$x, tapply(at$r, bin, mean))
  expect_near(drawn$propensity$residual, tapply(at$d - at$p, bin, mean))
  expect_near(
    drawn$propensity$std.error, tapply(at$d - at$p, bin, sd) * sqrt(74) / 75
  )
  seen <- at$d == 1
  bin <- rep(1:4, drawn$outcome$n)[rank(at$p[seen])]
  expect_near(drawn$outcome$residual, tapply(at$e[seen], bin, mean))
  expect_near(drawn$power$power, mar_power(test, drawn$power$gamma)$power)
})

test_that("bins of a survey are its domain means", {
  skip_if_not_installed("survey")
  design <- trial_survey(trial)
  drawn <- plot(mar_score_test(y ~ 1, design, ~site), which = 2)$outcome
  means <- survey::svyby(~y, ~site, design, survey::svymean, na.rm = TRUE)
  expect_near(sort(drawn$std.error), sort(survey::SE(means)))
  expect_near(diff(sort(drawn$residual)), diff(sort(means$y)))
})

test_that("a part with no information is not drawn", {
  expect_null(plot(mar_score_test(y ~ age + base, trial))$propensity)
  expect_null(plot(mar_score_test(y ~ age + base, trial, ~1))$outcome)
})

test_that("a flexible test's three panels fill the page", {
  flexible <- trial_test(trial, method = "flexible")
  seen <- new.env()
  withr::defer(setHook("plot.new", NULL, "replace"))
  setHook("plot.new", function() {
    seen$figures <- rbind(seen$figures, par("fig"))
  })
  expect_named(plot(flexible), c("propensity", "outcome", "mean", "power"))
  sizes <- seen$figures[, c(2, 4)] - seen$figures[, c(1, 3)]
  expect_equal(sizes[, 1] * sizes[, 2], c(0.25, 0.25, 0.5))
  expect_identical(par("mfrow"), c(1L, 1L))
  expect_marscore_warning(plot(flexible, which = 2), "empty_plot")
})

test_that("plots leave the layout alone, and take graphical parameters", {
  par(mfrow = c(1, 2), cex = 0.9)
  settings <- c("mfrow", "cex", "mar", "mgp")
  before <- par(settings)
  plot(test, main = "A title")
  result <- mar_sensitivity(test, c(-1, 0, 1), ~site, data = trial)
  expect_identical(plot(result), result)
  expect_identical(par(settings), before)
  plot(result, "sitewest", ylim = c(-5, 5), yaxs = "i")
  expect_identical(par("usr")[3:4], c(-5, 5))
})

test_that("bad arguments are refused", {
  expect_marscore_error(plot(test, which = 5), "argument", "which")
  expect_marscore_error(plot(test, bins = 0), "argument", "bins")
  expect_marscore_error(
    plot(mar_sensitivity(test, 0)), "argument", "two or more"
  )
  expect_marscore_error(
    plot(mar_sensitivity(test, 0:1), "age"), "argument", "terms"
  )
})

test_that("the axis of odds ratios copes with any range of gamma", {
  for (end in c(1e-4, 3, 1e4)) {
    plot(c(-end, end), 0:1)
    expect_silent(odds_axis(new_effect_unit(FALSE, 1, "logit")))
  }
})
