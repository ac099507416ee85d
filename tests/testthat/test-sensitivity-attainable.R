tips <- function(result) attr(result, "tipping")
tip <- 4 * (3 - qnorm(0.975))

test_that("a tipping point beyond the outcome's range is listed, not stated", {
  result <- bounded_toy(0, c(0, 9))
  expect_near(tips(result)$implied, 5 + c(tip, -tip))
  expect_identical(tips(result)$attainable, c(FALSE, TRUE))
  expect_identical(answer_of(result)$tips$group, "b")
  expect_says(printed(result), "point for arm b vs a from delta = -5")
  expect_no_match(printed(result), "4.16 (2.1 SD) in arm a", fixed = TRUE)
})

test_that("a risk cannot exceed 1", {
  rows <- simulate_rows(400, missing = 0.06, effect = 1.4)
  fit <- glm(event ~ arm, poisson, rows)
  result <- mar_sensitivity(fit, 0, ~arm, vcov = sandwich::sandwich)
  risk <- exp(coef(fit)[[1]])
  found <- subset(tips(result), term == "armdrug" & group == "control")
  expect_near(found$implied, risk * exp(found$delta))
  expect_gt(found$implied, 1)
  expect_near(answer_of(result)$limits[, 1][[2]], -log(risk))
  expect_no_match(mar_report(result), "ceased")
  expect_says(printed(result), "values outside 0 to 1.")
})

test_that("a prediction beyond the recorded values is itself attainable", {
  limits <- function(mean_at, ...) attainable_shifts(mean_at, c(...), c(-9, 9))
  expect_near(limits(function(delta) 5 + delta, 0, 1), c(-5, 0))
  expect_near(limits(function(delta) -delta, -1, 2), c(-2, 1))
  expect_identical(attainable_shifts(plogis, 0:1, c(-Inf, Inf)), c(-Inf, Inf))
})

test_that("a trial implies the mean of its values after dropout", {
  patients <- simulate_patients(90)
  trial <- patients_trial(patients, y ~ base + offset(age), weights = k)
  found <- tips(mar_sensitivity(trial, 0, c("MAR", "CR"), "active", visit = 3))
  x <- model.matrix(~ arm + base, patients)
  y <- patients$y - patients$age
  fit <- reference_normal_fit(y, x, patients$k)
  has_left <- rowSums(!is.na(y[, 3:4])) == 0
  expect_setequal(found$assume, c("MAR", "CR"))
  for (i in seq_len(nrow(found))) {
    x_assumed <- x
    if (found$assume[[i]] == "CR") x_assumed[, 2] <- 0
    filled <- reference_fill(y, x_assumed %*% fit$beta, fit$sigma, patients$k)$y
    own <- has_left & patients$arm == found$group[[i]]
    mean <- weighted.mean((filled[, 3] + patients$age)[own], patients$k[own])
    expect_near(found$implied[[i]], mean + found$delta[[i]], 1e-6)
  }
})

test_that("what neither arm can do alone, the two may do together", {
  counts <- data.frame(
    arm = rep(c("control", "drug"), each = 200),
    y = rep(c(1, 0, NA, 1, 0, NA), c(60, 134, 6, 84, 110, 6))
  )
  result <- mar_sensitivity(glm(y ~ arm, binomial, counts), by = ~arm)
  worst <- answer_of(result)$cases[[1]]
  expect_identical(worst$shifts$delta, c(Inf, -Inf))
  expect_near(worst$row$estimate, qlogis(84 / 200) - qlogis(66 / 200), 1e-6)
  expect_says(mar_report(result), "in either group alone", "p = 0.064) if")
  expect_says(mar_report(result), "one group at a time and also together,")
  expect_says(printed(result), "Opposite shifts make it inconclusive")
})
