trial <- simulate_trial()
trial$count <- withr::with_seed(2, rnbinom(300, 2, mu = exp(trial$base)))
trial$count[is.na(trial$y)] <- NA

expect_same_test <- function(fit, formula, data, ...) {
  expect_equal(
    mar_score_test(fit, propensity = ~age)[1:8],
    mar_score_test(formula, data, ~age, ...)[1:8]
  )
}

test_that("a fit that has lost its decomposition is refused", {
  expect_marscore_error(
    mar_sensitivity(lm(y ~ age, trial, qr = FALSE)), "unsupported", "qr = FALSE"
  )
})

test_that("a fit gives the test of its formula, family, offset and subset", {
  terms <- y ~ poly(age, 2) + splines::ns(base, 2) * site
  expect_same_test(lm(terms, trial), terms, trial)
  expect_same_test(aov(terms, trial, na.action = na.exclude), terms, trial)
  expect_same_test(lm(terms, trial, model = FALSE), terms, trial)
  expect_same_test(do.call(lm, list(terms, trial)), terms, trial)
  expect_same_test(lm(y ~ . - count, trial), y ~ . - count, trial)
  expect_same_test(
    lm(I(y > 0) ~ age + base, trial), I(y > 0) ~ age + base, trial,
    family = gaussian
  )
  expect_same_test(
    glm(y > 0 ~ age + base, binomial("probit"), trial, model = FALSE),
    y > 0 ~ age + base, trial, family = binomial("probit")
  )
  expect_same_test(
    glm(count ~ base + site, poisson, trial, subset = site != "east",
        offset = log(k)),
    count ~ base + site + offset(log(k)), trial[trial$site != "east", ],
    family = poisson
  )
  with(trial, expect_identical(
    z_of(mar_score_test(lm(y ~ age + base), propensity = ~age)), trial_z(trial)
  ))
  skip_if_not_installed("MASS")
  expect_same_test(
    MASS::glm.nb(count ~ age + base, trial), count ~ age + base, trial,
    family = "negbin"
  )
})

test_that("a survey fit gives the test of its design and domain", {
  skip_if_not_installed("survey")
  designs <- survey_designs(trial)
  plain <- designs$plain
  for (design in designs) {
    fit <- survey::svyglm(y ~ age + base, design)
    expect_equal(
      mar_score_test(fit, propensity = ~age)[1:8], trial_test(design)[1:8]
    )
    fit <- suppressWarnings(
      survey::svyglm(y ~ age + base, design, subset = k > 1)
    )
    expect_equal(
      mar_score_test(fit, propensity = ~age)[1:8],
      trial_test(design, subset = k > 1)[1:8]
    )
  }
  fit <- survey::svyglm(y ~ age + base, plain)
  expect_marscore_error(mar_score_test(fit, trial), "argument", "design")
})

test_that("a fit's weights are sampling weights, and it says so", {
  fit <- lm(y ~ age + base, trial, weights = k)
  expect_marscore_warning(
    test <- mar_score_test(fit, propensity = ~age), "weights", "sampling"
  )
  expect_identical(z_of(test), trial_z(trial, weights = k))
  expect_identical(z_of(update(test, . ~ .)), z_of(test))
  expect_no_warning(
    test <- mar_score_test(fit, propensity = ~age, weights = NULL)
  )
  expect_identical(z_of(test), trial_z(trial))
})

test_that("the test of a fit can be updated, and finds its data", {
  fit <- glm(count ~ age + base, "poisson", trial, subset = k > 1)
  test <- mar_score_test(fit, propensity = ~age, cluster = ward)
  direct <- mar_score_test(
    count ~ age + base, trial, ~age, family = "poisson", subset = k > 1,
    cluster = ward
  )
  expect_identical(test$data.name, direct$data.name)
  expect_equal(update(test, . ~ . + site), update(direct, . ~ . + site))
  expect_equal(
    mar_sensitivity(test, 0, ~site), mar_sensitivity(direct, 0, ~site)
  )
})

test_that("the first source that agrees with the fit is taken", {
  terms <- y ~ age + base
  expected <- reference_mean_score(lm(terms, trial), trial, 1)
  # A glm holds its data.
  expect_moved((function(rows) glm(terms, data = rows))(trial), expected)
  study <- trial
  fit <- glm(terms, data = study)
  study$age[is.na(study$y)] <- 0
  expect_moved(fit, expected)
  # The formula's `study` is another than the caller's.
  study <- trial[1:200, ]
  analyse <- function(study) mar_sensitivity(lm(terms, study), 1)
  expect_equal(estimates_and_errors(analyse(trial)), expected)
  fit <- lm(terms, trial)
  fit$call <- "main model"
  expect_moved(fit, expected, data = trial)
  expect_marscore_error(
    mar_sensitivity((function(rows) lm(terms, rows))(trial)), "data",
    "`rows` cannot be found"
  )
})

test_that("a glm's copy of its data gains their new columns", {
  study <- trial
  fit <- glm(y ~ age, data = study)
  study$later <- study$base
  expect_moved(
    fit, reference_mean_score(fit, study, 1, update(fit, . ~ . + later)),
    auxiliary = ~later
  )
  study <- study[300:1, ]
  expect_error(
    mar_sensitivity(fit, auxiliary = ~later), class = "marscore_error_variable"
  )
})

test_that("numbers that the fit took as text are named", {
  trial$dose <- sub(".", ",", round(trial$base, 1), fixed = TRUE)
  expect_warning(
    mar_sensitivity(lm(y ~ dose, trial), 0), "looks numeric",
    class = "marscore_warning_text"
  )
})

test_that("a fit to the complete rows can be given all of them", {
  fit <- lm(y ~ age + base, na.omit(trial))
  expect_error(mar_score_test(fit), class = "marscore_error_none_missing")
  expect_identical(z_of(mar_score_test(fit, trial, ~age)), trial_z(trial))
})

test_that("the data are also looked for where the test is called", {
  formula <- y ~ age + base
  run <- function(own) mar_score_test(lm(formula, own), propensity = ~age)
  expect_identical(z_of(run(trial)), trial_z(trial))
})

test_that("values that a fit's transformation lost do not pass as missing", {
  fit <- suppressWarnings(lm(log(y) ~ age + base, trial))
  expect_error(mar_score_test(fit), class = "marscore_error_transformation")
})

test_that("other fits, and arguments that the fit has, are refused", {
  fit <- lm(y ~ age + base, trial)
  expect_marscore_error(mar_score_test(fit, family = poisson), "argument")
  expect_marscore_error(mar_score_test(fit, ~age), "argument", "by name")
  expect_marscore_error(
    mar_score_test(lm(cbind(y, k) ~ age, trial)), "unsupported", "mlm"
  )
  expect_marscore_error(
    mar_sensitivity(suppressWarnings(lm(factor(y > 0) ~ age, trial))),
    "outcome", "glm"
  )
  expect_error(
    mar_sensitivity(lm(y ~ age + age:y, trial)),
    class = "marscore_error_outcome_as_covariate"
  )
  for (class in list(c("geeglm", "gee", "glm", "lm"), "lmerMod")) {
    expect_marscore_error(
      mar_score_test(structure(list(), class = class)), "unsupported",
      "mar_trial"
    )
  }
})
