trial <- simulate_trial(400)
trial$arm <- factor(ifelse(trial$ward %% 2 == 0, "new", "old"), c("old", "new"))
test <- trial_test(trial)
by_arm <- function(gamma, ..., on = test, data = trial) {
  mar_sensitivity(on, gamma, ~arm, data = data, by = ~arm, ...)
}

test_that("each group has its own gamma and beta", {
  weighted <- trial_test(trial, weights = k, cluster = ~ward)
  gammas <- data.frame(new = 0.5, old = -0.3)
  result <- by_arm(gammas, on = weighted)
  d <- !is.na(trial$y)
  y <- ifelse(d, trial$y, 0)
  x <- model.matrix(~ 0 + arm / (age + base), trial)
  target <- model.matrix(~arm, trial)
  reference <- function(gamma) {
    reference_sensitivity(gamma, trial$y, x, target, trial$k, trial$ward)
  }
  tilted <- reference(c(-0.3, 0.5)[trial$arm])
  expect_near(result$estimate, tilted$estimate)
  expect_near(result$std.error, tilted$std.error, 1e-7)
  missing_means <- function(found) {
    odds <- found$weights - trial$k * d
    tapply(odds * y, trial$arm, sum) / tapply(odds, trial$arm, sum)
  }
  expect_near(
    c(result$delta_old[[1]], result$delta_new[[1]]),
    missing_means(tilted) - missing_means(reference(0))
  )
  expect_null(attr(result, "confidence_set"))
  expect_length(attr(result, "settings")$method$unmodelled, 0)
})

test_that("a group's mean is that of its own analysis, in any order of rows", {
  large <- simulate_trial(6000)
  large <- large[order(large$site), ]
  result <- mar_sensitivity(
    trial_test(large), data.frame(east = 1, north = 0, west = -0.5), ~ 0 + site,
    data = large, by = ~site
  )
  alone <- mar_sensitivity(trial_test(large[large$site == "west", ]), -0.5)
  expect_near(result$estimate[[3]], alone$estimate)
  expect_near(result$delta_west[[1]], alone$delta)
})

test_that("a vector is crossed over two groups, and taken in turn by more", {
  crossed <- by_arm(c(0.2, -0.2))
  expect_named(crossed, c(
    "gamma_old", "gamma_new", "term", "estimate", "std.error", "conf.low",
    "conf.high", "effective_n", "delta_old", "delta_new", "caution"
  ))
  grid <- expand.grid(old = c(0.2, -0.2), new = c(0.2, -0.2))
  expect_identical(by_arm(grid), crossed)
  expect_identical(by_arm(setNames(grid[2:1], names(crossed)[2:1])), crossed)
  three <- mar_sensitivity(test, c(0, 1), data = trial, by = ~site)
  expect_equal(unname(as.matrix(three[1:3])), rbind(0, diag(3)))
  one <- mar_sensitivity(test, c(0, 1), by = ~ I(age < 100))
  expect_near(one$estimate, mar_sensitivity(test, c(0, 1))$estimate)
  expect_identical(one$gamma_TRUE, c(0, 1))
})

test_that("any level can name a group", {
  expected <- by_arm(data.frame(old = 0.1, new = 0.4))$estimate
  pairs <- list(
    c("10 mg/kg", "`a\"b`"), c("gamma_x", "x"), c("0", "1"),
    c("plac\u00e9bo", "stop()")
  )
  for (names in pairs) {
    renamed <- trial
    levels(renamed$arm) <- names
    gammas <- list2DF(setNames(list(0.4, 0.1), rev(names)))
    result <- by_arm(gammas, data = renamed)
    expect_identical(result$estimate, expected)
    expect_identical(names(tidy(result))[1:2], paste0("gamma_", names))
    expect_match(printed(result), "estimate")
  }
  coded <- transform(trial, arm = as.integer(arm) - 1)
  result <- by_arm(data.frame(`0` = 0.1, `1` = 0.4), data = coded)
  expect_near(result$estimate, expected)
})

test_that("a group's tipping point is where a limit meets zero", {
  tipping <- attr(by_arm(c(-2, 2)), "tipping")
  tipping <- tipping[tipping$term == "armnew" & tipping$group == "new", ]
  expect_identical(tipping$to, c("positive", "negative"))
  at <- by_arm(data.frame(old = 0, new = tipping$gamma))
  at <- at[at$term == "armnew", ]
  expect_near(c(at$conf.low[[1]], at$conf.high[[2]]), c(0, 0), 1e-6)
  expect_near(tipping$delta, at$delta_new)
  expect_identical(tipping$rejected, c(NA, NA))
})

test_that("gammas that do not say which group they are for are refused", {
  refuses <- function(gamma) expect_marscore_error(by_arm(gamma), "argument")
  refuses(data.frame(new = 0.1))
  refuses(data.frame(a = 0.1, b = 0.2))
  refuses(data.frame(old = c(0, NA), new = 0.2))
  refuses(c(old = 0, new = 0.2))
  refuses(cbind(0, 0.2))
  expect_marscore_error(mar_sensitivity(test, data.frame(old = 0)), "argument")
})

test_that("a bad `by` is refused", {
  refuses <- function(by, kind) {
    expect_marscore_error(mar_sensitivity(test, 0, data = trial, by = by), kind)
  }
  refuses("arm", "argument")
  refuses(arm, "argument")
  refuses(~ arm + site, "argument")
  refuses(~age, "argument")
  refuses(~ cbind(ward, ward), "column")
  refuses(~ is.na(y), "outcome_as_covariate")
  refuses(~amr, "variable")
  refuses(~ replace(arm, 1:2, NA), "incomplete")
  suppressWarnings(refuses(~ ifelse(ward == 1, " ", "a"), "incomplete"))
  trial$lost <- is.na(trial$y) & trial$age > 0
  refuses(~lost, "not_estimable")
  trial$apart <- is.na(trial$y) == (trial$age < 0)
  refuses(~apart, "overlap")
})

test_that("results by group print", {
  expect_snapshot(by_arm(-2:2 / 4))
  expect_snapshot(
    mar_sensitivity(test, c(-0.3, 0.3), ~ I(site == "west"), 0.9, trial, ~site)
  )
})

test_that("the default grid of delta is round, and shows the tipping points", {
  result <- toy_sensitivity(NULL)
  expect_identical(unique(result$delta_a), -10:10 / 2)
  expect_identical(nrow(result), 441L)
  far <- toy_sensitivity(NULL, function(delta) 3 - delta[, 1] / 15,
                         search = list(grid_steps = 4))
  expect_identical(unique(far$delta_a), -4:4 * 5)
  expect_identical(unique(far$delta_b), -4:4 * 1)
})

test_that("a value may be infinite only where the estimator allows it", {
  expect_identical(read_grid(-Inf, "delta", NULL, TRUE), cbind(-Inf))
  expect_marscore_error(read_grid(c(-Inf, 0), "delta", NULL), "argument")
})

test_that("the default grid of delta leaves out the values that fail", {
  fragile <- function(delta) ifelse(delta[, 1] > 1.2, NA, 3 + delta[, 2] / 4)
  expect_identical(max(toy_sensitivity(NULL, fragile)$delta_a), 1)
})
