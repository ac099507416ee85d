skip_if_not_installed("survey")
study <- simulate_outcomes()
terms <- y ~ age + base

fit_z <- function(fit, ...) z_of(mar_score_test(fit, propensity = ~age, ...))

test_that("a design must be the fit's in all that its variance depends on", {
  design_of <- function(ids = ~ward, strata = ~ I(ward %% 3), ...) {
    survey::svydesign(ids, strata = strata, weights = ~k, data = study, ...)
  }
  design <- design_of()
  fit <- survey::svyglm(terms, design)
  refuses <- function(part, design) {
    expect_marscore_error(fit_z(fit, data = design), "data", part)
  }
  refuses("strata", design_of(strata = ~ I((ward - 1) %/% 10)))
  refuses("clusters", design_of(~ I(ward %% 3 + 3 * trials)))
  refuses("calibration", survey::calibrate(design, ~1, sum(study$k)))
  refuses("population", design_of(fpc = rep(50, 300)))
  withr::local_seed(1)
  fit <- survey::svyglm(terms, survey::as.svrepdesign(design, "bootstrap"))
  refuses("replicates", survey::as.svrepdesign(design, "bootstrap"))
})

test_that("the fit's own copy serves if its design is gone or has changed", {
  designs <- survey_designs(study)
  for (kind in c("plain", "calibrated")) {
    fit <- (function(own) survey::svyglm(terms, own))(designs[[kind]])
    expect_equal(fit_z(fit), trial_z(designs[[kind]]))
  }
  design <- designs$plain
  fit <- survey::svyglm(terms, design)
  design <- update(design, age = ifelse(is.na(y), 0, age))
  expect_equal(fit_z(fit), trial_z(designs$plain))
})

test_that("a domain is found again by its rows, and keeps missing outcomes", {
  for (design in survey_designs(study)[c("plain", "calibrated")]) {
    fits <- list()
    for (level in c("east", "west")) {
      fits[[level]] <- suppressWarnings(
        survey::svyglm(y ~ age + base, design, subset = site != level)
      )
    }
    test <- mar_score_test(fits$east, propensity = ~age)
    expect_equal(z_of(test), trial_z(design, subset = site != "east"))
    fit <- suppressWarnings(survey::svyglm(terms, design, subset = !is.na(y)))
    expect_equal(fit_z(fit, data = design), trial_z(design))
  }
})

test_that("a replicate design ignores `weights`, and its call may have dots", {
  design <- survey_designs(study)$replicate
  fit <- survey::svyglm(terms, design, weights = trials)
  expect_equal(fit_z(fit, data = design), trial_z(design))
  fit_of <- function(formula, design, ...) survey::svyglm(formula, design, ...)
  expect_equal(fit_z(fit_of(terms, design), data = design), trial_z(design))
})
