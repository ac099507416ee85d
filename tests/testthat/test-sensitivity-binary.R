long <- simulate_binary(90)
read_binary <- function(data = long, formula = y ~ base, ...) {
  mar_trial(formula, data, ~id, ~week, ~arm, ...)
}
effect_of <- function(trial, delta = 0, ...) {
  found <- tidy(mar_sensitivity(trial, delta, ...))
  as.matrix(found[c("estimate", "std.error")])
}
apart <- data.frame(a = -0.5, b = 1.5)

test_that("the toenail trial has its known values", {
  skip_if_not_installed("HSAUR3")
  trial <- mar_trial(
    outcome ~ 1, HSAUR3::toenail, id = patientID, visit = visit, arm = treatment
  )
  expect_near(effect_of(trial), c(-0.837418, 0.525223), 1e-6)
  expect_near(effect_of(trial, Inf), c(-0.209533, 0.316388), 1e-6)
  expect_output(print(mar_sensitivity(trial, 0)), "moderate\\s+or\\s+severe")
})

test_that("estimates and errors are those of the formulas in plain R", {
  trial <- read_binary()
  expect_near(effect_of(trial), reference_binary(long)["armb", ], 1e-6)
  for (variance in c("anchored", "frequentist")) {
    expect_near(
      effect_of(trial, apart, assume = "CR", variance = variance),
      reference_binary(
        long, delta = unlist(apart), copies = TRUE,
        anchored = variance == "anchored"
      )["armb", ], 1e-6
    )
  }
})

test_that("weights, clusters, three arms and an earlier visit are respected", {
  three <- simulate_binary(150, seed = 2, arms = c("a", "b", "c"))
  found <- effect_of(
    read_binary(three, weights = k, cluster = ward),
    data.frame(a = 0, b = 1, c = -Inf), visit = 3
  )
  expect_near(found, reference_binary(
    three[three$week <= 3, ], delta = c(0, 1, -Inf), weighted = TRUE,
    cluster = "ward"
  )[c("armb", "armc"), ], 1e-6)
})

test_that("each reason for leaving has its own assumption", {
  long$why <- ifelse(long$id %% 3 == 0, "moved", "worse")
  found <- effect_of(
    read_binary(long, reason = why), assume = c(moved = "MAR", worse = "CR")
  )
  expected <- reference_binary(long, copies = 1:90 %% 3 != 0)
  expect_near(found, expected["armb", ], 1e-6)
})

test_that("an infinite delta counts the missing as failures", {
  last <- long[long$week == 4, ]
  last$y[is.na(last$y)] <- 0
  fit <- glm(y ~ arm + base, binomial, last, epsilon = 1e-12)
  found <- tidy(mar_sensitivity(read_binary(), -Inf))
  expect_near(found$estimate, coef(fit)[["armb"]])
  risk <- function(level) {
    mean(predict(fit, transform(last, arm = level), type = "response"))
  }
  expect_near(c(found$mean_a, found$mean_b), c(risk("a"), risk("b")))
})

test_that("a study with one arm gets its log odds and its risk", {
  found <- tidy(mar_sensitivity(mar_trial(y ~ base, long, id, week), Inf))
  risk <- mean(long$y[long$week == 4] %in% c(1, NA))
  expect_near(c(found$estimate, found$mean), c(qlogis(risk), risk))
})

test_that("each arm's own slopes on the history are those of plain R", {
  long <- simulate_binary(180, arms = c("a", "b", "c"))
  trial <- mar_trial(y ~ base, long, id, week, arm, weights = k, cluster = ward)
  for (variance in c("anchored", "frequentist")) {
    result <- mar_sensitivity(
      trial, data.frame(a = 0, b = 1, c = -1), "CR", "a", variance = variance,
      covariance = "by arm"
    )
    expected <- reference_binary(
      long, delta = c(0, 1, -1), copies = TRUE, weighted = TRUE,
      anchored = variance == "anchored", cluster = "ward", by_arm = TRUE
    )
    expect_near(cbind(result$estimate, result$std.error), expected[2:3, ], 1e-6)
  }
})

test_that("swapping the two outcomes changes only the signs", {
  swapped <- read_binary(transform(long, y = 1 - y))
  expect_near(
    effect_of(swapped, -apart) * c(-1, 1), effect_of(read_binary(), apart), 1e-6
  )
})

test_that("a large trial's Newton steps agree with refitting everything", {
  skip_on_cran()
  large <- simulate_binary(most_refits + 10, seed = 3)
  stepped <- effect_of(
    read_binary(large, weights = k), apart, assume = "CR",
    variance = "frequentist"
  )
  refitted <- reference_binary(
    large, delta = unlist(apart), copies = TRUE, anchored = FALSE,
    weighted = TRUE
  )["armb", ]
  expect_near(stepped[[1]], refitted[[1]], 1e-6)
  expect_near(stepped[[2]] / refitted[[2]], 1, 0.01)
})

test_that("thin sites cost no effect, whichever is the reference", {
  site <- withr::with_seed(1, sample(15, 90, TRUE, prob = 1 / (1:15)))
  leavers <- long$id[long$week == 4 & is.na(long$y)]
  site[leavers[1:2]] <- 99
  with_sites <- function(levels) {
    long$site <- factor(site[long$id], levels)
    mar_sensitivity(read_binary(long, y ~ base + site), 0)
  }
  first <- with_sites(sort(unique(site)))
  expect_match(first$caution, "99")
  expect_true(is.finite(first$std.error))
  columns <- c("estimate", "std.error")
  expect_near(
    unlist(tidy(with_sites(rev(sort(unique(site)))))[columns]),
    unlist(tidy(first)[columns]), 1e-5
  )
})

by_counts <- function(...) {
  mar_trial(cbind(y1, y2) ~ 1, few_events(...), arm = ~arm)
}

test_that("an arm with no event, or nothing else, has no odds ratio", {
  expect_marscore_error(effect_of(by_counts(100, 0, 3)), "separation", "\"A\"")
  expect_error(effect_of(by_counts(100, 9, 80)), "only events, in \"B\"")
  long$y <- ifelse(long$week == 4, (long$base > 0) + 0 * long$y, long$y)
  expect_marscore_error(effect_of(read_binary(long)), "separation", "terms")
})

test_that("few events bring a caution, as far as the report", {
  few <- mar_sensitivity(by_counts(100, 4, 12), 0)
  expect_match(few$caution, "fewer than five")
  expect_says(mar_report(few), "so few events")
  expect_identical(mar_sensitivity(by_counts(100, 5, 12), 0)$caution, "")
})

test_that("the size holds at a risk of 3%", {
  skip_on_cran()
  withr::local_seed(1)
  rejects <- replicate(200, {
    rare <- data.frame(
      arm = gl(2, 100), y1 = rbinom(200, 1, 0.2),
      y2 = ifelse(runif(200) < 0.15, NA, rbinom(200, 1, 0.03))
    )
    trial <- mar_trial(cbind(y1, y2) ~ 1, rare, arm = arm)
    tryCatch(
      mar_sensitivity(trial, 0)$p.value < 0.05,
      marscore_error_separation = function(condition) FALSE
    )
  })
  expect_lt(mean(rejects), 0.07)
})

test_that("with few events, a large trial's error is that of refitting", {
  skip_on_cran()
  for (events in list(c(2, 9), c(1, 6), c(12, 40))) {
    wide <- few_events(most_refits / 2 + 1, events[1], events[2])
    trial <- mar_trial(cbind(y1, y2) ~ 1, wide, arm = arm)
    long <- data.frame(
      id = seq_len(nrow(wide)), week = rep(1:2, each = nrow(wide)),
      arm = wide$arm, y = c(wide$y1, wide$y2)
    )
    refitted <- reference_binary(long, ~arm)["armB", ]
    expect_near(effect_of(trial) / refitted, c(1, 1), 0.01)
  }
})
