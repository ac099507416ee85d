study <- simulate_outcomes()

expect_shifted <- function(fit, ..., data = study, arguments = list()) {
  found <- do.call(mar_sensitivity, c(list(fit, -0.7), arguments))
  expect_equal(
    estimates_and_errors(found), reference_mean_score(fit, data, -0.7, ...),
    tolerance = 1e-6
  )
}

test_that("the missing rows are coded as the fit coded its own", {
  study$grade <- ordered(cut(study$k, 3))
  study$name <- as.character(study$site)
  expect_shifted(data = study, lm(
    log(cost) ~ poly(age, 2) + splines::ns(base, 3) + grade + name * arm, study,
    contrasts = list(arm = "contr.sum")
  ))
  expect_shifted(
    lm(y ~ site + scale(age), study, subset = site != "east"),
    data = study[study$site != "east", ]
  )
})

test_that("weights and offsets apply to the missing rows too", {
  expect_shifted(lm(y ~ arm, study, weights = k), weights = study$k)
  expect_shifted(
    glm(count ~ arm + offset(log(k)), poisson, study, offset = base),
    offset = log(study$k) + study$base
  )
})

test_that("every form of a binomial outcome is taken", {
  expect_shifted(glm(cut(y, c(-9, 0, 9)) ~ arm + age, binomial, study))
  expect_shifted(
    glm(cbind(wins, trials - wins) ~ arm + age, binomial, study),
    weights = study$trials
  )
  expect_shifted(
    glm(wins / trials ~ arm + age, binomial, study, weights = trials),
    weights = study$trials
  )
  study$losses <- 9 - study$wins
  fit <- glm(cbind(wins, losses) ~ arm + age, binomial, study)
  expect_shifted(fit, weights = 9, data = study)
  study$losses <- study$trials - study$wins
  expect_marscore_error(mar_sensitivity(update(fit)), "incomplete", "trials")
})

test_that("an aliased coefficient is left out, if it is so in every row", {
  expect_equal(
    tidy(mar_sensitivity(lm(y ~ age + I(2 * age) + arm, study), 1)),
    tidy(mar_sensitivity(lm(y ~ age + arm, study), 1))
  )
  study$late <- as.numeric(is.na(study$y) & study$k > 2)
  expect_marscore_error(
    mar_sensitivity(lm(y ~ arm + late, study)), "not_estimable", "`late` can"
  )
  study$ward <- ifelse(study$late == 1, "closed", as.character(study$site))
  expect_marscore_error(
    mar_sensitivity(lm(y ~ ward, study)), "not_estimable", "is \"closed\""
  )
  expect_marscore_error(
    mar_sensitivity(lm(y ~ arm, study), auxiliary = ~ward), "not_estimable"
  )
})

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
  refuses("incomplete", auxiliary = ~count)
  refuses("outcome_as_covariate", auxiliary = ~ log(y + 9))
})

test_that("rows with an incomplete covariate are left out, and counted", {
  holed <- transform(study, age = replace(age, 1:20, NA))
  expect_marscore_warning(
    found <- mar_sensitivity(lm(y ~ arm + age, holed), 1), "incomplete",
    "20 rows of 300.*`age`"
  )
  expect_identical(attr(found, "settings")$study$excluded, 20L)
  expect_equal(
    tidy(found), tidy(mar_sensitivity(lm(y ~ arm + age, study[-(1:20), ]), 1))
  )
})

test_that("a fit must have dropped outcomes that were really missing", {
  fit <- lm(y ~ arm, na.omit(study))
  expect_marscore_error(mar_sensitivity(fit), "none_missing", "before the fit")
  expect_equal(
    mar_sensitivity(fit, data = study), mar_sensitivity(lm(y ~ arm, study))
  )
  expect_error(
    mar_sensitivity(suppressWarnings(lm(log(y) ~ arm, study))),
    class = "marscore_error_transformation"
  )
})

test_that("a perfect fit is refused", {
  study$copy <- 2 * study$age + 0 * study$y
  expect_marscore_error(mar_sensitivity(lm(copy ~ age, study)), "perfect_fit")
})
