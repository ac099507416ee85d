trial <- simulate_trial(400)
trial$high <- trial$y > 0
trial$grade <- factor(ifelse(trial$high, "b", "a"))
trial$count <- round(exp(trial$y))

test_that("each row is the test of that outcome in that group", {
  screen <- mar_screen(
    cbind(y, high, grade, root = sqrt(count)) ~ age + base, trial,
    propensity = ~age, by = ~site, adjust = "BH", alternative = "less"
  )
  expect_s3_class(screen, c("mar_screen", "data.frame"), exact = TRUE)
  expect_named(screen, c(
    "outcome", "site", "n", "n_missing", "statistic", "p.value", "p.adjusted",
    "note", "caution"
  ))
  expect_identical(
    screen$outcome, rep(c("y", "high", "grade", "root"), each = 3)
  )
  expect_identical(screen$site, rep(sort(unique(trial$site)), 4))
  trial$root <- sqrt(trial$count)
  for (i in 1:12) {
    rows <- trial[trial$site == screen$site[i], ]
    rows$y <- rows[[screen$outcome[i]]]
    test <- trial_test(rows, alternative = "less")
    fields <- c("n", "n_missing", "statistic", "p.value")
    expect_near(unlist(screen[i, fields]), unlist(test[fields]), 1e-12)
  }
  expect_identical(screen$p.adjusted, p.adjust(screen$p.value, "BH"))
  expect_true(all(is.na(screen$note)))
})

test_that("the paper's HIV table takes one call", {
  skip_if_not_installed("speff2trial")
  data("ACTG175", package = "speff2trial", envir = environment())
  expected <- read.csv(
    system.file("extdata", "actg175-expected.csv", package = "marscore")
  )
  screen <- mar_screen(
    cd496 ~ cd40 + cd420 + cd820 + I(cd420^2), ACTG175,
    propensity = ~cd420, by = ~arms
  )
  wanted <- expected$test == "S2" & expected$propensity == "cd420"
  expect_near(screen$statistic, expected$z[wanted], 1e-6)
})

test_that("the options of a single test all apply", {
  options <- list(
    list(method = "S1", family = "poisson", link = "probit"),
    list(dispersion = ~base),
    list(weights = quote(k), cluster = ~ward, subset = quote(base > -0.8))
  )
  for (option in options) {
    call <- c(list(count ~ age + base, trial, propensity = ~age), option)
    expect_near(
      do.call(mar_screen, call)$statistic,
      do.call(mar_score_test, call)$statistic
    )
  }
  curve <- mar_screen(
    cbind(y, count) ~ a + b * age + c * base, trial, propensity = ~age,
    start = c(a = 0, b = 0, c = 0)
  )
  expect_near(curve$statistic[1], trial_z(trial))
})

test_that("groups of a survey design are domains", {
  skip_if_not_installed("survey")
  design <- survey::svydesign(~ward, weights = ~k, data = trial)
  screen <- mar_screen(y ~ age + base, design, ~age, by = ~ site + I(ward != 2))
  expect_identical(nrow(screen), 6L)
  expect_match(screen$note[c(1, 3, 5)], "no degrees of freedom")
  test <- trial_test(design, subset = site == "west" & ward != 2)
  expect_near(screen$p.value[6], test$p.value)
})

test_that("a matrix gives one row for each column", {
  y <- omics(5)
  screen <- mar_screen(y ~ age + base, trial[-6], propensity = ~age)
  expect_identical(screen$outcome, sprintf("y[, %d]", 1:5))
  designs <- trial_designs(trial)
  expect_near(screen$statistic, apply(y, 2, function(column) {
    printed_statistics(column, designs$z, designs$x)[["S2"]]
  }))
  named <- structure(y > 0, dimnames = list(NULL, letters[1:5]))
  expect_identical(
    mar_screen(cbind(named, y) ~ base, trial, ~1)$outcome, c(letters[1:5], "y")
  )
})

test_that("an untestable outcome gets its reason, and stops nothing", {
  trial <- transform(
    trial, none = NA, text = "n/a", same = 0 * y, infinite = y / 0,
    separated = ifelse(age > 0, k, NA), few = replace(k, 1:3, NA),
    coded = replace(y, 1:9, -99), complex = 1i,
    full = ifelse(site == "east", k, y)
  )
  reasons <- c(
    y = NA, k = "No value", none = "Every value", text = "is text",
    site = "more than two", same = "the same", infinite = "infinite",
    separated = "separated", "log(y)" = "must not pass", complex = "complex",
    few = "3 missing", coded = "-99", full = "east"
  )
  expect_silent(screen <- mar_screen(
    cbind(
      y, k, none, text, site, same, infinite, separated, log(y), complex, few,
      coded, full
    ) ~ age + base,
    trial, propensity = ~ age + I(as.character(trial$site))
  ))
  expect_identical(screen$outcome, names(reasons))
  expect_identical(which(!is.na(screen$p.value)), c(1L, 11:13))
  for (i in 2:13) {
    expect_match(screen$note[i], reasons[[i]], fixed = TRUE)
  }
  expect_identical(
    screen$p.adjusted[c(1, 11:13)], p.adjust(screen$p.value[c(1, 11:13)])
  )
})

test_that("each column of a matrix is checked by itself", {
  values <- cbind(a = trial$count + 1, b = trial$count, c = trial$count + 0.5)
  logged <- mar_screen(log(values) ~ base, trial, ~age)
  expect_identical(is.na(logged$statistic), c(FALSE, TRUE, FALSE))
  expect_match(logged$note[2], "must not pass as missing")
  counts <- mar_screen(values ~ base, trial, ~age, family = poisson)
  expect_identical(is.na(counts$statistic), c(FALSE, FALSE, TRUE))
  expect_match(counts$note[3], "whole numbers")
})

test_that("faults of the call are errors", {
  fails <- function(kind, pattern, ...) {
    expect_marscore_error(mar_screen(...), kind, pattern)
  }
  fails("variable", "yy", cbind(y, yy) ~ age, trial)
  fails("column", "letters", cbind(y, letters) ~ age, trial)
  fails("outcome", "text", as.matrix(trial[c("y", "site")]) ~ age, trial)
  fails("outcome", "no columns", omics(0) ~ age, trial)
  fails("outcome", "no usable", cbind(y + 1i) ~ age, trial)
  fails("outcome_as_covariate", "count", cbind(y, count) ~ count, trial)
  fails("argument", "metod", y ~ age, trial, metod = "S1")
  fails("argument", "adjust", y ~ age, trial, adjust = "sidak")
  fails("argument", "by", y ~ age, trial, by = "site")
  fails("argument", "matrices", y ~ age, trial, by = ~ cbind(k, k))
})

test_that("a group variable does not overwrite a result", {
  screen <- mar_screen(y ~ base, transform(trial, n = site), ~age, by = ~n)
  expect_identical(screen$n, as.vector(table(trial$site)))
  expect_identical(screen$n.1, sort(unique(trial$site)))
})
