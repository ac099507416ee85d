long <- simulate_visits()
methods <- c("flexible", "S2", "S1")
every_z <- function(data, ...) {
  vapply(methods, function(method) visits_z(data, method = method, ...), 0)
}
expected <- every_z(long)

test_that("the bundled trial gives its known values", {
  test <- mar_dropout_test(
    change ~ therapy + baseline, antidepressant, patient, week,
    ~ therapy + previous(change)
  )
  expect_s3_class(test, c("mar_dropout_test", "htest"), exact = TRUE)
  expect_identical(c(test$n_missing, test$n), c(44L, 478L))
  expect_near(test$statistic, 2.5, 0.05)
  expect_near(test$earlier$statistic, 1.1, 0.05)
  expect_near(z_of(update(test, method = "S2")), 1.6350672, 1e-6)
  expect_identical(test$visits$at_risk, c(0L, 172L, 158L, 148L))
  expect_identical(test$visits$dropped, c(0L, 14L, 10L, 20L))
  expect_identical(test$visits$returned, c(0L, 1L, 0L, 0L))
})

test_that("neither the rows' order nor absent rows matter", {
  for (seed in 1:3) {
    trial <- simulate_visits(seed = seed)
    curved <- y ~ arm + splines::ns(base, 3) + I(base > median(base))
    full <- every_z(trial, formula = curved)
    rows <- withr::with_seed(seed, sample(which(!is.na(trial$y))))
    expect_identical(every_z(trial[rows, ], formula = curved), full)
    trial[is.na(trial$y), c("arm", "base")] <- NA
    expect_identical(every_z(trial, formula = curved), full)
  }
})

test_that("the units of the outcome do not matter", {
  for (scale in c(1e-100, 0.1, 1e100)) {
    expect_near(every_z(transform(long, y = y * scale)), expected)
  }
  expect_near(every_z(transform(long, y = -y)), -expected)
  expect_near(every_z(transform(long, y = y + 1e8)), expected, 1e-5)
  # Means of whole scores are often tied, and must stay so in other units.
  trial <- depression_visits()
  expect_near(
    visits_test(transform(trial, y = 0.1 * y + 0.7))$earlier$statistic,
    visits_test(trial)$earlier$statistic
  )
})

test_that("the labels of patients and visits do not matter", {
  relabelled <- list(
    c(2, 4, 10, 12), paste("Week", c(2, 4, 10, 12)),
    factor(paste("Week", c(2, 4, 10, 12))),
    factor(c("start", "mid", "late", "end"), c("start", "mid", "late", "end")),
    as.Date("2024-01-01") + 7 * 1:4
  )
  shuffled <- withr::with_seed(1, long[sample(nrow(long)), ])
  for (labels in relabelled) {
    trial <- transform(shuffled, week = labels[week], id = paste0("P", id))
    expect_near(every_z(trial), expected)
  }
})

test_that("the visits' parts add up to the test", {
  for (method in methods) {
    test <- visits_test(long, method = method, alternative = "greater")
    expect_near(sum(test$visits$score), test$score)
    expect_near(sum(test$visits$z), test$statistic)
    expect_near(test$p.value, pnorm(-test$statistic))
  }
})

test_that("dropout that follows the unseen value is found, with its sign", {
  trial <- simulate_visits(1500, leave = -Inf)
  leaves <- withr::with_seed(1, runif(nrow(trial)) < plogis(0.6 * trial$y - 3))
  trial$y[ave(leaves & trial$week > 1, trial$id, FUN = cumsum) > 0] <- NA
  expect_lt(max(every_z(trial)), -4)
})

test_that("a result is plain data, and keeps only what it used", {
  test <- local({
    secret <- transform(long, unused = "do not keep")
    mar_dropout_test(y ~ log(base + 9), secret, id, week, ~ previous(y))
  })
  bytes <- serialize(test, NULL)
  expect_identical(unserialize(bytes), test)
  expect_length(grepRaw("do not keep|pain|ward", bytes), 0)
})

test_that("the ID and the visit are bare names or formulas", {
  week <- "a variable of the caller's"
  test <- mar_dropout_test(y ~ arm + base, long, id, week, ~ arm + previous(y))
  expect_identical(z_of(test), expected[["flexible"]])
  names(long)[match(c("id", "week", "y"), names(long))] <-
    c("the id", "visit", "a score")
  test <- mar_dropout_test(
    `a score` ~ arm + base, long, `the id`, visit, ~ arm + previous(`a score`)
  )
  expect_identical(z_of(test), expected[["flexible"]])
})

test_that("what must be stated, or is not supported, is named", {
  expect_marscore_error(
    mar_dropout_test(y ~ base, long, id, week), "argument", "no default"
  )
  expect_marscore_error(
    mar_dropout_test(y ~ base, long, propensity = ~1), "argument", "`id`"
  )
  expect_marscore_error(
    mar_dropout_test(y ~ base, long, "id", week, ~1), "argument", "quotes"
  )
  expect_marscore_error(
    mar_dropout_test(y ~ base, long, ~ id + ward, week, ~1), "argument", "paste"
  )
  expect_marscore_error(
    mar_dropout_test(y ~ base, long, id, weak, ~1), "variable", "`week`"
  )
  expect_marscore_error(visits_test(long, method = "S3"), "argument", "method")
  expect_marscore_error(visits_test(long, dispersion = 1), "unsupported")
  expect_marscore_error(visits_test(long, clustr = ward), "argument", "cluster")
})

test_that("a trial gives the test that its data give", {
  trial <- mar_trial(y ~ base, long, id, week, arm)
  test <- mar_dropout_test(trial, ~ arm + previous(y))
  released <- mar_dropout_test(
    y ~ arm + base, long, id, week, ~ arm + previous(y)
  )
  shown <- setdiff(names(test), c("series", "model"))
  expect_identical(test[shown], released[shown])
  expect_identical(
    z_of(mar_dropout_test(trial, propensity = ~k, method = "S2")),
    visits_z(long, ~k, method = "S2")
  )
  expect_length(grepRaw("pain|ward", serialize(test, NULL)), 0)
})

test_that("what a trial has settled is refused", {
  trial <- visits_trial(long)
  expect_marscore_error(mar_dropout_test(trial), "argument", "no default")
  expect_marscore_error(
    mar_dropout_test(trial, ~1, weights = k, subset = id > 9), "argument",
    "`weights`, `subset`"
  )
  expect_marscore_error(mar_dropout_test(trial, long), "argument", "`data`")
})
