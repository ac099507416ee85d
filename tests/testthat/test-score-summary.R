trial <- simulate_trial()

test_that("the parts are the two sums, and add up to the test", {
  test <- trial_test(trial)
  designs <- trial_designs(trial)
  at <- reference_rows(trial$y, designs$z, designs$x)
  scores <- c(sum((at$d - at$p) * at$r), sum(at$q * at$e))
  variances <- c(sum(at$w * at$r^2), sum(at$q^2 * at$e^2))
  result <- summary(test)
  expect_near(result$parts$z, scores / sqrt(variances))
  expect_near(result$parts$share, variances / test$variance)
  expect_near(sum(result$parts$score), test$score)
  expect_identical(result$detectable$gamma, mar_power(test, power = 0.8)$gamma)
})

test_that("a part with no information has no z", {
  parts <- summary(mar_score_test(y ~ age + base, trial))$parts
  expect_identical(parts$share, c(0, 1))
  expect_identical(is.na(parts$z), c(TRUE, FALSE))
})

test_that("the print shows every section, and the dropped columns", {
  shown <- printed(summary(
    mar_score_test(y ~ age + base + I(2 * base), trial, ~age, dispersion = ~age)
  ))
  for (text in c(
    "Outcome model", "Log variance", "Propensity model", "Propensity part",
    "Dropped as constant or collinear: I(2 * base)", "Agreement test: Q =",
    "no direct effect on missingness: base", "80% power: gamma =", "odds ratio"
  )) {
    expect_match(shown, text, fixed = TRUE)
  }
})

test_that("odds ratios are for the logit link, and suit a binary outcome", {
  probit <- summary(trial_test(trial, link = "probit"))
  expect_false(grepl("odds", printed(probit)))
  binary <- summary(mar_score_test(I(y > 0) ~ age + base, trial, ~age))
  expect_identical(binary$detectable$odds.ratio, exp(binary$detectable$gamma))
  expect_match(printed(binary), 'for "1" versus "0"')
})

test_that("the excluded terms are those outside the propensity's span", {
  excluded <- function(...) summary(mar_score_test(..., data = trial))$excluded
  expect_identical(excluded(y ~ age + base + site, ~age), c("base", "site"))
  expect_identical(excluded(y ~ age + I(age^2), ~ poly(age, 2)), character())
  expect_identical(excluded(y ~ age + offset(base), ~age), "the offset")
  expect_identical(excluded(y ~ base + I(2 * base), ~age), "base")
})

test_that("each variable has about the local effect of leaving it out", {
  trial <- simulate_trial(2000)
  formula <- y ~ age + poly(base, 2) + site
  result <- summary(mar_score_test(formula, trial, formula[-2]))
  expect_identical(result$candidates$variable, c("base", "age", "site"))
  expect_named(result$candidates, c("variable", "gamma", "odds.ratio"))
  without <- mar_score_test(formula, trial, ~ age + site)
  expect_equal(
    result$candidates$gamma[[1]],
    mar_power(without, power = 0.8, method = "local")$gamma, tolerance = 0.02
  )
  expect_match(printed(result), "Only knowledge of the study")
})

test_that("the gain is what the variable's columns alone explain", {
  trial <- simulate_trial(2000)
  test <- mar_score_test(y ~ age + base + site, trial, ~ age + site)
  x <- model.matrix(~ age + site, trial)
  at <- reference_rows(trial$y, cbind(x, trial$base), x)
  information <- vapply(list(-2, -(3:4)), function(kept) {
    sum(at$w * lm.wfit(x[, kept], at$mu, at$w)$residuals^2, (at$q * at$e)^2)
  }, 0)
  expect_near(
    summary(test)$candidates$gamma * sqrt(information),
    rep(qnorm(0.975) + qnorm(0.8), 2), 1e-5
  )
})

test_that("there are none if the models share no variable", {
  test <- mar_score_test(y ~ base, trial, ~1)
  expect_identical(nrow(summary(test)$candidates), 0L)
})

test_that("a summary that was saved with fewer fields still prints", {
  saved <- summary(trial_test(trial))
  later <- c(
    "is_flexible", "flexible", "left_out", "candidates", "caution", "rejects",
    "raised", "allowed", "missing", "exclusions", "levels"
  )
  saved[later] <- NULL
  saved$cautions <- c(weak = TRUE, shape = FALSE, disagreement = FALSE)
  saved$detectable$negative.gamma <- NULL
  expect_match(printed(saved), "Propensity part.*80% power.*Caution: weak test")
})
