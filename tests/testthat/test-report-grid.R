trial <- mar_trial(change ~ baseline, antidepressant, patient, week, therapy)

test_that("each p-value stands at its two shifts", {
  delta <- expand.grid(placebo = c(1, -2, 0), drug = c(3, 0))[-1, ]
  result <- mar_sensitivity(trial, delta, c("MAR", "JR"))
  grid <- summary(result, grid = TRUE)
  expect_identical(grid[["Shift in drug"]], c("0", "+3", "0", "+3"))
  expect_identical(
    grid$Assumption, c("Missing at random", "", "Jump to reference", "")
  )
  expected <- with(result, tapply(
    p.value, list(paste(assume == "JR", delta_drug), delta_placebo), identity
  ))
  cells <- as.matrix(grid[paste(c("-2", "0", "+1"), "in placebo")])
  expect_equal(as.numeric(cells), signif(c(expected), 2))
})

test_that("shifts that no values could reach are in brackets", {
  grid <- summary(mar_sensitivity(trial, c(0, 100)), grid = TRUE)
  expect_identical(grid[["0 in placebo"]], c("0.011", "(<0.001)"))
  expect_match(grid$Caution[[1]], "outside the recorded range")
})

test_that("infinite shifts are put into words", {
  fit <- glm(event ~ arm, binomial, simulate_rows())
  grid <- summary(mar_sensitivity(fit, c(-Inf, 0), by = ~arm), grid = TRUE)
  expect_named(grid[-1:-3], c(
    "Shift on the log odds scale in drug", "all non-events in control",
    "0 in control"
  ))
})

test_that("a grid needs p-values, and two groups that move", {
  refuses <- function(result, cause) {
    expect_marscore_error(summary(result, grid = TRUE), "argument", cause)
  }
  rows <- simulate_rows()
  refuses(mar_sensitivity(trial, 0), "0 arms are shifted")
  refuses(mar_sensitivity(lm(y ~ site, rows), by = ~site), "3 groups are")
  fit <- glm(event ~ arm, binomial, rows)
  refuses(mar_sensitivity(fit, 0:1, by = ~arm, effect = ~1), "needs a `margin`")
  test <- mar_score_test(y ~ arm + x, rows, ~arm)
  refuses(mar_sensitivity(test, 0:1, by = ~arm), "by `gamma`")
})
