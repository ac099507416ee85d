supported <- function(...) attr(mar_sensitivity(..., delta = 0), "supported")
ends <- function(table) c(table$conf.low, table$conf.high)

# The flexible test of one arm, made by hand
arm_test <- function(formula, rows, arm, propensity = ~x, ...) {
  mar_score_test(
    formula, rows[rows$arm == arm, ], propensity, method = "flexible", ...
  )
}
tilted <- function(gamma, e, w = 1) {
  vapply(gamma, function(g) weighted.mean(e, w * exp(-g * e)), 0)
}

test_that("a linear model's range tilts its residuals by the test's set", {
  rows <- simulate_exclusion(gamma = 0.5)
  fit <- lm(y ~ arm + x, rows, weights = k)
  for (auxiliary in list(NULL, ~z)) {
    found <- supported(
      fit, by = ~arm, auxiliary = auxiliary, cluster = ~ward, exclusion = ~z
    )
    larger <- if (is.null(auxiliary)) fit else update(fit, . ~ . + z)
    rows$e <- rows$y - predict(larger, rows)
    for (arm in levels(rows$arm)) {
      test <- arm_test(y ~ x + z, rows, arm, weights = k, cluster = ~ward)
      own <- rows[rows$arm == arm & !is.na(rows$y), ]
      row <- found[found$group == arm, ]
      expect_near(ends(row), tilted(rev(confint(test)), own$e, own$k), 1e-5)
      expect_equal(row$p.value, test$p.value)
    }
  }
  expect_named(found, c("group", "conf.low", "conf.high", "p.value", "caution"))
})

test_that("a large study's range closes in on the true shift", {
  rows <- simulate_exclusion(1e5, gamma = 0.5)
  fit <- lm(y ~ arm + x + z, rows)
  lost <- rows[is.na(rows$y), ]
  truth <- tapply(lost$whole - predict(fit, lost), lost$arm, mean)
  found <- supported(fit, by = ~arm, exclusion = ~z)
  expect_near(ends(found), rep(truth, 2), 0.06)
})

test_that("for a logistic or Poisson model, delta is minus gamma", {
  rows <- simulate_exclusion(gamma = 0.7, strength = 2, outcome = "event")
  found <- supported(
    glm(event ~ arm * x + z, binomial, rows), by = ~arm, exclusion = ~z,
    effect = ~arm, level = 0.9
  )
  set <- confint(arm_test(event ~ x + z, rows, "drug"), level = 0.9)
  expect_near(ends(found[2, ]), -rev(set), 1e-5)
  rows <- simulate_exclusion(gamma = 0.2, outcome = "count")
  fit <- glm(count ~ x + I(x * z) + z, poisson, rows, offset = log(k))
  test <- mar_score_test(
    count ~ x + I(x * z) + z + offset(log(k)), rows, ~ x + log(k), "flexible",
    poisson
  )
  expect_near(ends(supported(fit, exclusion = ~z)), -rev(confint(test)), 1e-5)
})

test_that("a survey's groups are its domains", {
  skip_if_not_installed("survey")
  rows <- simulate_exclusion(strength = 2)
  design <- survey::svydesign(~ward, weights = ~k, data = rows)
  fit <- survey::svyglm(event ~ arm + x, design, family = quasibinomial)
  test <- mar_score_test(
    event ~ x + z, design, ~x, "flexible", subset = arm == "drug"
  )
  found <- supported(fit, by = ~arm, exclusion = ~z)
  expect_near(ends(found[2, ]), -rev(confint(test)), 1e-5)
  fit <- survey::svyglm(y ~ x, design, weights = k)
  expect_marscore_error(supported(fit, exclusion = ~z), "argument", "`weights`")
})

test_that("the words say whether the conclusion holds over the region", {
  analyse <- function(...) {
    fit <- lm(y ~ arm + x, simulate_exclusion(...))
    mar_sensitivity(fit, by = ~arm, exclusion = ~z)
  }
  strong <- analyse()
  expect_says(printed(strong), "is positive throughout")
  expect_report(strong)
  weak <- analyse(strength = 0.03)
  expect_match(attr(weak, "supported")$caution, "weak test")
  expect_says(printed(weak), "the conclusion changes", "weak test")
  expect_report(weak)
  expect_identical(unique(weak$caution), "")
})

test_that("the model's coding and names make no difference", {
  rows <- simulate_exclusion()
  rows[["the arm"]] <- rows$arm
  expect_equal(
    supported(lm(y ~ 0 + `the arm` + x, rows), by = ~`the arm`, exclusion = ~z),
    supported(lm(y ~ arm + x, rows), by = ~arm, exclusion = ~z),
    tolerance = 1e-5
  )
})

test_that("a site with no outcome in a group is left out of its test", {
  rows <- transform(simulate_exclusion(strength = 2), site = factor(ward %% 4))
  is_lost <- rows$site == 0 & rows$arm == "drug"
  rows$event[is_lost] <- NA
  fit <- glm(event ~ arm + x + site, binomial, rows)
  test <- arm_test(event ~ x + site + z, rows[!is_lost, ], "drug", ~ x + site)
  found <- supported(fit, by = ~arm, exclusion = ~z)
  expect_near(ends(found[2, ]), -rev(confint(test)), 1e-5)
})

test_that("a group without a test rules nothing out, and says so", {
  rows <- simulate_exclusion()
  rows$z[rows$arm == "control"] <- 0
  expect_marscore_warning(
    found <- supported(lm(y ~ arm + x, rows), by = ~arm, exclusion = ~z),
    "no_information", "\"control\""
  )
  expect_identical(ends(found[1, ]), c(-Inf, Inf))
  expect_match(found$caution[[1]], "no test was possible")
  complete <- subset(simulate_exclusion(), arm == "drug" | !is.na(y))
  found <- expect_silent(
    mar_sensitivity(lm(y ~ arm + x, complete), by = ~arm, exclusion = ~z)
  )
  expect_no_match(mar_report(found), "any shift|no test|attainable part")
})

test_that("counts that are not Poisson shift further, with a caution", {
  rows <- simulate_exclusion()
  found <- lapply(c(1, 3), function(times) {
    fit <- glm(times * count ~ x + z + arm + log(k), poisson, rows)
    supported(fit, exclusion = ~z)
  })
  expect_no_match(found[[1]]$caution, "overdispersed")
  expect_match(found[[2]]$caution, "overdispersed")
  # A multiple of a count has the same shift, and a third of its gamma.
  expect_equal(ends(found[[2]]), ends(found[[1]]), tolerance = 0.1)
})

test_that("residuals whose spread grows with the mean have a caution", {
  rows <- simulate_exclusion()
  doubts <- function(formula) {
    supported(lm(formula, rows), exclusion = ~z)$caution
  }
  expect_match(doubts(exp(y / 2) ~ x + z), "unequal spread")
  expect_no_match(doubts(y ~ x + z), "unequal spread")
})

test_that("a model in which gamma gives no delta is refused by name", {
  rows <- simulate_exclusion(300)
  refuses <- function(pattern, formula, family) {
    fit <- glm(formula, family, rows)
    expect_marscore_error(
      supported(fit, exclusion = ~z), "unsupported", pattern
    )
  }
  refuses("probit link", event ~ x, binomial("probit"))
  refuses("quasipoisson family", count ~ x, quasipoisson)
  refuses("Gamma family", exp(y) ~ x, Gamma("log"))
  refuses("for a binary outcome", event ~ x, gaussian)
  refuses("for a binary outcome", event ~ x, poisson)
  refuses("for a proportion", cbind(event, 2 - event) ~ x, binomial)
})

test_that("an exclusion or groups that cannot be tested are refused", {
  rows <- transform(
    simulate_exclusion(300), why = ifelse(is.na(y), "ill", NA),
    holed = replace(z, 1, NA)
  )
  fit <- lm(y ~ arm + x, rows)
  refuses <- function(kind, pattern, exclusion = ~z, ...) {
    expect_marscore_error(
      supported(fit, exclusion = exclusion, ...), kind, pattern
    )
  }
  refuses("argument", "one-sided formula", "z")
  refuses("argument", "must name variables", ~1)
  refuses("outcome_as_covariate", "`exclusion`", ~ log(y + 9))
  refuses("incomplete", "`holed`", ~holed)
  refuses("no_information", "No test", ~arm, by = ~arm)
  refuses("argument", "at most 6", by = ~ I(ward %% 8))
  refuses("argument", "as a factor", by = ~ I(ward > 20))
  refuses("argument", "known in every row", by = ~why)
})
