yardsticks <- function(result, group, term = "armdrug") {
  tips <- attr(result, "tipping")
  tips <- tips[tips$term == term & tips$group == group, ][1, ]
  unlist(tips[c("delta", "implied", "recorded", "explained")])
}

test_that("a fit's yardsticks are the weighted means of its predictions", {
  rows <- simulate_rows(300)
  fit <- glm(event ~ arm + x, quasibinomial, rows, weights = years)
  found <- yardsticks(mar_sensitivity(fit, 0, ~arm, auxiliary = ~site), "drug")
  eta <- predict(update(fit, . ~ . + site), rows)
  mean_of <- function(values, is_missing) {
    own <- rows$arm == "drug" & is.na(rows$event) == is_missing
    weighted.mean(values[own], rows$years[own])
  }
  expect_near(found[-1], c(
    mean_of(plogis(eta + found[["delta"]]), TRUE), mean_of(rows$event, FALSE),
    mean_of(eta, TRUE) - mean_of(eta, FALSE)
  ), 1e-6)
})

# Without covariates in the analysis, an arm's mean is that of its completed
# values. That gives the mean of the missing ones.
expect_completed <- function(found, y, mean_at, link = identity) {
  share <- mean(is.na(y))
  recorded <- mean(y, na.rm = TRUE)
  implied <- function(delta) (mean_at(delta) - (1 - share) * recorded) / share
  expect_near(found[-1], c(
    implied(found[["delta"]]), recorded, link(implied(0)) - link(recorded)
  ), 1e-6)
}

test_that("a trial's yardsticks add up to its arm's mean", {
  for (is_binary in c(FALSE, TRUE)) {
    formula <- if (is_binary) change <= -7 ~ 1 else change ~ 1
    trial <- mar_trial(formula, antidepressant, patient, week, arm = therapy)
    run <- function(delta) {
      mar_sensitivity(trial, data.frame(placebo = 0, drug = delta), "CR")
    }
    expect_completed(
      yardsticks(run(0), "drug", "therapydrug"),
      trial$outcome[trial$arm == "drug", 4],
      function(delta) run(delta)$mean_drug, if (is_binary) qlogis else identity
    )
  }
})

test_that("so do those of weighting", {
  rows <- simulate_rows()
  test <- mar_score_test(y ~ arm + x, rows, ~arm)
  run <- function(gamma) {
    grid <- data.frame(control = 0, drug = gamma)
    mar_sensitivity(test, grid, ~arm, by = ~arm)
  }
  tips <- attr(run(0), "tipping")
  gamma <- tips$gamma[tips$term == "armdrug" & tips$group == "drug"][[1]]
  expect_completed(
    yardsticks(run(0), "drug"), rows$y[rows$arm == "drug"],
    function(delta) sum(run(gamma * (delta != 0))$estimate)
  )
})

test_that("missing rows beyond the recorded covariates are named", {
  small <- transform(trees, Volume = replace(Volume, Girth < 11.2, NA))
  expect_marscore_warning(
    found <- mar_sensitivity(lm(Volume ~ Girth + Height, small), 0),
    "extrapolation", "in Girth"
  )
  expect_match(found$caution, "beyond the covariates.*Girth")
  expect_says(mar_report(found), "well beyond the range")
  scattered <- transform(trees, Volume = replace(Volume, 1:10 * 3, NA))
  expect_silent(mar_sensitivity(lm(Volume ~ Girth + Height, scattered), 0))
})

test_that("so are new combinations of values that are each within range", {
  rows <- withr::with_seed(1, data.frame(a = rnorm(200), e = rnorm(200) / 10))
  rows$b <- ifelse(1:200 <= 40, -1, 1) * rows$a + rows$e
  rows$y <- ifelse(1:200 <= 40, NA, 10 * (rows$a - rows$b) + rev(rows$e))
  expect_warning(mar_sensitivity(lm(y ~ a + b, rows), 0), "terms jointly")
})

test_that("a trial says so too", {
  lost <- subset(antidepressant, week < 6 | baseline < 18)
  trial <- mar_trial(change ~ baseline, lost, patient, week, arm = therapy)
  expect_warning(
    mar_sensitivity(trial, 0), class = "marscore_warning_extrapolation"
  )
})
