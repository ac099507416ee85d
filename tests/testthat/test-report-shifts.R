test_that("without a tipping point, a report says how far the search went", {
  expect_says(
    mar_report(toy_sensitivity(0, function(delta) 3 + rowSums(delta) / 100)),
    "in each group up to 20 (10 SD) lower or higher than predicted"
  )
})

test_that("the one shift that was asked for is reported with its estimate", {
  chosen <- toy_sensitivity(data.frame(a = 0, b = -2))
  expect_says(
    mar_report(chosen),
    "2.5 (0.5 to 4.5; p = 0.012) if the missing values in arm b were 2.0"
  )
  expect_no_match(mar_report(toy_sensitivity(-2:2)), "It was")

  air <- transform(airquality, high = Ozone > 40, late = Month > 6)
  failure <- glm(high %in% TRUE ~ late, binomial, air)
  expect_says(
    mar_report(mar_sensitivity(
      glm(high ~ late, binomial, air), c(0, -Inf), by = ~late
    )),
    sprintf("It was %.1f (", exp(coef(failure)[[2]])),
    "if the missing values were all non-events."
  )
})
