study <- simulate_outcomes()
numbers <- c("estimate", "std.error", "conf.low", "conf.high", "p.value")

test_that("names of coefficients give those rows of the whole result", {
  fit <- glm(y > 0 ~ arm + age + site, binomial, study)
  whole <- tidy(mar_sensitivity(fit, c(0, -1), ~arm))
  chosen <- mar_sensitivity(fit, c(0, -1), ~arm, effect = c("age", "armdrug"))
  expect_identical(chosen$term, rep(c("age", "armdrug"), 4))
  for (term in c("age", "armdrug")) {
    expect_equal(
      tidy(chosen)[chosen$term == term, ], whole[whole$term == term, ],
      ignore_attr = TRUE
    )
  }
  expect_says(mar_report(chosen), "per unit of age", "drug versus control")
})

test_that("a contrast is the coefficient of the model that is coded for it", {
  expect_recoded <- function(fit, effect, recoded, term, ...) {
    expect_equal(
      tidy(mar_sensitivity(fit, c(0, 0.8), effect = effect, ...))[numbers],
      tidy(mar_sensitivity(recoded, c(0, 0.8), effect = term, ...))[numbers],
      tolerance = 1e-6
    )
  }
  fit <- glm(y > 0 ~ arm * age, binomial("probit"), study)
  at_two <- c(armdrug = 1, "armdrug:age" = 2)
  expect_recoded(
    fit, at_two, update(fit, . ~ arm * I(age - 2)), "armdrug", by = ~arm,
    auxiliary = ~early, cluster = ~ward
  )
  expect_says(
    mar_report(mar_sensitivity(fit, 0, effect = at_two)),
    "weight of 1 to arm (drug) and 2 to the interaction of arm and age (drug)"
  )
  fit <- lm(y ~ site + age, study)
  pair <- c(sitenorth = -1, sitewest = 1, age = 0)
  recoded <- update(fit, data = transform(study, site = relevel(site, "north")))
  expect_recoded(fit, pair, recoded, "sitewest", by = ~arm)
  found <- mar_sensitivity(fit, by = ~site, effect = pair)
  expect_identical(unique(found$term), "-sitenorth + sitewest")
  expect_says(mar_report(found), "mean difference for west versus north")
})

test_that("average effects on ACTG175 are those worked out separately", {
  skip_if_not_installed("speff2trial")
  skip_if_not_installed("sandwich")
  average <- function(fit, delta) {
    mar_sensitivity(
      fit, data.frame(delta_0 = 0, delta_1 = delta), ~treat,
      vcov = sandwich::sandwich, effect = ~treat
    )
  }
  actg <- speff2trial::ACTG175
  risk <- average(glm(I(cd496 > 350) ~ treat + cd40, binomial, actg), c(0, -1))
  expect_near(risk$estimate, c(0.107620, 0.043997), 5e-7)
  expect_near(risk$std.error, c(0.0274, 0.0270), 5e-5)
  count <- average(lm(cd496 ~ treat * cd40, actg), -100)
  expect_near(count$estimate, 27.61279, 5e-6)
  expect_near(count$std.error, 8.98, 5e-3)
})

test_that("without interaction a linear model's effect is its coefficient", {
  study$dose <- 10 * (study$arm == "drug")
  fit <- lm(y ~ dose + site + age, study, weights = k)
  terms <- list(dose = "dose", age = "age", site = c("sitenorth", "sitewest"))
  for (cluster in list(NULL, ~ward)) {
    for (name in names(terms)) {
      found <- lapply(list(reformulate(name), terms[[name]]), function(effect) {
        tidy(mar_sensitivity(fit, c(0, 1), effect = effect, cluster = cluster))
      })
      expect_equal(found[[1]], found[[2]], tolerance = 1e-7)
    }
  }
})

test_that("a ratio is given as one, with its interval from the log scale", {
  fit <- glm(y > 0 ~ arm, binomial, study)
  logs <- list(
    "odds ratio" = coef(summary(fit)),
    ratio = coef(summary(update(fit, family = binomial("log"))))
  )
  for (measure in names(logs)) {
    own <- logs[[measure]]["armdrug", ]
    found <- mar_sensitivity(fit, 0, effect = ~arm, measure = measure)
    limits <- function(z) exp(own[[1]] + c(-z, z) * own[[2]])
    expect_near(
      unlist(found[numbers]),
      c(exp(own[[1]]), own[[2]], limits(qnorm(0.975)), own[[4]]), 1e-4
    )
    narrow <- tidy(found, conf.level = 0.5)
    expect_near(c(narrow$conf.low, narrow$conf.high), limits(qnorm(0.75)), 1e-4)
    expect_says(mar_report(found), sprintf("was %.2f (95%%", exp(own[[1]])))
  }
})

test_that("a survey's prevalence and risk difference are survey's own", {
  skip_if_not_installed("survey")
  study$high <- as.numeric(study$y > 0)
  for (design in survey_designs(study)[c("plain", "calibrated")]) {
    fit_of <- function(formula) {
      suppressWarnings(survey::svyglm(formula, design, family = quasibinomial))
    }
    expect_survey <- function(found, own) {
      expect_near(
        estimates_and_errors(found), c(coef(own), survey::SE(own)), 1e-6
      )
    }
    expect_survey(
      mar_sensitivity(fit_of(high ~ 1), 0, effect = ~1),
      survey::svymean(~high, design, na.rm = TRUE)
    )
    linear <- suppressWarnings(survey::svyglm(high ~ arm, design))
    expect_survey(
      mar_sensitivity(fit_of(high ~ arm), 0, effect = ~arm),
      survey::svycontrast(linear, c(0, 1))
    )
  }
})

test_that("a prevalence has no conclusion without a margin", {
  fit <- glm(y > 0 ~ age, binomial, study)
  found <- mar_sensitivity(fit, effect = ~1)
  expect_true(all(is.na(found$p.value)))
  expect_identical(nrow(attr(found, "tipping")), 0L)
  expect_no_match(printed(found), "Tipping|p.value")
  judged <- mar_sensitivity(fit, effect = ~1, margin = 0.35)
  tip <- attr(judged, "tipping")$delta
  expect_near(mar_sensitivity(fit, tip, effect = ~1)$conf.low, 0.35, 1e-7)
  expect_report(judged)
})

test_that("an interval that leaves the range of a proportion has a caution", {
  rare <- glm(y2 ~ 1, binomial, few_events(200, 1, 1))
  found <- mar_sensitivity(rare, c(0, Inf), effect = ~1)
  expect_identical(grepl("passes 0 or 1", found$caution), found$conf.low < 0)
  expect_identical(found$conf.low < 0, c(TRUE, FALSE))
})

test_that("an effect or a measure that the fit lacks is refused by name", {
  fit <- lm(y ~ arm + age + I(2 * age), study)
  refuses <- function(pattern, ..., object = fit) {
    expect_marscore_error(mar_sensitivity(object, 0, ...), "argument", pattern)
  }
  refuses("`effect = ~arm`", effect = "arm")
  refuses("does not have", effect = c(armdrug = 1, armplacebo = -1))
  refuses("collinear", effect = "I(2 * age)")
  for (effect in list(2, c(age = 0), c(age = NA), c(age = 1, age = 2), TRUE)) {
    expect_error(mar_sensitivity(fit, 0, effect = effect), "must be names")
  }
  refuses("must be names", effect = arm)
  refuses("one variable", effect = ~ arm + age)
  refuses("one-sided", effect = y ~ arm)
  refuses("`effect = ~arm`", measure = "difference")
  refuses("`effect = ~arm`", effect = ~1, measure = "ratio")
  refuses("must be one of", effect = ~arm, measure = "hazard")
  refuses("can be negative", effect = ~arm, measure = "ratio")
  costs <- lm(cost ~ arm + age, study)
  refuses("binary", effect = ~arm, measure = "odds ratio", object = costs)
  refuses("average slope", effect = ~age, measure = "ratio", object = costs)
})
