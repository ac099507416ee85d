findings <- function(...) {
  modifyList(list(
    statistic = c(z = 2.5), p.value = 0.0124, alternative = "two.sided",
    rejects = TRUE, direction = 1, name = "y", is_flexible = TRUE,
    left_out = "u"
  ), list(...))
}

test_that("a rejection has its direction, for each kind of outcome", {
  says <- function(words, ...) {
    expect_says(verdict_sentence(findings(...)), words)
  }
  says("rejected MAR (z = 2.50, p = 0.012)")
  says("larger values of y were recorded more often")
  says("recorded less often", direction = -1)
  says('more often when it was "yes"', levels = c("no", "yes"))
  says("a lower expected y dropped out more often", patients = 1)
  says("a higher expected y dropped out", patients = 1, direction = -1)
})

test_that("a test that does not reject rules nothing out", {
  expect_says(verdict_sentence(findings(rejects = FALSE)), "does not rule out")
  expect_match(
    verdict_sentence(findings(rejects = FALSE, alternative = "less")),
    "one-sided test did not reject.*not rule out that.*less often"
  )
})

test_that("only S1 and S2 are said to need their models", {
  expect_says(assumption_sentence(findings(), toupper), "direct effect of U")
  expect_false(grepl("models", assumption_sentence(findings())))
  expect_says(assumption_sentence(findings(is_flexible = FALSE)), "are right")
  none <- findings(is_flexible = FALSE, left_out = character())
  expect_says(assumption_sentence(none), "no exclusion restriction")
})

test_that("a lack of power casts no doubt on a rejection", {
  expect_length(doubt_sentences(findings(raised = c(weak = ""))), 0)
  expect_length(
    doubt_sentences(findings(raised = c(weak = ""), rejects = FALSE)), 1
  )
})

test_that("the size of a dependence is an odds ratio for the outcome's unit", {
  size <- function(ratios, ...) {
    gamma <- as.list(log(ratios) / 2)
    unit <- new_effect_unit(FALSE, 2, "logit")
    size_sentence(findings(gamma = gamma, unit = unit, ...))
  }
  expect_says(size(c(1.5, 1.2, 1.9)), "1.50 (95% CI 1.20 to 1.90) per standard")
  expect_says(size(c(5, 2, Inf)), "2.00 to >1000")
  expect_says(size(c(NA, 2, Inf)), "The 95% CI for", "was 2.00 to >1000")
  expect_says(size(c(NA, 0, Inf)), "could not be estimated")
  expect_says(size(c(NA, NA, NA)), "No value of the odds ratio")
  expect_null(size(c(1.5, 0.5, Inf), rejects = FALSE))
})
