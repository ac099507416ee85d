infinite_terms <- function(result) {
  effects <- attr(result, "settings")$effects
  effects$term[effects$is_infinite]
}

study <- simulate_outcomes()

test_that("auxiliaries do not use up a design's degrees of freedom", {
  skip_if_not_installed("survey")
  fit <- survey::svyglm(y ~ 1, survey_designs(study)$plain)
  auxiliary <- ~ splines::ns(age, 14) + splines::ns(base, 14) + site
  found <- mar_sensitivity(fit, 0, auxiliary = auxiliary)
  expect_near(found$conf.high - found$estimate, qt(0.975, 29) * found$std.error)
})

test_that("an auxiliary keeps svyglm()'s kind of standard error", {
  skip_if_not_installed("survey")
  arguments <- formals(asNamespace("survey")$svyglm.survey.design)
  skip_if_not("std.errors" %in% names(arguments), "survey has only one kind")
  design <- survey_designs(transform(study, few = ward <= 4))$plain
  fit_of <- function(formula) {
    survey::svyglm(formula, design, std.errors = "Bell-McCaffrey")
  }
  fit <- fit_of(y ~ few)
  total <- function(u) vcov(survey::svytotal(u / study$k, design))
  expect_equal(
    estimates_and_errors(mar_sensitivity(fit, 0, auxiliary = ~base)),
    reference_mean_score(
      fit, design$variables, 0, fit_of(y ~ few + base), weights = study$k,
      total = total
    )
  )
})

test_that("a separated fit is named, and its epsilon sets no tipping point", {
  events <- few_events(100, 0, 30)
  analyse <- function(epsilon) {
    fit <- glm(y2 ~ arm, binomial, events, epsilon = epsilon, maxit = 50)
    mar_sensitivity(fit, c(0, 15, 30), ~arm)
  }
  expect_marscore_warning(loose <- analyse(1e-6), "separation", "100 rows")
  expect_warning(tight <- analyse(1e-11), "is separated")
  for (found in list(loose, tight)) {
    expect_match(found$caution, "separated")
    expect_says(mar_report(found), "(separation)")
    expect_false(any(is.finite(attr(found, "tipping")$delta)))
  }
})

test_that("an infinite coefficient has no conclusion that could tip", {
  fit <- glm(y2 ~ arm, binomial, few_events(80, 0, 30))
  found <- suppressWarnings(mar_sensitivity(fit, by = ~arm))
  expect_identical(nrow(attr(found, "tipping")), 0L)
  expect_says(printed(found), "A tipping point is undefined")
  words <- c(capture.output(print(found)), format(mar_report(found)))
  expect_no_match(paste(words, collapse = " "), "inconclusive|conclusion held")
})

test_that("the finite coefficients of a separated fit keep their tips", {
  study$sick <- study$y > 0 & study$site != "west"
  study$sick[is.na(study$y)] <- NA
  analyse <- function(rows) {
    mar_sensitivity(glm(sick ~ site + arm, binomial, rows), by = ~arm)
  }
  # An infinite shift moves the separated rows too.
  tips_of_arm <- function(found) {
    with(attr(found, "tipping"), delta[term == "armdrug" & is.finite(delta)])
  }
  expect_warning(found <- analyse(study), "is separated")
  expect_identical(infinite_terms(found), "sitewest")
  expect_false("sitewest" %in% attr(found, "tipping")$term)
  without <- analyse(droplevels(subset(study, site != "west")))
  expect_gt(length(tips_of_arm(without)), 0L)
  expect_near(tips_of_arm(found), tips_of_arm(without), 1e-4)
})

test_that("an auxiliary that separates leaves the fit's coefficients finite", {
  study$marker <- ifelse(is.na(study$y), study$age, study$y) < -1
  fit <- glm(y > 1 ~ base, binomial, study)
  found <- suppressWarnings(mar_sensitivity(fit, 0, auxiliary = ~marker))
  expect_match(found$caution, "separated")
  expect_length(infinite_terms(found), 0L)
})

test_that("a rare outcome, or a steep slope, is not taken for separation", {
  rare <- glm(y2 ~ arm, binomial, few_events(900, 1, 30))
  steep <- suppressWarnings(glm(y + 8 * age > 0 ~ age, binomial, study))
  for (fit in list(rare, steep)) {
    expect_identical(unique(expect_silent(mar_sensitivity(fit))$caution), "")
  }
})

test_that("a count with no event in a group is separated too", {
  study$count[study$site == "west"] <- 0 * study$count[study$site == "west"]
  fit <- glm(count ~ site, poisson, study)
  expect_warning(mar_sensitivity(fit, 1), class = "marscore_warning_separation")
})

test_that("a variance that the user gave is named, as far as it can be", {
  skip_if_not_installed("sandwich")
  fit <- lm(y ~ arm, simulate_rows())
  expect_says(
    mar_report(mar_sensitivity(fit, 0, vcov = sandwich::vcovHC)),
    "standard errors based on the vcovHC estimator of the R package sandwich"
  )
  own <- sandwich::sandwich
  for (vcov in list(own, own(fit), function(fit) own(fit))) {
    expect_says(mar_report(mar_sensitivity(fit, 0, vcov = vcov)), "supplied")
  }
})

test_that("`cluster` reaches a `vcov` function that takes it", {
  skip_if_not_installed("sandwich")
  skip_if_not_installed("lmtest")
  # sandwich counts a factor's unused levels, and rows that have no weight.
  study$unit <- factor(study$ward)
  fit <- lm(y ~ arm, study, subset = ward > 2, weights = k * (ward != 9))
  passing <- function(x, ...) sandwich::vcovCL(x, type = "HC0", ...)
  for (vcov in c(sandwich::vcovCL, passing)) {
    found <- expect_silent(mar_sensitivity(fit, 0, vcov = vcov, cluster = unit))
    table <- lmtest::coeftest(fit, vcov = vcov, cluster = ~unit)
    expect_near(c(found$std.error, found$p.value), table[, c(2, 4)])
    expect_says(mar_report(found), ", for 27 clusters")
  }
  fit <- lm(y ~ arm, study)
  for (vcov in c(sandwich::vcovHC, sandwich::sandwich)) {
    expect_marscore_warning(
      found <- mar_sensitivity(fit, 0, vcov = vcov, cluster = unit), "vcov"
    )
    expect_near(found$std.error, sqrt(diag(vcov(fit))))
    expect_no_match(mar_report(found), "cluster")
  }
})

test_that("a matrix must be a covariance of the fit's coefficients", {
  fit <- lm(y ~ arm + age + base, study)
  crossed <- vcov(fit)
  colnames(crossed) <- rev(colnames(crossed))
  larger <- vcov(update(fit, . ~ . + site))
  for (vcov in list(unname(abs(coef(summary(fit)))), crossed, larger)) {
    expect_error(mar_sensitivity(fit, 0, vcov = vcov), "symmetric covariance")
  }
})
