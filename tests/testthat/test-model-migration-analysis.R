saved <- readRDS(test_path("fixtures", "sensitivity-0.1.0.rds"))
fixture <- function(version) {
  readRDS(test_path("fixtures", paste0("results-", version, ".rds")))
}

test_that("results saved by version 0.1.0 still print, plot and tidy", {
  withr::local_pdf(NULL)
  ozone <- mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp)
  first <- c(mean = 1, effect = 2)
  for (name in names(saved$results)) {
    before <- saved$results[[name]]
    tips <- attr(before, "tipping")
    expect_says(
      printed(before), sprintf("%.2f", before$estimate[[first[[name]]]]),
      sprintf("gamma = %.3g", tips$gamma[tips$term != "(Intercept)"])
    )
    expect_identical(plot(before), before)
    expect_named(tidy(before), names(mar_sensitivity(ozone, 0)))
    expect_true(all(is.na(tidy(before)$delta)))
  }
})

test_that("the model is put in words", {
  expect_match(printed(saved$results$mean), "weighted by the inverse")
  expect_match(printed(fixture("0.2.0")$later$map), "missing in 33 of 100")
})

test_that("a saved result's limits at another level use its own reference", {
  saved <- fixture("0.2.0")$later$map
  narrow <- tidy(saved, conf.level = 0.8)
  expect_equal(narrow$conf.low, saved$estimate - qnorm(0.9) * saved$std.error)
  rows <- list(estimate = 1, std.error = 2, conf.high = 1 + 2 * qt(0.975, 29))
  expect_equal(implied_df(rows, 0.95), 29)
})

test_that("an estimate that an old result lacks is not made up", {
  report <- mar_report(saved$results$effect)
  expect_no_match(report, "missing at random")
  expect_says(report, "an odds ratio of 0.17 per standard deviation")
})

test_that("a saved analysis by group has all of its contrasts", {
  saved <- fixture("0.2.0")$later$by_site
  expect_says(mar_report(saved), "y on site.", "site (north)", "site (west)")
})

test_that("every saved result prints, and is reported with no version", {
  skip_if_not_installed("survey")
  results <- c(saved$results, unlist(lapply(1:3, function(minor) {
    kinds <- fixture(paste0("0.", minor, ".0"))
    c(kinds$tests, kinds$later, kinds$trials)
  }), recursive = FALSE))
  reportable <- c("mar_score_test", "mar_dropout_test", "mar_sensitivity")
  for (result in results) {
    expect_output(print(result))
    expect_identical(migrated(migrated(result)), migrated(result))
    if (inherits(result, reportable)) {
      expect_says(mar_report(result), "the R package marscore.\n")
    }
  }
})

test_that("a saved analysis has today's description, and its own numbers", {
  old <- fixture("0.3.0")$trials
  today <- trial_kinds()
  for (kind in c("imputed", "responders", "linear", "logistic")) {
    before <- analysis_findings(migrated(old[[kind]]))
    now <- analysis_findings(today[[kind]])
    expect_identical(c(migrated(old[[kind]])), c(old[[kind]]))
    expect_equal(before$effects[1:6], now$effects[1:6])
    expect_equal(before$missing, now$missing)
    expect_identical(
      method_sentences(before$method, before$study, identity),
      method_sentences(now$method, now$study, identity)
    )
  }
})

test_that("a saved row's caution is known by the words that it was given", {
  result <- fixture("0.2.0")$later$by_site
  result$caution <- replace(character(nrow(result)), 2, saved_row_cautions)
  rows <- analysis_findings(migrated(result))$rows
  expect_identical(which(rows$is_marked), 2L)
  expect_identical(rows$raised[[2]], "concentrated")
})

test_that("a saved slope is a coefficient if its variable has a curve", {
  result <- fixture("0.3.0")$trials$linear
  expect_says(mar_report(result), "per unit of age")
  attr(result, "settings")$terms$variable[[3]] <- "I(age^2)"
  expect_says(mar_report(result), "the coefficient of age")
})
