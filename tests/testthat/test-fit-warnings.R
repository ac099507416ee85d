trial <- simulate_trial()

test_that("a level in which nothing is missing gives the limit", {
  for (level in levels(trial$site)) {
    full <- trial
    full$y[full$site == level & is.na(full$y)] <- 0.5
    for (link in c("logit", "probit", "cloglog")) {
      expect_marscore_warning(
        test <- mar_score_test(y ~ age + base, full, ~ age + site, link = link),
        "separation", paste0("`site` is \"", level, "\"")
      )
      # In the limit the level's rows leave the propensity fit.
      rest <- droplevels(full[full$site != level, ])
      x <- model.matrix(~ age + site, rest)
      fit <- precise_glm(x, !is.na(rest$y), binomial(link))
      expect_near(coef(test, "propensity")[["age"]], fit$coefficients[["age"]])
    }
    z <- trial_designs(full)$z
    mu <- predict(lm(y ~ age + base, full), full)
    near_limit <- general_statistics(
      full$y, model.matrix(~ age + I(site == setdiff(site, level)[1]), full),
      mu, z, 1, offset = 25 * (full$site == level)
    )
    test <- suppressWarnings(mar_score_test(y ~ age + base, full, ~ age + site))
    expect_near(test$statistic, near_limit$S2, 1e-7)
  }
})

test_that("the limit is found for a range of a covariate, and a single row", {
  trial$dose <- ifelse(is.na(trial$y), 0, pmax(trial$base, 0))
  expect_marscore_warning(
    mar_score_test(y ~ age + base, trial, ~ age + dose), "separation", "`dose`"
  )
  large <- simulate_trial(1e5)
  large$alone <- seq_len(1e5) == which(!is.na(large$y))[500]
  expect_marscore_warning(
    mar_score_test(y ~ age + base, large, ~ age + alone, link = "cloglog"),
    "separation", "1 row"
  )
})

test_that("a level whose outcomes are all zero gives the limit", {
  for (family in list(binomial(), poisson())) {
    for (level in c("east", "west")) {
      zeros <- transform(trial, y = (y > 0) * (site != level))
      expect_marscore_warning(
        test <- mar_score_test(y ~ base + site, zeros, ~age, family = family),
        "boundary"
      )
      z <- model.matrix(~ base + I(site == "north"), zeros)
      near_limit <- glm_statistics(
        zeros$y, z, cbind(1, zeros$age), family,
        offset = -25 * (zeros$site == level)
      )
      expect_near(test$statistic, near_limit$S2, 1e-6)
      expect_marscore_error(
        mar_score_test(y ~ site, zeros, family = family), "no_information"
      )
    }
  }
})

test_that("fewer than ten missing or recorded outcomes get a warning", {
  only <- function(rows) transform(trial, y = replace(k, rows, NA))
  expect_marscore_warning(trial_test(only(1:9)), "small_sample", "9 missing")
  expect_marscore_warning(
    trial_test(only(-(1:9))), "small_sample", "9 recorded"
  )
  expect_silent(trial_test(only(1:10)))
})

test_that("a perfect fit still gives the flexible test its direction", {
  withr::local_pdf(NULL)
  check <- function(outcome, mu, ...) {
    data <- transform(trial, y = outcome + 0 * y)
    expect_marscore_warning(
      test <- trial_test(data, method = "flexible", ...), "perfect_fit"
    )
    expected <- reference_flexible(data$y, mu, cbind(1, data$age), data["age"])
    expect_near(
      test$statistic, sum(expected$psi) / sqrt(sum(expected$term^2)), 1e-6
    )
    expect_no_match(c(printed(test), printed(summary(test))), "NaN")
    expect_no_error(suppressWarnings(list(
      plot(test), tidy(test), mar_power(test, 0.5), confint(test),
      mar_report(test, mar_sensitivity(test, 0.5)),
      mar_sensitivity(test, 0.5, by = ~site, data = data)
    )))
  }
  line <- 0.1 * trial$age - trial$base / 3
  check(line, line)
  check(line, line, dispersion = ~age)
  check(exp(line), exp(line), family = Gamma("log"))
  moved <- 0.025 + 0.95 * (trial$base > 0) + 0 * trial$y
  fit <- glm(moved ~ age + base, quasibinomial, trial, control = precise)
  check(trial$base > 0, predict(fit, trial, type = "response"))
})
