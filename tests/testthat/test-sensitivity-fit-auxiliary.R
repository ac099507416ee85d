study <- simulate_outcomes()

expect_shifted <- function(fit, ..., arguments = list()) {
  found <- do.call(mar_sensitivity, c(list(fit, -0.7), arguments))
  expect_equal(
    estimates_and_errors(found), reference_mean_score(fit, study, -0.7, ...),
    tolerance = 1e-6
  )
}

test_that("auxiliary predictors give the means, through a larger fit", {
  expect_auxiliary <- function(fit, ..., vcov = stats::vcov) {
    larger <- update(fit, . ~ . + early * arm + site)
    expect_shifted(
      fit, larger, v = vcov(larger), ...,
      arguments = list(auxiliary = ~ early * arm + site, vcov = vcov)
    )
  }
  expect_auxiliary(lm(y ~ arm * age, study, weights = k), weights = study$k)
  expect_auxiliary(
    glm(count ~ arm, poisson, study, offset = log(k)), offset = log(study$k)
  )
  skip_if_not_installed("sandwich")
  expect_auxiliary(
    lm(y ~ arm, study), vcov = function(fit) sandwich::vcovCL(fit, ~ward)
  )
  skip_if_not_installed("MASS")
  fit <- MASS::glm.nb(count ~ arm, study)
  expect_shifted(
    fit, update(fit, . ~ . + early), arguments = list(auxiliary = ~early)
  )
})

test_that("bad auxiliaries are refused", {
  fit <- lm(y ~ arm, study)
  refuses <- function(kind, ...) {
    expect_marscore_error(mar_sensitivity(fit, ...), kind)
  }
  refuses("argument", auxiliary = ~1)
  refuses("argument", auxiliary = ~early, vcov = vcov(fit))
  refuses("incomplete", auxiliary = ~ I(NA * age))
  refuses("outcome_as_covariate", auxiliary = ~ log(y + 9))
})

test_that("an incomplete auxiliary gets its prediction and an indicator", {
  study$early[1:30] <- NA
  study$site[20:50] <- NA
  fill <- function(x) ifelse(is.na(x), predict(lm(x ~ arm, study), study), x)
  filled <- transform(
    study, early = fill(early), square = fill(early^2), no_early = is.na(early),
    north = fill(site == "north"), west = fill(site == "west"),
    no_site = is.na(site)
  )
  fit <- lm(y ~ arm, study)
  larger <- lm(y ~ arm * early + north + west + no_early + no_site, filled)
  auxiliary <- ~ arm * early + site
  expect_moved(
    fit, reference_mean_score(fit, filled, 1, larger), auxiliary = auxiliary
  )
  found <- mar_sensitivity(fit, 0, auxiliary = auxiliary)
  expect_says(found$caution, "auxiliary values were filled in (early and site)")
  expect_says(mar_report(found), "with an indicator for each")
  larger <- lm(y ~ arm + early + square + no_early, filled)
  expect_moved(
    fit, reference_mean_score(fit, filled, 1, larger),
    auxiliary = ~ poly(early, 2)
  )
})

test_that("filling in keeps the effect that passes through an auxiliary", {
  rows <- withr::with_seed(1, {
    rows <- data.frame(arm = rep(0:1, 1e4), early = rnorm(2e4) + 0:1)
    rows$y <- rows$early + rnorm(2e4)
    rows[runif(2e4) < 0.3, c("early", "y")] <- NA
    rows
  })
  found <- mar_sensitivity(lm(y ~ arm, rows), 0, auxiliary = ~early)
  expect_near(found$estimate, coef(lm(y ~ arm, rows)))
})

test_that("an auxiliary's level with no outcome is the average of the others", {
  study$y[study$site == "east"] <- NA
  fit <- lm(y ~ arm, study)
  coded <- transform(study, west = ifelse(site == "east", NA, site == "west"))
  coded$west[is.na(coded$west)] <- mean(coded$west[!is.na(coded$y)])
  larger <- lm(y ~ arm + early + west, coded)
  expect_moved(
    fit, reference_mean_score(fit, coded, 1, larger),
    auxiliary = ~ early + site
  )
  expect_says(
    mar_sensitivity(fit, 0, auxiliary = ~ early + site)$caution,
    "(site east)"
  )
})

test_that("the larger fit has the rows that a `vcov` function expects", {
  skip_if_not_installed("sandwich")
  study$age[1:3] <- NA
  fit <- lm(y ~ arm + age, study, na.action = na.exclude)
  rows <- study[-(1:3), ]
  larger <- lm(y ~ arm + age + early, rows)
  expected <- reference_mean_score(
    fit, rows, 1, larger, sandwich::vcovCL(larger, rows$ward),
    total = function(u) 30 * cov(rowsum(u, rows$ward))
  )
  own <- function(fit) sandwich::vcovCL(fit, cluster = study$ward)
  for (vcov in c(own, sandwich::vcovCL)) {
    expect_warning(
      expect_moved(
        fit, expected, auxiliary = ~early, vcov = vcov, cluster = ~ward
      ),
      class = "marscore_warning_incomplete"
    )
  }
})
