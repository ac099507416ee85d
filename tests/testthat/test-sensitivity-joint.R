test_that("the joint point is where opposite shifts reach the limit", {
  # The estimate is 3 + delta / 2 on that line, with a standard error of 1.
  joint <- attr(toy_sensitivity(0), "joint")
  expect_equal(joint, data.frame(
    term = "armb", delta = 2 * (qnorm(0.975) - 3), group = "b", opposite = "a",
    opposite.delta = 2 * (3 - qnorm(0.975)), from = "positive",
    to = "inconclusive", caution = "", attainable = TRUE
  ))
  expect_false(attr(bounded_toy(0, c(4, 9)), "joint")$attainable)
  expect_null(answer_of(bounded_toy(0, c(4, 9)))$joint)
})

test_that("a trial's joint point is exact under each assumption", {
  trial <- mar_trial(
    change ~ baseline, antidepressant, patient, week, arm = therapy
  )
  joint <- attr(mar_sensitivity(trial, 0, c("MAR", "CR")), "joint")
  expect_identical(joint$assume, c("MAR", "CR"))
  for (i in 1:2) {
    shifts <- data.frame(drug = joint$delta[i], placebo = -joint$delta[i])
    expect_near(mar_sensitivity(trial, shifts, joint$assume[i])$p.value, 0.05)
  }
})

test_that("each of several effects shifts its own two groups", {
  rows <- transform(simulate_rows(), y = y + as.integer(site))
  fit <- lm(y ~ site + x, rows)
  joint <- attr(mar_sensitivity(fit, 0, ~site), "joint")
  expect_identical(joint$group, c("north", "west"))
  expect_identical(joint$opposite, c("east", "east"))
  shifts <- data.frame(east = -joint$delta[2], north = 0, west = joint$delta[2])
  found <- mar_sensitivity(fit, shifts, ~site, effect = "sitewest")
  expect_near(found$p.value, 0.05)
})

test_that("by gamma, the two groups have opposite gammas", {
  test <- mar_score_test(y ~ arm + x, simulate_rows(), ~arm)
  run <- function(gamma) mar_sensitivity(test, gamma, ~arm, by = ~arm)
  joint <- attr(run(0), "joint")[1, ]
  found <- run(data.frame(control = -joint$gamma, drug = joint$gamma))[2, ]
  expect_near(found$conf.low, 0, 1e-6)
  expect_near(
    c(found$delta_drug, found$delta_control),
    c(joint$delta, joint$opposite.delta), 1e-6
  )
})

test_that("an effect that compares no groups has no joint point", {
  fit <- lm(y ~ x, simulate_rows())
  for (by in list(NULL, ~arm)) {
    expect_identical(nrow(attr(mar_sensitivity(fit, 0, by), "joint")), 0L)
  }
})

test_that("the far ends of the line are the worst and best cases", {
  rows <- simulate_rows(400, 0.1)
  filled <- function(value) {
    rows$event <- ifelse(is.na(rows$event), value, rows$event)
    unname(diff(tapply(rows$event, rows$arm, mean)))
  }
  truth <- c(filled(rows$arm == "control"), filled(rows$arm == "drug"))
  for (family in list(binomial(), gaussian())) {
    found <- mar_sensitivity(glm(event ~ arm, family, rows), 0, ~arm, rows,
                             effect = ~arm)
    cases <- answer_of(found)$cases
    expect_near(vapply(cases, function(case) case$row$estimate, 0), truth, 1e-6)
    expect_says(mar_report(found), "In the worst case")
  }
  expect_null(answer_of(mar_sensitivity(lm(y ~ arm, rows), 0, ~arm))$cases)
})
