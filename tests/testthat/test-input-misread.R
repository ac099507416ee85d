trial <- simulate_trial(600)
with_outcome <- function(y) {
  replace(trial, "y", list(replace(y, is.na(trial$y), NA)))
}
recorded <- which(!is.na(trial$y))

test_that("a value that repeats far outside the rest is named", {
  y <- 50 + 5 * trial$y
  for (code in c(-1, -9, -99.99, 99, 555, 1234.5, -32768, 2^31 - 1, 1e30)) {
    expect_marscore_warning(
      trial_test(with_outcome(replace(y, recorded[1:4], code))),
      "missing_code", "in 4 rows"
    )
  }
  names_codes <- function(y, codes, pattern) {
    coded <- with_outcome(replace(y, recorded[seq_along(codes)], codes))
    expect_marscore_warning(trial_test(coded), "missing_code", pattern)
  }
  names_codes(y, rep(c(-99, 997, 999), 3), "-99, 997, 999 in 9 rows")
  names_codes(y, c(-999, -99, -99, -99), "-999, -99 in 4 rows")
  names_codes(trial$ward %% 5 + 1, rep(9, 5), "is 9 in")
  names_codes(round(exp(3 + trial$y)), rep(-9, 5), "is -9 in")
})

test_that("codes are found in covariates, items, matrices and screens", {
  coded <- transform(trial, ward = replace(ward, 1:5, 999L))
  expect_marscore_warning(
    mar_score_test(y ~ age + ward, coded, ~age), "missing_code", "`ward` is 999"
  )
  expect_silent(mar_score_test(y ~ age + ward, coded, ~age, subset = -(1:5)))
  y <- replace(trial$y, 1:5, 123)
  expect_marscore_warning(
    mar_score_test(I(y - base) ~ age, replace(trial, "y", list(y))),
    "missing_code", "`y` is 123"
  )
  expect_marscore_warning(
    mar_score_fit(y, trial_designs(trial)$z), "missing_code"
  )
  outcomes <- cbind(clean = trial$y, coded = y)
  for (formula in c(outcomes ~ age, asinh(outcomes) ~ age)) {
    notes <- mar_screen(formula, trial)$note
    expect_identical(grepl("123 in 5 rows", notes), c(FALSE, TRUE))
  }
})

test_that("floors, ceilings, heaps and long tails are not codes", {
  withr::local_seed(1)
  n <- 600
  outcomes <- list(
    pmax(rnorm(n), -0.5), pmin(round(rnorm(n, 85, 10)), 99),
    rbinom(n, 1, 0.5) * rnorm(n, 1000, 20), pmin(rlnorm(n, 10), 2e5),
    rnbinom(n, 0.3, mu = 3), rpois(n, 0.3), sample(-3:3, n, TRUE),
    signif(rlnorm(n, 2), 1), 10 * 2^rpois(n, 2), floor(1 / runif(n)),
    sample(c(0, 1, 5), n, TRUE), sample(c(0, 25, 50, 75, 99), n, TRUE)
  )
  for (y in outcomes) {
    expect_silent(trial_test(with_outcome(y)))
  }
  expect_silent(
    mar_score_test(
      log(y + 1e-6) ~ age + base, with_outcome(outcomes[[3]]), ~age
    )
  )
  trial$dose <- sample(c(0, 1, 2, 20), n, TRUE)
  expect_silent(mar_score_test(y ~ age + dose, trial, ~age))
})

test_that("no column of R's own data sets is taken to hold a code", {
  tables <- Filter(is.data.frame, as.list(as.environment("package:datasets")))
  columns <- Filter(is.numeric, unlist(lapply(tables, as.list), FALSE))
  expect_gt(length(columns), 100)
  expect_silent(Map(warn_about_codes, columns, names(columns)))
})

test_that("a code is found in the last rows of large, heavily tied data", {
  tied <- c(rep_len(1:7, 1e5), rep(999, 3))
  expect_warning(
    warn_about_codes(tied, "y"), "999 in 3 rows",
    class = "marscore_warning_missing_code"
  )
})

trial <- simulate_trial()

test_that("levels that may be one level, or missing, are named", {
  with_levels <- function(...) {
    trial$group <- rep_len(c(...), 300)
    mar_score_test(y ~ age + base + group, trial, ~age)
  }
  expect_marscore_warning(with_levels("F", "M", "f"), "text", "case.*F.*f")
  expect_marscore_warning(with_levels("yes", "no", "n/a"), "text", "n/a")
  expect_marscore_warning(with_levels("a", "b", "\u00a0"), "text", "blank")
  expect_warning(with_levels("control", "Control ", "drug"), "\"Control \"")
  expect_silent(with_levels("AA", "Aa", "aa"))
  expect_silent(with_levels("+", "-"))
  expect_silent(with_levels("caf\xe9", "th\xe9"))
})

test_that("a text outcome is shown, and a limit of detection is not made NA", {
  refusal <- function(y) {
    trial$y <- replace(y, is.na(trial$y), NA)
    conditionMessage(
      expect_error(trial_test(trial), class = "marscore_error_outcome")
    )
  }
  y <- round(5000 + 1000 * trial$y, 2)
  grouped <- format(y, big.mark = ",")
  expect_says(refusal(grouped), grouped[!is.na(y)][[1]], "thousands")
  expect_no_match(refusal(grouped), "detection")
  expect_says(refusal(ifelse(y < 4000, "<4000", y)), "<4000", "detection")
})

test_that("a covariate with a level for every row is named, with its cause", {
  trial$patient <- paste0("p", 1:300)
  expect_marscore_error(
    mar_score_test(y ~ age, trial, ~patient), "too_many_columns",
    "`patient`.*identifier.*`propensity`"
  )
  trial$base <- chartr(".", ",", round(trial$base, 5))
  expect_marscore_error(trial_test(trial), "too_many_columns", "decimal commas")
})

test_that("a space after each separator is named, and the remedy works", {
  trial <- simulate_trial()[c("age", "base", "y")]
  lines <- c("age, base, y", do.call(paste, c(trial, sep = ", ")))
  expect_marscore_error(
    trial_test(read.csv(text = lines)), "outcome", "\" NA\".*spaces"
  )
  expect_near(
    trial_z(read.csv(text = lines, strip.white = TRUE)), trial_z(trial)
  )
})

test_that("one list of text means missing, wherever that text is", {
  expect_true(all(means_missing(c("", " ", ".", "-", "n/a", " NA ", "NULL"))))
  expect_false(any(means_missing(c("+", "-", "Na", "0", "none", NA))))
  trial <- simulate_trial()
  for (text in c("?", "#N/A", " null")) {
    trial$said <- replace(paste0("w", trial$ward), 1:30, text)
    trial$answer <- factor(ifelse(trial$y > 0, "yes", text))
    trial$typed <- ifelse(is.na(trial$y), text, trial$y)
    advice <- paste0("na.strings = c(\"", text, "\", \"NA\")")
    expect_warning(trial_test(trial, cluster = said), advice, fixed = TRUE)
    expect_warning(mar_score_test(y ~ age + said, trial, ~age), advice,
                   fixed = TRUE)
    expect_warning(mar_score_test(answer ~ age + base, trial, ~age), advice,
                   fixed = TRUE)
    expect_error(mar_score_test(typed ~ age, trial), advice, fixed = TRUE)
    expect_error(mar_instrument_test(typed ~ age, trial, ~base), advice,
                 fixed = TRUE)
  }
})
