study <- simulate_outcomes()

table_at_zero <- function(...) {
  found <- mar_sensitivity(..., delta = 0)
  array(
    c(found$estimate, found$std.error, found$p.value), c(nrow(found), 3),
    list(found$term, NULL)
  )
}

expect_own_table <- function(table, ...) {
  table <- unclass(table)[, -3, drop = FALSE]
  colnames(table) <- NULL
  expect_equal(table_at_zero(...), table, tolerance = 1e-10)
}

test_that("delta = 0 gives the fit's own summary", {
  study$year <- 2000 + 3 * study$age
  fits <- list(
    lm(y ~ 1, study), lm(y ~ arm, study, na.action = na.exclude),
    lm(y ~ 0 + arm + base + I(2 * base), study, weights = k * (ward > 3)),
    lm(y ~ arm + year + I(year^2), study, model = FALSE),
    glm(y ~ arm, gaussian, study), glm(count ~ arm, quasipoisson, study),
    glm(y > 0 ~ arm * site, binomial("cloglog"), study, subset = k > 1),
    glm(cbind(wins, trials - wins) ~ arm, binomial, study)
  )
  for (fit in fits) {
    expect_own_table(suppressWarnings(coef(summary(fit))), fit)
  }
  found <- mar_sensitivity(fits[[2]], 0, level = 0.9)
  expect_near(
    c(found$conf.low, found$conf.high), confint(fits[[2]], level = 0.9)
  )
  expect_named(found, c(
    "delta", "term", "estimate", "std.error", "conf.low", "conf.high",
    "p.value", "caution"
  ))
})

test_that("the user's own covariance gives what coeftest() gives", {
  skip_if_not_installed("sandwich")
  skip_if_not_installed("lmtest")
  fits <- list(
    lm(y ~ arm + base + I(2 * base), study, weights = k),
    glm(count ~ arm + base, quasipoisson, study)
  )
  for (fit in fits) {
    robust <- sandwich::vcovHC(fit)
    table <- lmtest::coeftest(fit, robust)[1:3, ]
    for (vcov in list(sandwich::vcovHC, robust[3:1, 3:1], unname(robust))) {
      expect_own_table(table, fit, vcov = vcov)
    }
    clustered <- sandwich::vcovCL(fit, study$ward)
    table <- lmtest::coeftest(fit, clustered, df = 29)[1:3, ]
    expect_own_table(table, fit, cluster = ward)
  }
})

test_that("clusters enter both parts of the variance", {
  skip_if_not_installed("sandwich")
  fit <- glm(y > 0 ~ arm + age, binomial, study)
  expected <- reference_mean_score(
    fit, study, -1, v = sandwich::vcovCL(fit, study$ward),
    total = function(u) 30 * cov(rowsum(u, study$ward))
  )
  for (cluster in list(~ward, study$ward)) {
    found <- mar_sensitivity(fit, -1, cluster = cluster)
    expect_equal(estimates_and_errors(found), expected)
  }
})

test_that("a survey fit has the design's variance", {
  skip_if_not_installed("survey")
  designs <- survey_designs(study)
  plain <- designs$plain
  inside <- study$site != "east"
  for (design in designs) {
    weights <- weights(design, "sampling")
    total <- function(u) {
      values <- matrix(0, 300, ncol(u), dimnames = list(NULL, seq_len(ncol(u))))
      values[inside, ] <- u / weights[inside]
      vcov(survey::svytotal(values, design))
    }
    fit_of <- function(formula) {
      suppressWarnings(survey::svyglm(
        formula, design, subset = site != "east", family = quasibinomial
      ))
    }
    fit <- fit_of(I(y > 0) ~ arm + age)
    expect_own_table(suppressWarnings(coef(summary(fit))), fit, data = design)
    for (auxiliary in list(NULL, ~early)) {
      larger <-
        if (is.null(auxiliary)) fit else fit_of(I(y > 0) ~ arm + age + early)
      expect_equal(
        estimates_and_errors(mar_sensitivity(fit, -1, auxiliary = auxiliary)),
        reference_mean_score(
          fit, study[inside, ], -1, larger, weights = weights[inside],
          total = total
        ),
        tolerance = 1e-4
      )
    }
  }
  expect_error(mar_sensitivity(fit, cluster = ward), "Put them in the design")
  few <- survey::svyglm(y ~ arm, subset(plain, ward <= 15))
  expect_warning(found <- mar_sensitivity(few, 0), "15 clusters")
  expect_match(found$caution, "clusters")
})

test_that("a reason that only those who left have can be `by`", {
  study$why <- ifelse(is.na(study$y), c("ill", "moved")[1 + (study$k > 2)], NA)
  study$why[which(!is.na(study$y))[1:5]] <- ""
  fit <- lm(y ~ arm + age, study)
  found <- mar_sensitivity(fit, data.frame(ill = 1, moved = 0), ~why)
  expect_equal(
    estimates_and_errors(found),
    reference_mean_score(fit, study, study$why %in% "ill")
  )
  expect_identical(unique(found$caution), "")
  counts <- table(study$why)
  expect_says(printed(found), sprintf(
    "92 of 300 observations (%d in ill and %d in moved)", counts[["ill"]],
    counts[["moved"]]
  ))
  expect_says(mar_report(found), "92 of 300 observations (")
  expect_near(attr(found, "tipping")$recorded[[1]], mean(study$y, na.rm = TRUE))
})

test_that("a result is small, and keeps nothing of the data", {
  result <- mar_sensitivity(lm(y ~ arm, simulate_outcomes(5000)), 1, ~arm)
  expect_lt(length(serialize(result, NULL)), 1e4)
})

test_that("an infinite delta needs a binary outcome and a link to suit", {
  refuses <- function(fit, delta) {
    expect_marscore_error(mar_sensitivity(fit, delta), "argument", "no meaning")
  }
  refuses(lm(y ~ arm, study), -Inf)
  refuses(glm(count ~ arm, poisson, study), -Inf)
  risks <- glm(y > 0 ~ arm, poisson, study)
  refuses(risks, Inf)
  expect_near(
    mar_sensitivity(risks, -Inf)$estimate,
    coef(glm(!is.na(y) & y > 0 ~ arm, poisson, study)), 1e-6
  )
})

test_that("bad arguments are refused by name", {
  fit <- lm(y ~ arm + age, study)
  refuses <- function(kind, pattern, ...) {
    expect_marscore_error(mar_sensitivity(fit, ...), kind, pattern)
  }
  refuses("argument", "gamma", gamma = 1)
  refuses("argument", "`vcov`", vcov = diag(2))
  refuses("argument", "`vcov`", vcov = "HC3")
  refuses("user_function", "`vcov` failed", vcov = function(fit) stop("no"))
  refuses("outcome_as_covariate", "`by`", by = ~ I(y > 0))
  refuses("incomplete", "`count`", by = ~count)
  refuses("incomplete", "`cluster`", cluster = count)
  refuses("data", "`age`", data = transform(study, age = -age))
  class(fit) <- c("geeglm", "gee", "glm", "lm")
  refuses("unsupported", "mar_trial")
  class(fit) <- "lmerMod"
  refuses("unsupported", "mar_trial")
})
