test_that("a fit's search is in steps that suit its link", {
  rows <- simulate_rows()
  ends <- function(formula, family) {
    found <- mar_sensitivity(glm(formula, family, rows), 0)
    attr(found, "settings")$searched[[1]]$delta
  }
  expect_equal(ends(y ~ x, gaussian), c(-10, 10) * sd(rows$y, na.rm = TRUE))
  expect_identical(ends(event ~ x, binomial), c(-Inf, Inf))
  expect_identical(ends(event ~ x, gaussian), c(-1, 1))
})

test_that("the method says that predictions were averaged, if they were", {
  fit <- glm(event ~ arm + x, binomial, simulate_rows())
  is_said <- function(...) grepl("averaged", mar_report(mar_sensitivity(...)))
  expect_true(is_said(fit, 0, effect = ~arm))
  expect_false(is_said(fit, 0, effect = "armdrug"))
  expect_false(is_said(update(fit, . ~ 1), 0, effect = ~1))
})
