skip_if_not_installed("survival")
imputed <- pbc_imputations()
is_missing <- is.na(imputed$data$log_copper)
linear <- function(data) lm(albumin ~ log_copper + sex, data)
cox <- function(data) {
  survival::coxph(survival::Surv(years, died) ~ log_copper + sex, data)
}
analyse <- function(analysis, ...) {
  mar_sensitivity(imputed, analysis, ~log_copper, ...)
}

by_hand <- function(analysis, delta, df, weights = c(log_copper = 1),
                    estimate = coef) {
  fits <- lapply(reference_completed(imputed, function(data) {
    data$log_copper <- data$log_copper + delta * is_missing
    data
  }), analysis)
  at <- names(weights)
  reference_pool(
    sapply(fits, function(fit) sum(weights * estimate(fit)[at])),
    sapply(fits, function(fit) weights %*% vcov(fit)[at, at] %*% weights), df
  )
}

expect_by_hand <- function(row, expected, within = 1e-8) {
  expect_near(unlist(tidy(row)[names(expected)]) / expected, rep(1, 4), within)
}

test_that("every kind of model is pooled as by hand, at any delta", {
  skip_if_not_installed("MASS")
  skip_if_not_installed("nlme")
  models <- list(
    list(linear, df = 415), list(cox, df = 159),
    list(function(data) glm(died ~ log_copper, binomial, data), df = 416),
    list(function(data) {
      MASS::polr(stage ~ log_copper, data, Hess = TRUE)
    }, df = 414),
    list(function(data) {
      nlme::lme(albumin ~ log_copper, data, ~ 1 | stage)
    }, df = 416, estimate = nlme::fixef)
  )
  for (model in models) {
    result <- analyse(model[[1]], c(0, -0.7), effect = "log_copper")
    for (i in 1:2) {
      expected <- do.call(by_hand, c(model, delta = result$delta[[i]]))
      expect_by_hand(result[i, ], expected)
    }
  }
})

test_that("groups, a contrast and a margin work together", {
  weights <- c(log_copper = 2, sexf = -1)
  result <- analyse(
    cox, data.frame(m = 1, f = -0.5), ~sex, weights, margin = 0.5
  )
  expected <- by_hand(cox, c(1, -0.5)[imputed$data$sex], 159, weights)
  expected[["p.value"]] <- 2 * pt(
    -abs(expected[["estimate"]] - 0.5) / expected[["std.error"]],
    expected[["df"]]
  )
  expect_by_hand(result, expected)
})

test_that("few analyses give the default grid and its tipping points", {
  seen <- recording(cox)
  result <- analyse(seen$analysis)
  expect_lte(length(seen$sets) / imputed$m, 40)
  own <- result[result$term == "log_copper", ]
  for (i in seq_len(nrow(own))) {
    expected <- by_hand(cox, own$delta[[i]], 159)
    expect_near(own$estimate[[i]], expected[[1]], 3e-4 * expected[[2]])
    expect_near(own$std.error[[i]], expected[[2]], 3e-4 * expected[[2]])
  }
  tips <- attr(analyse(cox, effect = "log_copper", margin = 0.5), "tipping")
  expect_gt(nrow(tips), 0)
  for (delta in tips$delta) {
    found <- by_hand(cox, delta, 159)
    expect_near(abs(found[[1]] - 0.5) / found[[2]], qt(0.975, found[[3]]), 1e-3)
  }
})

test_that("any plan gives the same numbers, and leaves the random state", {
  skip_on_cran()
  resampled <- function(data) {
    lm(albumin ~ log_copper, data, weights = stats::rexp(nrow(data)))
  }
  withr::local_seed(1)
  before <- .Random.seed
  here <- analyse(resampled, 1)
  expect_identical(.Random.seed, before)
  plan <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(plan))
  expect_identical(analyse(resampled, 1), here)
  expect_identical(.Random.seed, before)
})

test_that("a fit that fails is named, or ends the search", {
  logged <- function(data) lm(albumin ~ log(log_copper), data)
  expect_marscore_error(
    analyse(logged, -3), "analysis", "imputation 1 at delta = -3: it lost"
  )
  searched <- attr(analyse(logged), "settings")$searched[[1]]$delta
  expect_gt(searched[[1]], -min(imputed$imp$log_copper))
  third <- imputed$imp$log_copper[[3]]
  on_third <- function(otherwise) {
    function(data) {
      is_third <- identical(data$log_copper[is_missing], third)
      if (is_third) otherwise(data) else linear(data)
    }
  }
  expect_marscore_error(
    analyse(on_third(function(data) stop("No luck."))), "analysis",
    "imputation 3 at delta = 0: No luck."
  )
  expect_marscore_error(
    analyse(on_third(function(data) lm(albumin ~ log_copper, data))),
    "analysis", "coefficients differ"
  )
  expect_marscore_error(analyse(nrow), "analysis", "no fitted model")
  expect_marscore_error(analyse(linear, effect = ~sex), "unsupported")
  expect_marscore_error(analyse(linear, effect = "sex"), "argument", "`sexf`")
  skip_if_not_installed("MASS")
  expect_marscore_error(
    analyse(function(data) MASS::polr(stage ~ age, data)), "analysis", "Hess"
  )
})

test_that("a fit's warning is given once", {
  warnings <- capture_warnings(analyse(function(data) {
    warning("Take care.")
    linear(data)
  }))
  expect_identical(
    warnings, "`analysis` warned on imputation 1 at delta = 0: Take care."
  )
})

test_that("a ratio is named only where the fit's class tells what it is", {
  says <- function(analysis, ...) {
    expect_says(mar_report(analyse(analysis, 0, effect = "log_copper")), ...)
  }
  says(cox, "time to the event", "Cox model", "adjusted hazard ratio per unit")
  says(function(data) glm(died ~ log_copper, poisson, data), "ratio of means")
  says(function(data) {
    survival::survreg(survival::Surv(years, died) ~ log_copper, data)
  }, "the coefficient of log_copper was -")
  says(function(data) {
    survival::coxph(survival::Surv(years, died) ~ log_copper * sex, data)
  }, "where sex was m")
  skip_if_not_installed("MASS")
  says(function(data) {
    MASS::polr(stage ~ log_copper, data, Hess = TRUE, method = "probit")
  }, "the coefficient of log_copper")
})

test_that("a model with no terms to name gets none, and no unknown df", {
  curve <- function(data) {
    nls(albumin ~ a * exp(b * log_copper), data, start = c(a = 4, b = 0))
  }
  expect_says(
    mar_report(mar_sensitivity(pbc_imputations(), curve, ~log_copper, 0)),
    "We analysed albumin in a nonlinear model.", "coefficient (b) was"
  )
  skip_if_not_installed("MASS")
  robust <- MASS::rlm(dist ~ speed, cars)
  expect_identical(complete_df(robust, 2L), 48)
})
