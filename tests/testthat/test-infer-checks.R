study <- function(seed, gamma = 0, direct = 0, curve = 0, n = 1500) {
  withr::with_seed(seed, {
    data <- data.frame(x = rnorm(n), u = rnorm(n), v = rnorm(n))
    y <- rowSums(data) + curve * data$x^2 + rnorm(n)
    chance <- plogis(1 + data$x + direct * data$u + gamma * y)
    data$y <- ifelse(runif(n) < chance, y, NA)
    data
  })
}

# Any one study may raise a caution by chance, so take the commonest outcome.
typical_test <- function(propensity = ~x, ...) {
  tests <- lapply(1:9, function(seed) {
    suppressWarnings(
      mar_score_test(y ~ x + u + v, study(seed, ...), propensity)
    )
  })
  outcomes <- vapply(tests, function(test) {
    toString(c(summary(test)$cautions, test$p.value < 0.05))
  }, "")
  tests[[match(names(which.max(table(outcomes))), outcomes)]]
}
cases <- list(
  sound = typical_test(), higher = typical_test(gamma = 0.4),
  lower = typical_test(gamma = -0.4), small = typical_test(n = 60),
  curved = typical_test(NULL, curve = 0.5), direct = typical_test(direct = 1)
)

test_that("each case raises its own cautions, on one line of the print", {
  expected <- list(
    sound = character(), higher = character(), lower = character(),
    small = "weak", curved = c("weak", "shape"), direct = "disagreement"
  )
  for (case in names(cases)) {
    raised <- names(which(summary(cases[[case]])$cautions))
    expect_identical(raised, expected[[case]])
    lines <- grep("mar_cautions", capture.output(cases[[case]]))
    expect_length(lines, min(length(raised), 1L))
  }
  expect_output(print(cases$curved), "weak test, rests on the mean's shape")
  expect_output(print(cases$direct), "fails the agreement test")
})

test_that("the reading fits the case, and never claims MAR", {
  readings <- lapply(cases, function(test) toString(summary(test)$reading))
  expect_match(readings$sound, "not reject.*80% power.*effect of u and v")
  expect_match(readings$higher, "rejected.*more often")
  expect_match(readings$lower, "less often")
  expect_match(readings$small, "little power")
  expect_match(readings$curved, "shape of the outcome's mean.*same result")
  expect_match(readings$direct, "over-identifying restrictions failed")
  expect_false(any(grepl("(is|are|was|were) (MAR|missing at)", readings)))
})

test_that("a rejection that the flexible test does not confirm is cautioned", {
  bent <- withr::with_seed(1, {
    data <- data.frame(x = rnorm(1000))
    data$u <- data$x^2 + rnorm(1000)
    y <- data$x + data$u + rnorm(1000)
    cbind(data, y = ifelse(runif(1000) < plogis(0.7 * data$x^2), y, NA))
  })
  alarm <- mar_score_test(y ~ x + u, bent, ~x)
  expect_lt(alarm$p.value, 1e-6)
  expect_match(tidy(alarm)$caution, "shape of the propensity model")
  expect_match(printed(alarm), "Flexible test .* not confirmed")
  reading <- toString(summary(alarm)$reading)
  expect_match(reading, "rejected.*misspecified model of missingness")

  square <- mar_score_test(y ~ x + I(x^2), bent, ~x)
  expect_match(tidy(square)$caution, "no variable is left out")
})

diagonal <- quote(sign(abs(u) - abs(v)))
pattern_share <- function(test) {
  diagnose_fit(refit(test, flexible = TRUE), test$statistic)$pattern_share
}

test_that("a missed pattern's share of the score is that of the plain pairs", {
  withr::local_seed(1)
  rows <- simulate_joint(quote(sign(u + v - w) * (a + (level == "p"))), 6000)
  variables <- rows[setdiff(names(rows), c("base", "y"))]
  rows$k <- runif(6000, 0.5, 2)
  # Neighbours share a ward, so that many pairs of a cell are left out.
  rows$ward <- paste(round(4 * rows$u), round(4 * rows$v), 1:3)
  for (is_sampled in c(FALSE, TRUE)) {
    test <- mar_score_test(
      y ~ u + v + base, rows, ~ u + v + w + a + level, "flexible",
      weights = if (is_sampled) ~k, cluster = if (is_sampled) ~ward
    )
    k <- if (is_sampled) rows$k else rep(1, 6000)
    plain <- reference_flexible(
      rows$y, linear_mean(rows$y, cbind(1, rows$u, rows$v, rows$base), k),
      model.matrix(~., variables), variables, k = k
    )
    bias <- reference_pattern(
      plain, variables, if (is_sampled) rows$ward else 1:6000
    )
    expect_gt(bias[[2]], 0)
    expect_near(pattern_share(test), bias[[2]] / sum(plain$psi), 1e-6)
  }
})

test_that("the largest grids find the same share as the plain pairs", {
  withr::local_seed(2)
  rows <- simulate_joint(diagonal, 140000)
  test <- mar_score_test(y ~ ., rows, ~ u + v, "flexible")
  x <- model.matrix(~ u + v, rows)
  plain <- reference_flexible(
    rows$y, linear_mean(rows$y, cbind(x, rows$base)), x, rows[c("u", "v")]
  )
  bias <- reference_pattern(plain, rows[c("u", "v")])[[2]]
  expect_near(pattern_share(test), bias / sum(plain$psi), 1e-6)
})

test_that("a rejection that a missed pattern explains is cautioned", {
  withr::local_seed(3)
  tests <- replicate(10, simplify = FALSE, {
    mar_score_test(y ~ ., simulate_joint(diagonal, 5000), ~ u + v, "flexible")
  })
  false_alarms <- Filter(function(test) test$p.value < 0.05, tests)
  cautioned <- Filter(function(test) {
    summary(test)$cautions[["pattern"]]
  }, false_alarms)
  expect_gt(length(cautioned), 0.75 * length(false_alarms))
  test <- cautioned[[1]]
  expect_match(c(printed(test), tidy(test)$caution), "could not follow")
  expect_says(mar_report(test), "too intricate for the test to follow")
  expect_true("pattern" %in% attr(confint(test), "cautions"))
  expect_true(summary(update(test, method = "S2"))$cautions[["pattern"]])
  screen <- mar_screen(y ~ u + v + base, model.frame(test), ~ u + v, "flexible")
  expect_identical(screen$caution, tidy(test)$caution)
})

test_that("a true dependence on the outcome is seldom put down to a pattern", {
  raised <- vapply(1:40, function(seed) {
    test <- mar_score_test(
      y ~ x + u + v, study(seed, gamma = 0.5), ~ x + v, "flexible"
    )
    c(test$p.value < 0.05, summary(test)$cautions[["pattern"]])
  }, c(NA, NA))
  expect_true(all(raised[1, ]))
  expect_lte(sum(raised[2, ]), 4L)
})

test_that("the default call warns when it rejects, and only then", {
  curved <- study(1, curve = 0.5)
  expect_marscore_warning(
    test <- mar_score_test(y ~ x + u + v, curved), "shape", "curved mean"
  )
  expect_match(glance(test)$caution, "curved mean would give the same")
  x <- model.matrix(~ x + u + v, curved)
  expect_marscore_warning(mar_score_fit(curved$y, x), "shape")
  expect_silent(mar_score_test(y ~ x + u + v, curved, ~ x + u + v))
  expect_silent(mar_score_test(y ~ x + u + v, study(1)))
})

test_that("a test is weak just when an odds ratio of 3 is beyond it", {
  for (n in c(80, 100, 120, 150, 200)) {
    test <- mar_score_test(y ~ x + u + v, study(n, n = n), ~x, "flexible")
    found <- summary(test)
    power <- mar_power(test, c(-1, 1) * log(3) / found$unit$step)$power
    expect_identical(found$cautions[["weak"]], any(power < 0.8))
  }
})

test_that("few outcomes or clusters are a caution too", {
  few <-
    suppressWarnings(trial_test(simulate_trial(), cluster = ~ I(ward %% 9)))
  expect_match(tidy(few)$caution, "too few outcomes or clusters")
  expect_identical(tidy(cases$sound)$caution, "")
  expect_identical(names(tidy(few)), names(tidy(cases$sound)))
})

trial <- simulate_trial()
x <- trial_designs(trial)$x
z <- model.matrix(~ age + base + site, trial)
wide_test <- function(data, ...) {
  mar_score_test(y ~ age + base + site, data, ~age, ...)
}

test_that("the agreement test is the plain quadratic form", {
  q <- reference_agreement(trial$y, z, x, z[, 3:5])
  expect_equal(
    summary(wide_test(trial))$agreement,
    list(statistic = q, df = 3, p.value = pchisq(q, 3, lower.tail = FALSE))
  )
})

test_that("it takes the design's covariance, and Hotelling's law", {
  q <- reference_agreement(trial$y, z, x, z[, 3:5], trial$k, trial$ward)
  expected <- list(
    statistic = q, df = 3,
    p.value = pf(q * 27 / (29 * 3), 3, 27, lower.tail = FALSE)
  )
  test <- wide_test(trial, weights = k, cluster = ~ward)
  expect_equal(summary(test)$agreement, expected)
  skip_if_not_installed("survey")
  design <- survey::svydesign(~ward, weights = ~k, data = trial)
  expect_equal(summary(wide_test(design))$agreement, expected)
})

test_that("many levels with few missing outcomes each are no disagreement", {
  sparse <- withr::with_seed(1, {
    study <- data.frame(site = gl(40, 80), a = rnorm(3200), k = 1:5)
    study$ward <- rep_len(1:100, 3200)
    study$y <- study$a + rnorm(40)[study$site] + rnorm(3200)
    study$y[runif(3200) < 0.025] <- NA
    study
  })
  agreement <- function(...) {
    summary(mar_score_test(y ~ a + site, sparse, ~a, ...))$agreement
  }
  z <- model.matrix(~ a + site, sparse)
  at <- reference_rows(sparse$y, z, z[, 1:2], sparse$k)
  left <- lm.wfit(z[, 1:2], z[, -(1:2)], sparse$k * at$w)$residuals
  terms <- sparse$k * cbind((at$d - at$p) * left, at$q * at$e)
  s <- colSums(terms)
  drift <- colSums(sparse$k * cbind(at$w * at$r * left, (at$q * at$e)^2))
  working <- diag(sum(terms[, 40]^2), 40)
  working[1:39, 1:39] <- crossprod(left, sparse$k^2 * at$w * left)
  along <- solve(working, drift)
  form <- solve(working) - tcrossprod(along) / sum(drift * along)
  rao_scott <- function(cluster) {
    q <- 39 * sum(s * form %*% s) /
      sum(form * reference_covariance(terms, cluster))
    p <- pf(q / 39, 39, 39 * (max(cluster) - 1), lower.tail = FALSE)
    list(statistic = q, df = 39, p.value = p)
  }
  expect_equal(agreement(weights = k), rao_scott(1:3200), tolerance = 1e-6)
  expect_equal(
    agreement(weights = k, cluster = ~ward), rao_scott(sparse$ward),
    tolerance = 1e-6
  )
  expect_gt(agreement(method = "flexible")$p.value, 0.01)
  expect_gt(agreement(method = "flexible", weights = k)$p.value, 0.01)
  expect_gt(agreement(method = "flexible", cluster = ~ward)$p.value, 0.01)
})

test_that("a linear mean written as a nonlinear one gives the same test", {
  test <- mar_score_test(
    y ~ a + b * age + c * base, trial, ~age, start = c(a = 0, b = 1, c = 1)
  )
  expect_equal(
    summary(test)[c("agreement", "excluded")],
    summary(trial_test(trial))[c("agreement", "excluded")], tolerance = 1e-6
  )
})

test_that("it says when there is no test", {
  reason <- function(test) summary(test)$agreement$reason
  expect_match(reason(mar_score_test(y ~ age + base, trial)), "only one")
  expect_match(reason(mar_score_test(y ~ base, trial, ~1)), "only one")
  few <- suppressWarnings(wide_test(trial, cluster = ~ I(ward %% 3)))
  expect_match(reason(few), "too few clusters")
})

test_that("it keeps its size under MNAR, and finds a left-out cause", {
  rate <- function(gamma, direct, replicates) {
    mean(replicate(replicates, {
      data <- data.frame(x = rnorm(500), u = rnorm(500), v = rnorm(500))
      y <- rowSums(data) + rnorm(500)
      chance <- plogis(1 + 0.5 * data$x + direct * data$u + gamma * y)
      data$y <- ifelse(runif(500) < chance, y, NA)
      test <- mar_score_test(y ~ x + u + v, data, ~x)
      test_findings(test)$agreement$p.value < 0.05
    }))
  }
  withr::local_seed(1)
  expect_near(rate(0.3, 0, 300), 0.05, 3 * sqrt(0.05 * 0.95 / 300))
  expect_gt(rate(0, 1, 30), 0.9)
})

test_that("a column of both models is passed over, as a multiple would be", {
  data <- study(1, direct = 0.2)
  data$near <- data$x + 1e-4 * data$u
  data$count <- round(exp(data$y / 4))
  checked <- function(...) {
    summary(mar_score_test(...))[c("agreement", "excluded")]
  }
  expect_same <- function(formula, ...) {
    expect_equal(
      checked(formula, data, ~x, ...), checked(formula, data, ~ I(2 * x), ...),
      tolerance = 1e-6
    )
  }
  expect_same(y ~ u + x + v)
  expect_same(y ~ 0 + u + x, weights = ~ exp(v / 4))
  expect_same(y ~ x + near + v)
  expect_same(y ~ u + offset(x))
  expect_same(count ~ u + x, family = poisson())
})
