test_that("a p-value is never rounded across 0.05", {
  p <- c(0.3, 0.1, 0.0123, 0.04996, 0.0504, 0.00099)
  expect_identical(
    vapply(p, reported_p, ""),
    c("p = 0.30", "p = 0.10", "p = 0.012", "p = 0.04996", "p = 0.0504",
      "p < 0.001")
  )
})

test_that("numbers have the decimals that their sizes warrant", {
  sizes <- list(1.1, 0.04, 350, 9.96, c(0, 2, 0.3), NA)
  expect_identical(vapply(sizes, decimals_for, 0), c(1, 3, 0, 0, 2, 2))
  expect_identical(reported_numbers(c(0.1234, -0.001), 2), c("0.12", "0.00"))
  expect_identical(
    estimate_words(reported_numbers(c(-2.802, -5.008, -0.596), 1), 0.95, 0.011),
    "-2.8 (95% CI -5.0 to -0.6; p = 0.011)"
  )
})

test_that("truncation goes towards 0, and leaves round numbers alone", {
  values <- c(2.99, -2.99, 0.29 * 10, Inf)
  expect_identical(truncated(values, 1), c(2.9, -2.9, 2.9, Inf))
})

test_that("a share is never rounded to all or nothing", {
  expect_identical(
    percent(c(0, 1, 240, 999, 1000) / 1000),
    c("0%", "<1%", "24%", ">99%", "100%")
  )
})

test_that("lists and counts read as English", {
  expect_identical(join_with_and(c("a", "b", "c")), "a, b and c")
  expect_match(enumerate(1:12), "`10` and 2 more$")
  expect_identical(count_of(c(1, 2000), "row"), c("1 row", "2,000 rows"))
  expect_identical(sentence("one ", NULL, "line"), "One line.")
})

test_that("a ratio is never rounded to 1", {
  expect_identical(
    reported_ratios(c(1.523, 0.0456, 23.4)), c("1.52", "0.046", "23.4")
  )
  expect_identical(reported_ratios(c(1.02, 1.002)), c("1.020", "1.002"))
})

test_that("a ratio has the decimals that its limits warrant", {
  ratio <- function(...) estimate_words(reported_ratios(c(...), c(...)[-1]))
  expect_identical(ratio(1.0664, 1.0628, 1.07), "1.066 (1.063 to 1.070)")
  expect_identical(ratio(1.0003, 0.751, 1.332), "1.00 (0.75 to 1.33)")
})

test_that("names in the wrong encoding change no number, and stop nothing", {
  long <- simulate_visits(100)
  long$week <- paste("Week", long$week)
  long$site <- letters[long$id %% 3 + 1]
  misread <- long
  for (name in c("id", "week", "arm", "site")) {
    long[[name]] <- paste0(long[[name]], "e")
    misread[[name]] <- paste0(misread[[name]], "\xe9")
  }
  analyses <- function(data) {
    trial <- mar_trial(y ~ base + site, data, id, week, arm)
    test <- mar_dropout_test(trial, ~ arm + previous(y))
    last <- data[301:400, ]
    list(
      test, mar_sensitivity(test, 0:1, by = ~arm), mar_sensitivity(trial, 0:1),
      mar_sensitivity(lm(y ~ arm + site, last), 0:1, by = ~arm)
    )
  }
  numbers <- function(x) unname(as.list(Filter(is.double, tidy(x))))
  withr::local_pdf(NULL)
  Map(function(found, expected) {
    expect_equal(numbers(found), numbers(expected))
    expect_true(all(validEnc(c(printed(found), mar_report(found)))))
    expect_silent(plot(found))
  }, analyses(misread), analyses(long))
})
