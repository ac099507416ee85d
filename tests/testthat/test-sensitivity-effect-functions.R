study <- simulate_outcomes()
study$ward <- (seq_len(300) - 1) %/% 5 + 1

# An average effect in plain R: fill in, fit again, and predict in both arms.
plain_effect <- function(rows, case) {
  fit_to <- function(formula, rows) {
    environment(formula) <- environment()
    suppressWarnings(glm(formula, case$family, rows, weights = rows$weight))
  }
  outcome <- as.character(case$formula[[2]])
  missing <- is.na(rows[[outcome]])
  larger <- fit_to(update(case$formula, c(case$larger, . ~ .)[[1]]), rows)
  shifted <- predict(larger, rows) - 0.7 * (rows$arm == "drug")
  rows[missing, outcome] <- case$family$linkinv(shifted[missing])
  fit <- fit_to(case$formula, rows)
  mean_at <- function(...) {
    rows[names(list(...))] <- list(...)
    weighted.mean(predict(fit, rows, "response"), rows$weight)
  }
  older <- rows$age + 1e-4
  link <- list(ratio = log, "odds ratio" = qlogis, difference = c)
  link <- link[[case$measure]]
  switch(deparse(case$effect),
    "~1" = mean_at(),
    "~arm" = link(mean_at(arm = "drug")) - link(mean_at(arm = "control")),
    "~age" = (mean_at(age = older) - mean_at(age = older - 2e-4)) / 2e-4
  )
}

test_that("estimates and errors agree with plain R and its jackknife", {
  skip_if_not_installed("sandwich")
  study$high <- as.numeric(study$y > 0)
  study$steep <- study$y + 3 * study$age * (study$arm == "drug")
  case <- function(formula, family, effect, measure = "difference", ...) {
    list(
      formula = formula, family = family, effect = effect, measure = measure,
      ...
    )
  }
  cases <- list(
    case(steep ~ arm * age, gaussian(), ~arm),
    case(steep ~ arm * age, gaussian(), ~age, weighted = TRUE, cluster = ~ward),
    case(
      high ~ arm * base, quasibinomial(), ~arm, "odds ratio", weighted = TRUE
    ),
    case(high ~ arm + base, quasibinomial("probit"), ~arm, "ratio"),
    case(high ~ arm + base, quasibinomial(), ~1, cluster = ~ward),
    case(count ~ arm + base, quasipoisson(), ~arm, larger = . ~ . + age),
    case(cost ~ arm + age, Gamma("log"), ~age, cluster = ~ward)
  )
  for (case in cases) {
    study$weight <- if (is.null(case$weighted)) 1 else study$k
    fit <- glm(case$formula, case$family, study, weights = weight)
    found <- mar_sensitivity(
      fit, data.frame(control = 0, drug = -0.7), ~arm, study,
      auxiliary = if (!is.null(case$larger)) ~age, cluster = case$cluster,
      vcov = if (is.null(case$cluster)) sandwich::vcovHC,
      effect = case$effect, measure = case$measure
    )
    on_scale <- if (case$measure == "difference") c else log
    expect_near(on_scale(found$estimate), plain_effect(study, case), 1e-4)
    unit <- if (is.null(case$cluster)) seq_len(300) else study$ward
    left <- vapply(unique(unit), function(i) {
      plain_effect(study[unit != i, ], case)
    }, 0)
    jackknife <- sqrt((length(left) - 1) * mean((left - mean(left))^2))
    expect_equal(found$std.error, jackknife, tolerance = 0.05)
  }
})

test_that("a row's predicted risk may pass 1 in the arm that it was not in", {
  rows <- data.frame(
    arm = rep(c(0, 0, 1), each = 40), old = rep(c(0, 1, 0), each = 40),
    y = rep(c(1, 0, NA, 1, 0, NA, 1, 0, NA), c(9, 27, 4, 27, 9, 4, 18, 18, 4))
  )
  fit <- glm(y ~ arm + old, binomial("log"), rows, start = c(-1.4, 0.6, 1))
  found <- mar_sensitivity(fit, 0, effect = ~arm, measure = "ratio")
  expect_near(found$estimate, 2, 1e-5)
})

test_that("an interpolated effect is that of a fit at each shift", {
  rows <- simulate_rows(6000)
  fit <- glm(event ~ arm * x, binomial, rows)
  run <- function(delta) {
    mar_sensitivity(fit, delta, ~arm, effect = ~arm, measure = "ratio")
  }
  whole <- run(-10:10 / 5)
  for (i in c(17, 140, 333)) {
    alone <- run(whole[i, c("delta_control", "delta_drug")])
    expect_near(estimates_and_errors(whole[i, ]), estimates_and_errors(alone))
  }
})
