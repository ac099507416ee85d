long <- simulate_visits()
carried <- function(y) {
  for (visit in 2:ncol(y)) {
    y[, visit] <- ifelse(is.na(y[, visit]), y[, visit - 1], y[, visit])
  }
  y
}
of_matrix <- function(y) mar_trial(y ~ 1, list(y = unname(y)))
outcome <- visits_trial(long)$outcome

test_that("values that were carried forward are named", {
  expect_marscore_warning(of_matrix(carried(outcome)), "carried_forward")
  scores <- visits_trial(depression_visits())$outcome
  for (y in list(scores, outcome[, c(1, 4)], round(3 * outcome))) {
    expect_silent(of_matrix(y))
    expect_warning(
      of_matrix(carried(y)), class = "marscore_warning_carried_forward"
    )
  }
})

test_that("ADaM's mark is read in the rows that are used", {
  long$DTYPE <- ifelse(is.na(long$y), "WOCF", "")
  expect_silent(visits_trial(long))
  expect_silent(visits_trial(transform(long, DTYPE = "AVERAGE")))
  long$y[is.na(long$y)] <- long$base[is.na(long$y)]
  expect_marscore_warning(visits_trial(long), "carried_forward", "WOCF")
  expect_silent(visits_trial(long, subset = DTYPE == ""))
})

test_that("real ties are not taken for copies", {
  withr::local_seed(1)
  y <- visits_trial(simulate_visits(3000))$outcome
  dead <- t(apply(matrix(runif(12000) < 0.15, 3000), 1, cumsum)) > 0
  steps <- matrix(sample(-1:1, 12000, TRUE, c(1, 8, 1)), 3000)
  stable <- sample(20, 3000, TRUE) + t(apply(steps, 1, cumsum))
  clean <- list(
    round(y), round(y / 2), 1 * (y > 0), pmin(pmax(y, -1), 1),
    replace(y, dead, 0), stable, stable[, 1:2]
  )
  for (y in clean) expect_silent(of_matrix(y))
})

test_that("published series are not taken for copies", {
  skip_if_not_installed("nlme")
  skip_if_not_installed("MASS")
  expect_silent(mar_trial(y ~ 1, MASS::epil, subject, period))
  expect_silent(mar_trial(weight ~ 1, ChickWeight, Chick, Time))
  expect_silent(mar_trial(distance ~ 1, nlme::Orthodont, Subject, age))
})
