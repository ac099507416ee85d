long <- simulate_visits()

test_that("the test with the earlier visits is the one that a user would run", {
  for (method in c("flexible", "S2")) {
    test <- visits_test(long, ~arm, method = method)
    whole <- visits_test(long, ~ arm + previous(y) + earlier(y), method)
    expect_identical(test$earlier$added, c("previous(y)", "earlier(y)"))
    expect_near(test$earlier$p.value, whole$p.value)
    expect_identical(whole$earlier$p.value, whole$p.value)
    none <- visits_test(long, method = method, formula = y ~ arm)$earlier
    expect_identical(none$p.value, NA_real_)
    expect_match(none$reason, "left out")
  }
})

test_that("dropout after a recorded change rejects, with a caution", {
  trial <- simulate_visits(1000, 3, leave = -Inf)
  y <- matrix(trial$y, ncol = 3)
  leaves <- withr::with_seed(1, runif(1000) < plogis(y[, 2] - y[, 1] - 2))
  trial$y[trial$week == 3][leaves] <- NA
  test <- visits_test(trial)
  expect_lt(test$p.value, 1e-4)
  expect_gt(test$earlier$p.value, 0.05)
  expect_true(summary(test)$cautions[["change"]])
  expect_match(tidy(test)$caution, "recorded change")
  expect_false(summary(visits_test(long))$cautions[["change"]])
})

test_that("S1 and S2 are checked by the flexible test of each visit", {
  test <- visits_test(long, method = "S2")
  expect_identical(glance(test)$p.flexible, visits_test(long)$p.value)
  same <- visits_test(long, ~ arm + base + previous(y) + earlier(y), "S2")
  expect_identical(glance(same)$p.flexible, NA_real_)
})

test_that("a test is weak in a small trial, and not in a large one", {
  is_weak_in <- function(trial) summary(visits_test(trial))$cautions[["weak"]]
  expect_true(is_weak_in(depression_visits()))
  large <- simulate_visits(3000)
  expect_false(is_weak_in(large))
  expect_false(is_weak_in(transform(large, y = y + 1000 * week)))
})

test_that("the visits' agreement tests add up", {
  each <- vapply(reference_risk(long)[-1], function(rows) {
    test <- mar_score_test(
      y ~ arm + base + last + earlier, rows, ~ arm + last, "flexible"
    )
    summary(test)$agreement$statistic
  }, 0)
  agreement <- summary(visits_test(long))$agreement
  expect_near(agreement$statistic, sum(each))
  expect_near(agreement$p.value, pchisq(sum(each), 2, lower.tail = FALSE))
})

test_that("few dropouts, a reduced basis and a level that never leaves warn", {
  trial <- simulate_visits(100, 2, leave = -Inf)
  trial$y[101:108] <- NA
  expect_marscore_warning(test <- visits_test(trial), "small_sample")
  expect_match(tidy(test)$caution, "too few")

  long$region <- factor(long$id %% 25)
  expect_marscore_warning(
    suppressWarnings(
      test <- visits_test(long, ~ arm + region + previous(y)),
      classes = "marscore_warning_separation"
    ),
    "reduced_basis"
  )
  expect_match(tidy(test)$caution, "reduced")

  completers <- long$id[long$week == 4 & !is.na(long$y)]
  long$keen <- long$id %in% completers[1:20]
  expect_marscore_warning(
    visits_test(long, ~ keen + previous(y)), "separation", "keen"
  )
})

test_that("a test of mostly skipped visits says so wherever it goes", {
  skipped <- simulate_visits(leave = -4)
  skipped$y[skipped$week == 3 & skipped$id %% 5 == 0] <- NA
  test <- suppressWarnings(visits_test(skipped))
  expect_true(summary(test)$cautions[["gaps"]])
  expect_match(c(tidy(test)$caution, printed(test)), "test of skipped visits")
  expect_says(mar_report(test), "mainly tests skipped visits")
  expect_false(summary(visits_test(long))$cautions[["gaps"]])
})
