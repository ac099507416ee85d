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
  fit <- glm(cbind(wins, trials - wins) ~ arm, binomial, study)
  expect_moved(
    update(fit, cbind(study$wins, study$trials - study$wins) ~ .),
    reference_mean_score(fit, study, 1, weights = study$trials)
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
})

test_that("a group of `by` cannot take the average of the others", {
  study$y[study$site == "east"] <- NA
  fit <- lm(y ~ arm + factor(site), study)
  expect_marscore_error(
    mar_sensitivity(fit, by = ~site), "not_estimable", "is \"east\""
  )
  expect_error(
    mar_sensitivity(lm(y ~ arm, study), by = ~site, auxiliary = ~site),
    class = "marscore_error_not_estimable"
  )
  for (by in c(~arm, ~ I(site == "west"))) {
    expect_says(mar_sensitivity(fit, 0, by)$caution, "(site east)")
  }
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
