long <- simulate_visits()
stack <- reference_stack(long)
rows <- stack$rows

# The flexible test

test_that("the test is the sum of the visits' flexible tests", {
  for (trial in list(long, simulate_visits(400, 6, 2), depression_visits())) {
    test <- visits_test(trial)
    expect_near(test$statistic, reference_dropout_z(trial))
    expect_near(
      test$earlier$statistic, reference_dropout_z(trial, ~ arm + last + earlier)
    )
    rows <- reference_by_visit(reference_risk(trial))
    expect_near(test$visits$score[-1], rowsum(rows$psi, rows$visit))
  }
  expect_near(
    visits_z(long, link = "probit"), reference_dropout_z(long, link = "probit")
  )
})

test_that("with two visits it is the test of one outcome", {
  trial <- long[long$week <= 2, ]
  test <- visits_test(trial)
  single <- mar_score_test(
    y ~ arm + base + last, reference_risk(trial)[[1]], ~ arm + last, "flexible"
  )
  expect_near(test$statistic, single$statistic)
  expect_near(test$variance, single$variance)
  expect_near(coef(test), coef(single))
  expect_near(coef(test, "propensity"), coef(single, "propensity"))
})

test_that("weights enter each visit, and clusters the total", {
  rows <- reference_by_visit(reference_risk(long), weighted = TRUE)
  z_for <- function(cluster) {
    totals <- drop(rowsum(rows$term, cluster))
    sum(rows$psi) / sqrt(length(totals) * var(totals))
  }
  expect_near(visits_z(long, weights = k), z_for(seq_len(nrow(rows))))
  test <- visits_test(long, weights = 100 * k, cluster = ~ward)
  expect_near(test$statistic, z_for(rows$ward))
  expect_near(test$p.value, 2 * pt(-abs(test$statistic), 29))
})

test_that("a function of a propensity variable is not left out", {
  long$y <- exp(long$y / 4)
  two <- long[long$week <= 2, ]
  expect_marscore_error(
    visits_test(two, formula = log(y) ~ arm), "no_information", "left out"
  )
  test <- visits_test(long, formula = log(y) ~ arm)
  expect_identical(summary(test)$left_out, "earlier(log(y))")
  expect_match(test$visits$note[[2]], "left out")
})

test_that("a visit whose propensity model separates is left out", {
  trial <- simulate_visits(leave = -Inf)
  gone <- function(week, ids) trial$week >= week & trial$id %in% ids
  worst <- order(trial$y[trial$week == 3], decreasing = TRUE)[1:2]
  trial$y[gone(2, setdiff(1:40, worst)) | gone(4, worst)] <- NA
  expect_marscore_warning(
    test <- visits_test(trial), "visit_left_out", "2 dropouts"
  )
  expect_near(test$statistic, visits_z(trial[trial$week <= 2, ]))
})

test_that("an error at one visit names it", {
  # Only those who leave have had a dose, which is a number and not a level.
  long$dose <- ifelse(long$id %in% long$id[is.na(long$y)][1:3], long$id, 0)
  for (method in c("flexible", "S2")) {
    expect_marscore_error(
      visits_test(long, method = method, formula = y ~ base + dose),
      "not_estimable", "visit 2.*dose"
    )
  }
})

test_that("a visit whose outcome model separates stays in the test", {
  long$y <- as.numeric(long$y > -1)
  last <- long$week == 4
  long$y[last] <- (long$base[last] > 0) + 0 * long$y[last]
  expect_marscore_warning(test <- visits_test(long), "perfect_fit")
  expect_identical(test$visits$note, c("no history", "", "", ""))
  expect_true(is.finite(test$visits$z[[4]]))
  expect_no_error(printed(summary(test)))
})

# S1 and S2

test_that("S2 is the paper's, on the stacked visits", {
  for (trial in list(long, depression_visits())) {
    at <- reference_stack(trial)
    expect_near(
      visits_z(trial, method = "S2"),
      printed_statistics(at$rows$y, at$z, at$x)[["S2"]]
    )
  }
})

test_that("S1 gives each visit its own variance", {
  mu <- linear_mean(rows$y, stack$z)
  v <- ave((rows$y - mu)^2, rows$visit, FUN = function(e) mean(e, na.rm = TRUE))
  expect_near(
    visits_z(long, method = "S1"),
    general_statistics(rows$y, stack$x, mu, stack$z, v)$S1
  )
})

test_that("the visit may change the slopes of the propensity model", {
  x <- reference_stack(long, ~ factor(visit) * last)$x
  expect_near(
    visits_z(long, ~ factor(week) * previous(y), method = "S2"),
    printed_statistics(rows$y, stack$z, x)[["S2"]]
  )
})

test_that("weights and clusters enter the stack", {
  psi <- glm_statistics(rows$y, stack$z, stack$x, gaussian(), k = rows$k)$psi
  expect_near(
    visits_z(long, method = "S2", weights = k, cluster = ward),
    cluster_statistic(psi, rows$ward)
  )
})

test_that("counts and binary outcomes have their families", {
  outcomes <- list(
    poisson = round(exp(long$y / 5)), binomial = as.numeric(long$y > -1)
  )
  for (family in names(outcomes)) {
    long$y <- outcomes[[family]]
    at <- reference_stack(long)
    expect_near(
      visits_z(long, method = "S2", family = family),
      glm_statistics(at$rows$y, at$z, at$x, get(family)())$S2, 1e-7
    )
  }
  answers <- transform(long, y = factor(y, labels = c("no", "yes")))
  expect_near(visits_z(answers), visits_z(long, family = binomial))
})

test_that("the coefficients are each visit's own, and the shared slopes", {
  test <- visits_test(long, method = "S2")
  own <- lapply(reference_risk(long), function(at) {
    coef(lm(y ~ arm + base + last + earlier, at))
  })
  expect_equal(unname(coef(test)), unname(unlist(own)))
  expect_equal(coef(test), coef(visits_test(long)))
  expect_identical(
    names(coef(test))[9:10], c("week3:previous(y)", "week3:earlier(y)")
  )
  expect_near(
    coef(test, "propensity"),
    precise_glm(stack$x, 1 * !is.na(rows$y), binomial())$coefficients
  )
})

test_that("S1 shares the dispersion of a family that is not the normal", {
  long$y <- exp(long$y / 8)
  at <- reference_stack(long)
  family <- inverse.gaussian("log")
  fit <- glm(at$rows$y ~ at$z - 1, family, control = precise)
  mu <- drop(exp(at$z %*% coef(fit)))
  v <- mu^3 * deviance(fit) / nobs(fit)
  expect_near(
    visits_z(long, method = "S1", family = family),
    general_statistics(at$rows$y, at$x, mu, mu * at$z, v)$S1, 1e-7
  )
})

test_that("the visits share the size of a negative binomial", {
  skip_if_not_installed("MASS")
  long$y <- withr::with_seed(1, round(3 * exp(long$y / 6 + rnorm(1200) / 2)))
  at <- reference_stack(long)
  fit <- MASS::glm.nb(at$rows$y ~ at$z - 1, control = glm.control(1e-12, 100))
  mu <- drop(exp(at$z %*% coef(fit)))
  expect_near(
    visits_z(long, method = "S1", family = "negbin"),
    general_statistics(
      at$rows$y, at$x, mu, mu * at$z, mu + mu^2 / fit$theta
    )$S1,
    1e-6
  )
})

test_that("the agreement test is that of one outcome on the dense stack", {
  long$count <- round(exp(long$y / 5))
  cases <- list(
    list(), list(weights = quote(k)), list(cluster = ~id),
    list(weights = quote(k), cluster = ~ward), list(family = poisson())
  )
  for (case in cases) {
    trial <- if (is.null(case$family)) long else transform(long, y = count)
    rows <- reference_stack(trial)$rows
    dense <- do.call(mar_score_test, c(case, list(
      y ~ factor(visit) / (arm + base + last + earlier) + offset(base^2 / 9),
      rows, ~ factor(visit) + arm + last, method = "S2"
    )))
    pooled <- do.call(mar_dropout_test, c(case, list(
      y ~ arm + base + offset(base^2 / 9), trial, ~id, ~week,
      ~ arm + previous(y), method = "S2"
    )))
    expect_near(pooled$statistic, dense$statistic)
    expect_near(
      unlist(summary(pooled)$agreement), unlist(summary(dense)$agreement), 1e-6
    )
  }
})

test_that("a perfect fit at one visit leaves S2 the others", {
  last <- long$week == 4
  long$y[last] <- 2 * long$y[long$week == 3] + 0 * long$y[last]
  at <- reference_stack(long)
  expect_near(
    visits_z(long, method = "S2"),
    printed_statistics(at$rows$y, at$z, at$x)[["S2"]]
  )
  long$y <- long$week * long$base + 0 * long$y
  expect_marscore_error(visits_test(long, method = "S2"), "perfect_fit")
})

# Visits that add nothing

test_that("a visit at which nobody leaves adds nothing, and is reported", {
  trial <- simulate_visits(leave = -Inf)
  trial$y[trial$id <= 30 & trial$week >= 2] <- NA
  trial$y[trial$id > 270 & trial$week == 4] <- NA
  expect_no_warning(test <- visits_test(trial))
  rows <- reference_by_visit(reference_risk(trial)[-2])
  expect_near(test$statistic, sum(rows$psi) / sqrt(sum(rows$term^2)))
  expect_identical(test$visits$note, c("no history", "", "nobody leaves", ""))
  expect_identical(nobs(test), 300L + 270L + 270L)
  expect_output(print(test), "adding nothing: 3 (nobody leaves)", fixed = TRUE)

  rows <- do.call(rbind, reference_risk(trial)[-2])
  z <- varying_columns(~ factor(visit) / (arm + base + last + earlier), rows)
  x <- varying_columns(~ factor(visit) + arm + last, rows)
  expect_near(
    visits_z(trial, method = "S2"), printed_statistics(rows$y, z, x)[["S2"]]
  )
})

test_that("a visit with too few who stay is left out, with a warning", {
  trial <- simulate_visits()
  stayers <- trial$id[trial$week == 4 & !is.na(trial$y)][1:4]
  trial$y[trial$week == 4 & !trial$id %in% stayers] <- NA
  for (method in c("flexible", "S2")) {
    expect_marscore_warning(
      suppressWarnings(
        test <- visits_test(trial, method = method),
        classes = "marscore_warning_schedule"
      ),
      "visit_left_out", "too few stay"
    )
    shorter <- trial[trial$week < 4, ]
    expect_near(test$statistic, visits_z(shorter, method = method))
  }
})

test_that("no test is made of visits that all lack information", {
  trial <- simulate_visits()
  expect_marscore_error(
    visits_test(trial, ~ arm + base + previous(y) + earlier(y)),
    "no_information"
  )
  few <- simulate_visits(6, 2, leave = -Inf)
  few$y[11:12] <- NA
  expect_marscore_error(visits_test(few), "too_few_rows", "too few stay")
})
