# Results of every kind, and the answers that their methods give.

# Every method's answer, as plain numbers. It stands alone, to be sent to
# another process.
answers <- function(test) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(test)
  utils::capture.output(print(test), print(summary(test)))
  sensitivity <- marscore::mar_sensitivity(test, c(-0.2, 0.2), ~age)
  c(
    marscore::tidy(test)$p.value, marscore::glance(test)$score,
    stats::nobs(test), stats::coef(test), summary(test)$parts$score,
    summary(test)$coefficients$outcome[, 2], stats::confint(test),
    marscore::mar_power(test, power = 0.8, method = "local")$gamma,
    sensitivity$estimate
  )
}

# One result of each kind that keeps something of its own, made in a frame that
# holds far more than they need.
every_kind <- function() {
  ballast <- stats::runif(1e6)
  trial <- simulate_trial(120)
  trial$unused <- matrix(ballast[1:120000], 120)
  half <- 0.5
  line <- function(x, b) b * half * x # nolint: object_usage_linter.
  normal <- mar_family(
    function(y, x, theta) dnorm(y, x %*% theta[-1], exp(theta[1]), log = TRUE),
    function(x, theta) x %*% theta[-1],
    function(y, x) numeric(ncol(x) + 1)
  )
  design <- survey::svydesign(~ward, weights = ~k, data = trial)
  list(
    terms = mar_score_test(y ~ age + poly(base, 2) + site, trial, ~ age + site),
    spliced = do.call(mar_score_test, list(y ~ age + base, trial, ~age)),
    sampled = mar_score_test(
      y ~ age + base, trial, ~age, dispersion = ~base, weights = ~k,
      cluster = ~ward
    ),
    binary = mar_score_test(I(y > 0) ~ age + base, trial, ~age, "S1"),
    curve = mar_score_test(
      y ~ a + b * age + line(base, c), trial, ~age,
      start = c(a = 0, b = 0, c = 0)
    ),
    density = mar_score_test(y ~ age + base, trial, ~age, family = normal),
    survey = mar_score_test(y ~ age + base, design, ~age)
  )
}

# The other kinds of result, which version 0.2.0 was the first to save.
later_kinds <- function() {
  trial <- simulate_trial(120)
  flexible <- mar_score_test(y ~ age + base + site, trial, ~ age + site, "flex")
  long <- simulate_visits(100)
  dropout <- visits_test(long)
  list(
    flexible = flexible, dropout = dropout,
    stacked = visits_test(long, method = "S2", weights = ~k, cluster = ~ward),
    set = confint(flexible), power = mar_power(flexible, c(0.2, 0.5)),
    by_site = mar_sensitivity(flexible, -1:1 / 2, ~site, by = ~site),
    map = mar_sensitivity(dropout, -2:2 / 4, by = ~arm),
    screen = mar_screen(y ~ age + base, trial, propensity = ~age, by = ~site)
  )
}

later_answers <- function(result) {
  withr::local_pdf(NULL)
  if (!inherits(result, c("mar_confint", "mar_power"))) plot(result)
  capture.output(print(result))
  numbers <- function(table) unlist(Filter(is.numeric, tidy(table)))
  if (!inherits(result, c("mar_score_test", "mar_dropout_test"))) {
    return(numbers(result))
  }
  sensitivity <- mar_sensitivity(result, c(-0.2, 0.2))
  mar_report(result, sensitivity)
  c(
    numbers(result), summary(result)$detectable$gamma, numbers(sensitivity),
    update(result, method = "S1")$statistic
  )
}

# A trial, and the results that the fixture of version 0.3.0 is first to hold.
trial_kinds <- function() {
  long <- simulate_visits(100)
  trial <- mar_trial(y ~ base, long, ~id, ~week, ~arm)
  binary <- mar_trial(I(y > 0) ~ base, long, ~id, ~week, ~arm)
  rows <- simulate_trial(120)
  linear <- lm(y ~ age + base, rows)
  logistic <- glm(y > 0 ~ site + age, binomial, rows)
  of_fit <- mar_score_test(linear, propensity = ~age)
  of_trial <- mar_dropout_test(trial, ~ arm + previous(y))
  list(
    trial = trial, binary = binary, of_fit = of_fit, of_trial = of_trial,
    imputed = mar_sensitivity(trial, -1:1, c("MAR", "JR")),
    responders = mar_sensitivity(binary, c(-Inf, 0)),
    linear = mar_sensitivity(linear, -1:1),
    logistic = mar_sensitivity(logistic, -1:1, by = ~site),
    instrument = mar_instrument_test(y ~ age, rows, ~base),
    little = mcar_little_test(rows[c("y", "age", "base")]),
    rates = mar_simulate(
      mar_example2, list(S2 = function(data) mar_score_test(y ~ x, data, ~1)),
      data.frame(gamma = 0:1, n = 100), replicates = 5
    ),
    summary = summary(of_fit), dropout_summary = summary(of_trial),
    report = mar_report(of_trial)
  )
}

trial_answers <- function(result) {
  expect_output(print(result))
  if (inherits(result, c("mar_instrument_test", "mcar_little_test"))) {
    return(tidy(result)$p.value)
  }
  if (!inherits(result, c("htest", "data.frame", "mar_trial"))) {
    return(NULL)
  }
  if (inherits(result, "mar_sensitivity")) mar_report(result)
  c(
    later_answers(result),
    if (inherits(result, "mar_trial")) {
      later_answers(mar_sensitivity(result, 0:1, "CR"))
    }
  )
}

# The results that the fixture of version 0.4.0 is first to hold.
plan_kinds <- function() {
  long <- patient_visits(simulate_patients(90))
  long$arm <- factor(long$arm, c("control", "active"))
  long$off <- ifelse(long$id %% 3 == 0, 3, NA)
  long$why <- ifelse(long$id %% 2 == 0, "adverse event", "moved")
  trial <- mar_trial(
    y ~ base, long, ~id, ~visit, ~arm, ~why, subset = long$age > 0.05,
    common = ~age, event = ~off, at_baseline = 0
  )
  rows <- simulate_rows(400)
  logistic <- glm(event ~ arm + x, binomial, rows)
  design <- survey::svydesign(~1, weights = ~years, data = rows)
  of_trial <- function(...) mar_sensitivity(trial, ...)
  planned <- of_trial(
    -1:1, c("MAR", "RD", "washout", "RTB"), visit = 3:4, variance = "rubin",
    margin = 0.2
  )
  list(
    trial = trial, planned = planned,
    by_reason = of_trial(0:1, c(moved = "JR"), by = ~why),
    responders = of_trial(0:1, covariance = "by arm", responder = ~ y < 0),
    ratio = mar_sensitivity(
      logistic, -1:1, by = ~arm, effect = ~arm, measure = "ratio"
    ),
    contrast = mar_sensitivity(
      lm(y ~ site, rows, subset = rows$x < 1), 0:1,
      effect = c(sitewest = 1, sitenorth = -1)
    ),
    prevalence = mar_sensitivity(
      survey::svyglm(event ~ x, design, family = quasibinomial), -1:1,
      effect = ~1, margin = 0.3
    ),
    supported = mar_sensitivity(
      lm(y ~ arm + x, rows), -1:1, by = ~arm, exclusion = ~x
    ),
    imputed = mar_sensitivity(
      pbc_imputations(), function(data) lm(albumin ~ log_copper, data),
      ~log_copper, 0:1
    ),
    report = mar_report(planned, unit = "pupils")
  )
}

# An analysis's numbers, once every way to show it has been tried.
plan_answers <- function(result) {
  if (inherits(result, "mar_sensitivity")) summary(result)
  c(trial_answers(result), attr(result, "tipping")$delta)
}
