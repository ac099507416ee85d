test_that("the one shift that was asked for is reported with its estimate", {
  chosen <- toy_sensitivity(data.frame(a = 0, b = -2))
  expect_says(
    mar_report(chosen),
    "2.5 (0.5 to 4.5; p = 0.012) if the missing values in arm b were 2.0"
  )
  expect_no_match(mar_report(toy_sensitivity(-2:2)), "(It|estimate) was")

  air <- transform(airquality, high = Ozone > 40, late = Month > 6)
  failure <- glm(high %in% TRUE ~ late, binomial, air)
  expect_says(
    mar_report(mar_sensitivity(
      glm(high ~ late, binomial, air), c(0, -Inf), by = ~late
    )),
    sprintf("estimate was %.2f (", exp(coef(failure)[[2]])),
    "if the missing values were all non-events."
  )
})

test_that("an effect that is not significant is not hunted for", {
  null <- toy_sensitivity(NULL, function(delta) toy_plane(delta) - 2)
  expect_gt(nrow(attr(null, "tipping")), 0)
  expect_says(mar_report(null), "p = 0.32), which was not significant.")
  expect_no_match(mar_report(null), "became|remained|shifted")
})

test_that("a test's verdict on a tipping point is only that test's", {
  rows <- simulate_rows(missing = 0.4)
  test <- mar_score_test(y ~ arm + x, rows, ~arm)
  result <- mar_sensitivity(test, 0, ~arm)
  expect_says(mar_report(test, result), "which the test")
  expect_no_match(mar_report(result), "which the test")
  other <- update(test, method = "flexible")
  expect_no_match(mar_report(other, result), "which the test")
})

test_that("a prevalence and a rate have a range, and no conclusion", {
  rows <- simulate_rows()
  fits <- list(
    proportion = glm(event ~ 1, binomial, rows),
    rate = glm(count ~ offset(log(years)), poisson, rows)
  )
  for (measure in names(fits)) {
    fit <- fits[[measure]]
    report <- mar_report(mar_sensitivity(fit, -1:1))
    level <- family(fit)$linkinv(coef(fit))
    expect_says(report, sprintf("the %s was %.3f", measure, level), "ranged")
    expect_no_match(report, "significant|p [=<]")
    drug <- mar_sensitivity(fit, data.frame(control = 0, drug = -1:1), ~arm)
    expect_says(mar_report(drug), "values in the drug group had from 0.37")
  }
})
