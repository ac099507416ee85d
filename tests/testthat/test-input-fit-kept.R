study <- simulate_outcomes()

test_that("data that have changed since the fit are refused by their cause", {
  study$dose <- 10 * (study$arm == "drug")
  rows <- study
  limit <- 0
  fit <- lm(y ~ age + dose + I(base > limit), rows)
  bare <- update(fit, model = FALSE)
  refuses <- function(pattern, fit) {
    expect_marscore_error(mar_score_test(fit), "data", pattern)
  }
  rows$age <- -rows$age
  refuses("values of `age`", fit)
  refuses("one of `age`", bare)
  rows <- transform(study, age = replace(age, 1:9, NA))
  refuses("values of `age`", fit)
  rows <- transform(study, dose = factor(dose))
  refuses("`dose` as categories", fit)
  refuses("`dose` as categories", bare)
  rows <- study[-which(is.na(study$y))[1], ]
  refuses("91 rows without `y`", fit)
  rows <- transform(study, y = replace(y, which(is.na(y))[1], 0))
  refuses("filled in", fit)
  rows <- study
  limit <- 0.5
  refuses("uses `limit`", fit)
  study$note <- replace(study$k, 1:30, NA)
  expect_marscore_error(
    mar_sensitivity(lm(y ~ age, na.omit(study)), data = study), "data", "omit"
  )
})

test_that("categories keep the fit's levels, event and contrasts", {
  rows <- transform(
    study, cured = factor(y > 0, labels = c("no", "yes")),
    name = as.character(site)
  )
  fit <- glm(
    cured ~ name + age + base, binomial, rows,
    contrasts = list(name = "contr.helmert"), epsilon = 1e-12
  )
  expected <- reference_mean_score(fit, rows, 1)
  rows$cured <- relevel(rows$cured, "yes")
  rows$name <- ordered(rows$name, c("west", "east", "north"))
  expect_moved(fit, expected, data = rows)
  test <- mar_score_test(fit, rows, ~age)
  expect_equal(coef(test), coef(fit), tolerance = 1e-6)
  expect_equal(
    z_of(test), z_of(mar_score_test(y > 0 ~ site + age + base, study, ~age))
  )
})

test_that("a fit without its model frame is held to what it has", {
  fits <- list(
    lm(y ~ 1, study, model = FALSE),
    lm(y + 1e6 ~ age, study, offset = k, weights = ward %% 5, model = FALSE),
    glm(factor(y > 0) ~ site, binomial, study, model = FALSE, y = FALSE),
    glm(cbind(wins, trials - wins) ~ age, binomial, study, model = FALSE)
  )
  for (fit in fits) {
    expect_near(mar_sensitivity(fit, 0)$estimate, coef(fit))
  }
  study$good <- study$y > 0
  fit <- glm(good ~ age, binomial, study, model = FALSE)
  expect_marscore_error(
    mar_sensitivity(fit, data = transform(study, good = y > 1)), "data", "good"
  )
})

test_that("a fit that took a column's storage for its values is refused", {
  skip_if_not_installed("bit64")
  study$long <- bit64::as.integer64(study$trials)
  expect_marscore_error(
    mar_sensitivity(lm(y ~ age + long, study)), "column", "integer64"
  )
})
