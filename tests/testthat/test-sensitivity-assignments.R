study <- simulate_outcomes()
study$treated <- as.numeric(study$arm == "drug")
study$dose <- c(0, 5, 20)[study$site]

# The average of a fit's predictions, with some variables changed
predicted <- function(fit, ..., data = study) {
  mean(predict(fit, transform(data, ...), type = "response"))
}
average <- function(fit, effect, ...) {
  mar_sensitivity(fit, 0, effect = effect, ...)$estimate
}

test_that("a variable is set in every term and offset that it enters", {
  fit <- glm(
    count ~ treated + I(treated * age) + poly(base, 2) + offset(log(k)),
    poisson, study, offset = treated / 3
  )
  expect_near(
    average(fit, ~treated),
    predicted(fit, treated = 1) - predicted(fit, treated = 0)
  )
  slopes <- c(
    predicted(fit, base = base + 1e-5) - predicted(fit, base = base - 1e-5),
    predicted(fit, k = k + 1e-5) - predicted(fit, k = k - 1e-5)
  ) / 2e-5
  expect_near(c(average(fit, ~base), average(fit, ~k)), slopes, 1e-6)
})

test_that("a slope is right where a variable comes near to 0", {
  study$size <- exp(4 * study$age)
  fit <- lm(y ~ log(size), study)
  expect_equal(
    average(fit, ~size), coef(fit)[[2]] * mean(1 / study$size),
    tolerance = 1e-3
  )
  expect_equal(average(fit, ~ log(size)), coef(fit)[[2]])
})

test_that("a summary within a term stays as the fit had it", {
  centred <- lm(y ~ I(treated - mean(treated)) * I(age - mean(age)), study)
  plain <- lm(y ~ treated * age, study)
  for (effect in c(~treated, ~age)) {
    expect_equal(
      tidy(mar_sensitivity(centred, 1, effect = effect)),
      tidy(mar_sensitivity(plain, 1, effect = effect)), tolerance = 1e-6
    )
  }
})

test_that("a survey's summaries are those of its subset", {
  skip_if_not_installed("survey")
  design <- survey_designs(study)$plain
  fit_of <- function(formula) survey::svyglm(formula, design, subset = k > 1)
  expect_near(
    average(fit_of(y ~ arm * I(age - mean(age))), ~age, data = design),
    average(fit_of(y ~ arm * age), ~age, data = design)
  )
})

test_that("a labelled variable's levels go by their labels", {
  skip_if_not_installed("haven")
  study$coded <- haven::labelled(study$treated, c(sham = 0, active = 1))
  found <- mar_sensitivity(lm(y ~ coded, study), 0, ~coded, effect = ~coded)
  expect_says(mar_report(found), "for active versus sham")
})

test_that("levels are compared with the fit's reference, however coded", {
  fit <- glm(y > 0 ~ factor(dose) * age, binomial, study)
  means <- vapply(c(0, 5, 20), function(value) {
    mean(predict(fit, replace(study, "dose", value), type = "response"))
  }, 0)
  expect_near(average(fit, ~dose), means[2:3] - means[[1]])
  expect_near(average(fit, ~ factor(dose)), means[2:3] - means[[1]])
  coded <- function(site) {
    glm(y > 0 ~ site * age, binomial, study, contrasts = list(site = site))
  }
  expect_near(average(coded("contr.sum"), ~site), means[2:3] - means[[1]])
  expect_near(average(coded("contr.SAS"), ~site), means[1:2] - means[[3]])
  trend <- glm(y > 0 ~ dose + age, binomial, study)
  expect_near(
    average(trend, ~ factor(dose), measure = "ratio")[[2]],
    predicted(trend, dose = 20) / predicted(trend, dose = 0)
  )
})

test_that("an effect that the model cannot give is refused by name", {
  refuses <- function(formula, effect, kind, pattern, data = study) {
    fit <- lm(formula, data)
    expect_marscore_error(average(fit, effect, data = data), kind, pattern)
  }
  refuses(y ~ arm + age, ~base, "argument", "`arm`, `age`")
  refuses(y ~ cut(age, 3), ~age, "argument", "in steps")
  refuses(y ~ poly(age, 2), ~ poly(age, 2), "argument", "several columns")
  refuses(y ~ rank(age), ~age, "not_estimable", "`rank\\(age\\)`")
  refuses(y ~ factor(ward), ~ward, "not_estimable", "30 levels")
  lopsided <- subset(study, arm == "drug" | site != "west")
  refuses(y ~ arm * site, ~arm, "not_estimable", "collinear", lopsided)
  refuses(y ~ paste(arm, site), ~arm, "not_estimable", "paste", lopsided)
})
