depression <- mar_dropout_test(
  change ~ therapy + baseline, antidepressant, id = patient, visit = week,
  propensity = ~ therapy + previous(change)
)
patients <- simulate_patients()
test <- patients_test(patients)

test_that("the bundled trial has the values of an independent computation", {
  worse <- data.frame(drug = c(0, -0.1, -0.2), placebo = 0)
  result <- mar_sensitivity(
    depression, worse, ~ therapy + baseline, by = ~therapy
  )
  drug <- result[result$term == "therapydrug", ]
  expect_near(drug$estimate, c(-2.801836, -2.481091, -2.160346), 1e-6)
  expect_near(drug$std.error, c(1.106719, 1.116123, 1.130117), 1e-6)
  expect_near(drug$delta_drug, c(0, 1.327881, 2.655762), 1e-6)
  tipping <- attr(result, "tipping")
  tipping <- tipping[tipping$term == "therapydrug" & tipping$gamma < 0, ]
  tipping <- tipping[tipping$from == "negative", ]
  expect_identical(tipping$group, "drug")
  expect_near(tipping$gamma, -0.1845, 1e-4)
  expect_near(tipping$delta, -13.27881 * tipping$gamma, 1e-5)
  expect_identical(tipping$rejected, NA)
  expect_null(attr(result, "confidence_set"))
})

test_that("the tipping point is found beyond a short grid", {
  tipping <- attr(mar_sensitivity(depression, 0.01, by = ~therapy), "tipping")
  tipping <- tipping[tipping$term == "therapydrug" & tipping$group == "drug", ]
  expect_near(max(tipping$gamma), -0.1845, 1e-4)
})

test_that("under MAR the estimate is that of gls() by maximum likelihood", {
  skip_if_not_installed("nlme")
  rows <- transform(antidepressant, visit = factor(week))
  fit <- nlme::gls(
    change ~ 0 + visit / (therapy + baseline), rows, method = "ML",
    correlation = nlme::corSymm(form = ~ as.integer(visit) | patient),
    weights = nlme::varIdent(form = ~ 1 | visit)
  )
  last <- coef(fit)[startsWith(names(coef(fit)), "visit6")]
  expect_near(mar_sensitivity(depression, 0)$estimate, last, 1e-4)
})

test_that("the result has its columns, and is plain data", {
  result <- mar_sensitivity(test, c(0.2, -0.2))
  expect_named(tidy(result), c(
    "gamma", "term", "estimate", "std.error", "conf.low", "conf.high", "delta",
    "caution"
  ))
  expect_identical(result$term, rep(c("(Intercept)", "armcontrol", "base"), 2))
  expect_identical(result$caution, character(6))
  expect_identical(unserialize(serialize(result, NULL)), result)
  restored <- unserialize(serialize(test, NULL))
  expect_identical(mar_sensitivity(restored, c(0.2, -0.2)), result)
})

test_that("equal gammas by group give the result of a common one", {
  common <- mar_sensitivity(test, 0.3)
  apart <- mar_sensitivity(test, 0.3, by = ~arm)
  expect_near(apart$estimate, common$estimate)
  expect_near(apart$std.error, common$std.error)
  lost <- table(patients$arm[is.na(patients$y[, 4])])
  expect_near(
    weighted.mean(c(apart$delta_active[[1]], apart$delta_control[[1]]), lost),
    common$delta[[1]]
  )
})

test_that("variables that the test did not use come from the data", {
  long <- patient_visits(patients)
  direct <- suppressWarnings(
    mar_dropout_test(y ~ arm + base, long, id, visit, ~ previous(y), "S2")
  )
  result <- mar_sensitivity(direct, c(0, 0.2), by = ~ I(age > 0.5))
  expect_identical(names(result)[1:2], c("gamma_FALSE", "gamma_TRUE"))
  expect_identical(
    mar_sensitivity(test, c(0, 0.2), data = long, by = ~ I(age > 0.5)), result
  )
})

test_that("a target outside the imputation's model carries a caution", {
  result <- mar_sensitivity(
    test, 0, ~ arm + age + I(2 * base), data = patient_visits(patients)
  )
  expect_match(result$caution, "ignore a term of the target")
  expect_match(printed(result), "imputed values ignored age[.]")
})

test_that("so does a group with few outcomes at the last visit", {
  result <- mar_sensitivity(test, 0, by = ~ I(base > 1.2))
  expect_match(result$caution, "too few")
  few <- patients_test(transform(patients, ward = ward %% 10), cluster = ~ward)
  expect_match(mar_sensitivity(few, 0)$caution, "too few")
})

test_that("terms of earlier visits are left out, and the print says so", {
  lagged <- patients_test(patients, y ~ arm + base + I(previous(y)^2))
  result <- mar_sensitivity(lagged, 0.2)
  expect_identical(result$estimate, mar_sensitivity(test, 0.2)$estimate)
  expect_match(printed(result), "not the test's I(previous(y)^2)", fixed = TRUE)
})

test_that("what the model does not cover is refused", {
  binary <- patients
  binary$y <- (patients$y > 0) + 0
  expect_marscore_error(mar_sensitivity(patients_test(binary)), "unsupported")
  expect_marscore_error(mar_sensitivity(test, 1e200), "argument", "overflow")
  expect_marscore_error(mar_sensitivity(test, level = 95), "argument")
  expect_marscore_error(mar_sensitivity(test, delta = 1), "argument")
  expect_marscore_error(
    mar_sensitivity(test, target = ~ 0 + I(0 * base)), "not_estimable"
  )
})

test_that("dropout results print", {
  expect_snapshot(mar_sensitivity(depression, -10:10 / 40, by = ~therapy))
  expect_snapshot(mar_sensitivity(depression, c(-0.1, 0.1), ~1))
})
