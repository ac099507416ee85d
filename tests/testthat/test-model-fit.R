study <- simulate_outcomes()

test_of <- function(fit, ...) {
  suppressWarnings(mar_score_test(fit, propensity = ~age, ...))
}

test_that("a proportion is tested with its trials, however it is written", {
  expected <- mar_score_test(
    wins / trials ~ age + base, study, ~age, family = quasibinomial,
    weights = trials
  )
  share <- glm(wins / trials ~ age + base, binomial, study, weights = trials)
  expect_equal(z_of(test_of(share)), z_of(expected))
  expect_equal(
    z_of(update(test_of(share), . ~ . + arm)),
    z_of(update(expected, . ~ . + arm))
  )
  counts <- glm(cbind(wins, trials - wins) ~ age + base, binomial, study)
  expect_marscore_warning(
    test <- mar_score_test(counts, propensity = ~age), "weights", "trials"
  )
  expect_equal(z_of(test), z_of(expected))
  expect_equal(
    mar_sensitivity(test, 0.2, ~site)$estimate,
    mar_sensitivity(expected, 0.2, ~site)$estimate
  )
  expect_marscore_error(update(test, . ~ . + arm), "data", "on the fit")
  skip_if_not_installed("survey")
  design <- survey_designs(study)$plain
  fit <- survey::svyglm(formula(counts), design, family = quasibinomial)
  expect_marscore_error(test_of(fit), "argument", "weights = NULL")
})

test_that("an outcome and an offset mean what they mean to glm()", {
  fit <- glm(cut(y, c(-9, 0, 1, 9)) ~ age + base, binomial, study)
  expect_equal(
    z_of(test_of(fit)), z_of(mar_score_test(y > 0 ~ age + base, study, ~age))
  )
  expected <- mar_score_test(
    count ~ age + base + offset(2 * log(k)), study, ~age, family = poisson
  )
  terms <- count ~ age + base + offset(log(k))
  fits <- list(
    glm(terms, poisson, study, offset = log(k)),
    do.call(glm, list(terms, poisson, study, offset = log(study$k)))
  )
  for (fit in fits) expect_equal(z_of(test_of(fit)), z_of(expected))
})

test_that("labelled numbers stay numbers, in the test and in its methods", {
  skip_if_not_installed("haven")
  study$code <- as.numeric(study$site)
  study$stage <- haven::labelled(study$code, c(low = 1, middle = 2, high = 3))
  test <- test_of(lm(y ~ age + base + stage, study))
  expected <- mar_score_test(y ~ age + base + code, study, ~age)
  expect_equal(z_of(test), z_of(expected))
  expect_equal(
    mar_sensitivity(test, 0.2, ~stage)$estimate,
    mar_sensitivity(expected, 0.2, ~code)$estimate
  )
  expect_equal(
    mar_sensitivity(test, 0.2, ~ stage + arm)$estimate,
    mar_sensitivity(expected, 0.2, ~ code + arm)$estimate
  )
  expect_equal(
    z_of(update(test, method = "S1")), z_of(update(expected, method = "S1"))
  )
  expect_marscore_error(update(test, . ~ . + arm), "data", "`stage`")
  groups <- mar_sensitivity(lm(y ~ stage, study), 0, ~stage)
  expect_true("delta_middle" %in% names(groups))
})

test_that("the methods of a fit's test go by its rows and its inputs", {
  fits <- list()
  for (size in 2:3) {
    fits[[size]] <-
      lm(y ~ age + splines::ns(base, size), study, subset = k > size / 2)
  }
  test <- test_of(fits[[2]])
  expected <- mar_score_test(
    y ~ age + splines::ns(base, 2), study, ~age, subset = k > 1
  )
  expect_equal(
    mar_sensitivity(test, 0.2, ~arm)$estimate,
    mar_sensitivity(expected, 0.2, ~arm)$estimate
  )
  expect_error(
    mar_sensitivity(test, 0.2, ~arm, data = transform(study, base = -base)),
    "other values of `base`"
  )
  expect_error(
    mar_sensitivity(test, 0.2, ~arm, data = transform(study, y = y^2)),
    "other values of `y`"
  )
  expect_marscore_error(update(test, . ~ . + arm), "data", "other rows")
})

test_that("a model is built from a fit with other terms, rows and columns", {
  size <- 2
  fit <- lm(y ~ age + splines::ns(base, size), study)
  size <- 5
  read <- read_fit(fit, NULL, environment(), "")
  rows <- which(study$arm == "drug")
  model <- read_model(fit_arguments(
    read, update(fit_formula(read), . ~ . + made),
    ~ age + splines::ns(base, size), rows, study$k, study$ward,
    list(made = study$early)
  ))
  expected <- mar_score_test(
    y ~ age + splines::ns(base, 2) + early, study,
    ~ age + splines::ns(base, 2), weights = k, cluster = ward, subset = rows
  )
  expect_equal(test_model(model)$fields$statistic, expected$statistic)
})

test_that("an outcome that turns NA into a value is named as the cause", {
  expect_marscore_error(
    mar_sensitivity(lm(rank(y) ~ age, study)), "none_missing", "where `y` is NA"
  )
  expect_error(test_of(glm(wins %in% 1 ~ age, binomial, study)), "`wins` is NA")
})
