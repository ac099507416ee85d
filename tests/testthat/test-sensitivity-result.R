ozone <- mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp)

# Two results of version 0.1.0
saved <- readRDS(test_path("fixtures", "sensitivity-0.1.0.rds"))

test_that("the calls of version 0.1.0 give the numbers that they gave", {
  now <- list(
    mean = mar_sensitivity(ozone),
    effect = mar_sensitivity(
      ozone, c(0.02, -0.15, 0.1), ~ I(Month >= 8) + Day, 0.9, airquality
    )
  )
  for (name in names(now)) {
    before <- saved$results[[name]]
    expect_equal(c(now[[name]])[1:7], c(before))
    expect_equal(attr(now[[name]], "tipping")[1:6], attr(before, "tipping"))
  }
})

test_that("results saved by version 0.1.0 still print, plot and tidy", {
  withr::local_pdf(NULL)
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

test_that("delta is the shift of the missing outcomes' mean", {
  result <- mar_sensitivity(ozone, c(0, -0.02, 0.03))
  expect_identical(result$delta[[1]], 0)
  expect_near(
    result$delta * mean(is.na(airquality$Ozone)),
    result$estimate - result$estimate[[1]]
  )
})

test_that("a caution stays with its rows and its tipping point", {
  result <- mar_sensitivity(ozone, c(0, -0.15), ~Day, data = airquality)
  expect_identical(nzchar(tidy(result)$caution), rep(c(FALSE, TRUE), each = 2))
  expect_snapshot(result)
  expect_no_match(printed(result[1:2, ]), "Caution \\(")
})

test_that("the model is put in words", {
  expect_match(printed(saved$results$mean), "Inverse probability weighting")
  expect_match(printed(mar_sensitivity(ozone, 0)), "Inverse probability")
})

test_that("only treatment contrasts are taken to compare two levels", {
  data <- data.frame(arm = gl(3, 4), flag = 0:1, age = 1:12)
  about <- function(formula, ...) {
    x <- model.matrix(formula, data, ...)
    terms <- c("(Intercept)", labels(terms(formula)))[attr(x, "assign") + 1]
    design <- list(x = x, terms = terms, columns = data)
    with(describe_terms(colnames(x), design), paste(level, reference))
  }
  none <- "NA NA"
  expect_identical(
    about(~ arm + flag + age), c(none, "2 1", "3 1", "1 0", none)
  )
  expect_identical(about(~arm, list(arm = "contr.SAS")), c(none, "1 3", "2 3"))
  expect_setequal(about(~arm, list(arm = "contr.sum")), none)
  expect_setequal(about(~ 0 + arm), none)
  expect_setequal(about(~ 0 + flag), none)
  expect_setequal(about(~ arm * age), none)
})

test_that("rows that the attributes do not describe print as they are", {
  result <- toy_sensitivity(0:1, assume = "MAR")
  is_plain <- function(x) !grepl("ipping point", printed(x))
  expect_false(is_plain(result[3:1, ]))
  expect_true(is_plain(rbind(result, toy_sensitivity(1, assume = "JR"))))
  wider <- toy_sensitivity(0, assume = "MAR", df = 5)
  expect_true(is_plain(rbind(result, wider)))
  result$conf.low <- exp(result$conf.low)
  expect_true(is_plain(result))
})

test_that("a saved result's limits at another level use its own reference", {
  saved <- readRDS(test_path("fixtures", "results-0.2.0.rds"))$later$map
  narrow <- tidy(saved, conf.level = 0.8)
  expect_equal(narrow$conf.low, saved$estimate - qnorm(0.9) * saved$std.error)
  rows <- list(estimate = 1, std.error = 2, conf.high = 1 + 2 * qt(0.975, 29))
  expect_equal(implied_df(rows, 0.95), 29)
})
