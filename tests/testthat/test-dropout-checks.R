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

test_that("the visits' missed patterns add up, and raise the caution", {
  withr::local_seed(1)
  patients <- data.frame(
    id = 1:5000, u = rnorm(5000), v = rnorm(5000), k = runif(5000, 0.5, 3),
    ward = sample(200, 5000, TRUE)
  )
  odds <- with(patients, sign(abs(u) - abs(v)))
  patients$base <- odds + rnorm(5000)
  y <- sapply(1:3, function(t) t * (patients$base + rnorm(5000)))
  y[runif(5000) > plogis(1.5 + odds), 2:3] <- NA
  y[runif(5000) > plogis(1.5 + odds), 3] <- NA
  trial <- data.frame(patients, y = c(y), week = rep(1:3, each = 5000))
  test <- visits_test(
    trial, ~ u + v, formula = y ~ u + v + base, weights = ~k, cluster = ~ward
  )
  each <- vapply(reference_risk(trial), function(rows) {
    z <- varying_columns(~ u + v + base + last + earlier, rows)
    plain <- reference_flexible(
      rows$y, linear_mean(rows$y, z, rows$k), z[, 1:3], rows[c("u", "v")],
      k = rows$k
    )
    bias <- reference_pattern(plain, rows[c("u", "v")], rows$ward, 0.05 / 2)
    c(bias[[2]], sum(plain$psi))
  }, c(0, 0))
  expect_true(all(each > 0))
  expect_near(
    dropout_score(test$model)$figures$pattern_share,
    sum(each[1, ]) / sum(each[2, ]), 1e-6
  )
  expect_match(tidy(test)$caution, "could not follow")
  expect_match(tidy(update(test, method = "S2"))$caution, "could not follow")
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
