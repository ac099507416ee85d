# Power by deletion.

skewed <- simulate_trial(600, draw = function(eta) exp(eta + rnorm(600) / 2))
designs <- trial_designs(skewed)
pilot <- trial_test(skewed)

test_that("the power is that of the split population", {
  gamma <- c(-1, -0.3, 0, 0.3, 1)
  for (control in every_control()) {
    expect_near(
      mar_power(trial_test(skewed, control = control), gamma, 250)$power,
      vapply(gamma, reference_deletion, 0, skewed$y, designs$z, designs$x, 250)
    )
  }
})

test_that("each sign has its own detectable gamma", {
  found <- mar_power(pilot, power = 0.8)
  gamma <- c(found$gamma, found$negative.gamma)
  expect_near(
    vapply(gamma, reference_deletion, 0, skewed$y, designs$z, designs$x),
    c(0.8, 0.8)
  )
  expect_gt(gamma[[1]], -gamma[[2]])
  expect_identical(summary(pilot)$detectable$negative.gamma, gamma[[2]])
})

test_that("a power that is never reached is said to be so", {
  found <- mar_power(pilot, n = 15, power = 0.99)
  expect_identical(c(found$gamma, found$negative.gamma), c(Inf, -Inf))
  expect_match(found$note, "never reached")
})

test_that("a mean that does not fit shows as power at gamma = 0, with a note", {
  curved <- simulate_trial(2000, draw = function(eta) 3 * eta^2 + rnorm(2000))
  curved$y <- curved$y + curved$age^2
  result <- mar_power(mar_score_test(y ~ age + base, curved, ~ age + base), 0)
  expect_gt(result$power, 0.5)
  expect_match(result$note, "bend away from the mean model")
  expect_near(mar_power(trial_test(curved, method = "flexible"), 0)$power, 0.05)
})

test_that("a user's model has the power of the built-in one", {
  expected <- mar_power(pilot, 0.4)$power
  curve <- mar_score_test(
    y ~ a + b * age + c * base, skewed, ~age, start = c(a = 0, b = 0, c = 0)
  )
  expect_near(mar_power(curve, 0.4)$power, expected, 1e-6)
  density <- trial_test(skewed, family = normal_density())
  expect_near(mar_power(density, 0.4)$power, expected, 0.02)
})

test_that("copies of each row in a cluster add no power", {
  skewed$id <- 1:600
  tripled <- trial_test(skewed[rep(1:600, 3), ], cluster = ~id)
  single <- trial_test(skewed, cluster = ~id)
  expect_near(mar_power(tripled, 0.4)$power, mar_power(single, 0.4)$power)
})

test_that("weights and clusters have the power of plain deletion", {
  gamma <- c(-0.5, 0, 0.3)
  for (method in c("S2", "flexible")) {
    expected <- function(...) {
      vapply(
        gamma, reference_design_power, 0, skewed$y, designs$z, designs$x, ...,
        n = 900, variables = if (method == "flexible") skewed["age"]
      )
    }
    power <- function(...) {
      mar_power(trial_test(skewed, method = method, ...), gamma, 900)$power
    }
    expect_near(power(weights = ~k), expected(skewed$k), 1e-6)
    expect_near(
      power(weights = ~k, cluster = ~ward), expected(skewed$k, skewed$ward),
      1e-6
    )
  }
})

test_that("a power that rests on a few rows is said to be rough", {
  test <- trial_test(skewed, weights = ~ I(k^4))
  note <- function(n) attr(mar_power(test, 0.3, n), "caution")
  expect_match(note(10), "power is rough")
  expect_false(grepl("rough", note(6000)))
})

test_that("a survey design has the power of its weights and clusters", {
  skip_if_not_installed("survey")
  design <- survey::svydesign(~ward, weights = ~k, data = skewed)
  power <- function(...) mar_power(trial_test(...), c(-0.5, 0.3))$power
  expected <- power(skewed, weights = ~k, cluster = ~ward)
  expect_near(power(design), expected)
  expect_near(power(survey::as.svrepdesign(design)), expected)
})

test_that("a variable left out for whole clusters gives the simulated power", {
  # Rows go missing independently, so under MAR there is no design effect.
  draw <- function(count, gamma) {
    ward <- rep(seq_len(count), each = 25)
    data <- data.frame(ward, age = rnorm(25 * count), base = rnorm(count)[ward])
    y <- data$age + 0.4 * data$base + rnorm(count)[ward] + rnorm(25 * count)
    eta <- 0.5 * data$age + gamma * y
    shift <- uniroot(function(c) mean(plogis(c + eta)) - 0.7, c(-9, 9))$root
    data$y <- ifelse(runif(25 * count) < plogis(shift + eta), y, NA)
    trial_test(data, cluster = ~ward)
  }
  withr::local_seed(1)
  expect_near(
    mar_power(draw(8000, 0), 0.8, 25 * 50)$power,
    mean(replicate(400, draw(50, 0.8)$p.value < 0.05)), 3 * sqrt(0.25 / 400)
  )
})

# Only a large study can see how little `base` says of the outcome.
weak_pilot <- function(seed, n = 60000) {
  withr::local_seed(seed)
  data <- data.frame(age = rnorm(n), base = rnorm(n))
  data$y <- data$age + 0.04 * data$base + rnorm(n)
  data$y[runif(n) > plogis(1 + 0.5 * data$age)] <- NA
  data
}

test_that("a large pilot has the power of all its rows, in any order", {
  data <- weak_pilot(1)
  designs <- trial_designs(data)
  expected <- function(gamma) {
    vapply(gamma, reference_deletion, 0, data$y, designs$z, designs$x)
  }
  test <- trial_test(data)
  expect_near(mar_power(test, c(-0.5, 0.5))$power, expected(c(-0.5, 0.5)))
  found <- summary(test)$detectable
  expect_near(expected(c(found$gamma, found$negative.gamma)), c(0.8, 0.8), 1e-4)

  power <- function(rows) {
    mar_power(trial_test(data[rows, ], method = "flexible"), 0.5)$power
  }
  expect_near(power(order(data$y)), power(TRUE))
})

test_that("copies of a pilot's rows have its power", {
  many <- skewed[rep(1:600, 60), ]
  expect_near(
    mar_power(trial_test(many), c(-0.3, 0, 0.3), 600)$power,
    mar_power(pilot, c(-0.3, 0, 0.3))$power
  )
})

test_that("a test is weak just if deletion says so, alone or in a screen", {
  # The sizes run from where the local formula decides to where it does again.
  data <- weak_pilot(2, 40000)
  slopes <- c(-0.03, -0.01, 0, 0.01, 0.02, 0.3)
  outcomes <- data$y + outer(data$base, slopes)
  tests <- lapply(seq_along(slopes), function(j) {
    trial_test(transform(data, y = outcomes[, j]))
  })
  weak <- vapply(tests, function(test) {
    gamma <- c(-1, 1) * log(3) / sd(test$model$y, na.rm = TRUE)
    min(mar_power(test, gamma)$power) < 0.8
  }, NA)
  expect_setequal(weak, c(TRUE, FALSE))
  cautions <- vapply(tests, function(test) tidy(test)$caution, "")
  expect_identical(grepl("weak test", cautions), weak)
  screen <- mar_screen(outcomes ~ age + base, data[1:2], ~age)
  expect_identical(grepl("weak test", screen$caution), weak)
})

test_that("the flexible test's power is that of a simulation", {
  draw <- function(n, gamma) {
    data <- data.frame(age = rnorm(n), base = rnorm(n))
    y <- exp((data$age + data$base + rnorm(n)) / 3)
    eta <- 0.5 * data$age + gamma * y
    shift <- uniroot(function(c) mean(plogis(c + eta)) - 0.7, c(-9, 9))$root
    data$y <- ifelse(runif(n) < plogis(shift + eta), y, NA)
    trial_test(data, method = "flexible")
  }
  withr::local_seed(1)
  expect_near(
    mar_power(draw(10000, 0), 0.9, 500)$power,
    mean(replicate(400, draw(500, 0.9)$p.value < 0.05)), 3 * sqrt(0.25 / 400)
  )
})

test_that("no random numbers are drawn", {
  withr::local_seed(1)
  before <- .Random.seed
  mar_power(pilot, power = 0.8)
  expect_identical(.Random.seed, before)
})

test_that("a wide model has the power of the split population too", {
  noise <- withr::with_seed(5, matrix(rnorm(600 * 50), 600))
  test <- mar_score_test(y ~ age + base + noise, skewed, ~ age + noise)
  expect_near(mar_power(test, 0.5)$power, reference_deletion(
    0.5, skewed$y, cbind(designs$z, noise), cbind(designs$x, noise)
  ))
})

# The law by deletion, from a test of the recorded and the missing copies.
law_of_copies <- function(data, run, gamma, link) {
  seen <- !is.na(data$y)
  chance <- refit(run(data))$rows$probability[seen]
  always <- chance == 1
  link <- make.link(link)
  eta <- link$linkfun(chance) + gamma * data$y[seen]
  share_at <- function(c) ifelse(always, 1, link$linkinv(c + eta))
  share <- share_at(uniroot(function(c) {
    weighted.mean(share_at(c), 1 / chance) - mean(seen)
  }, c(-20, 20), tol = 1e-13)$root)
  copies <- rbind(data[seen, ], transform(data[seen, ], y = NA))
  copies$k <- c(share, 1 - share) / chance
  fit <- refit(run(copies[copies$k > 0, ], weights = ~k))
  terms <- fit$rows$propensity_term + fit$rows$outcome_term
  size <- length(terms)
  c(
    sum(terms) * sqrt(nrow(data) / size),
    sqrt(sum(terms^2 / fit$rows$k) - sum(terms)^2 / size)
  ) / sqrt(fit$information)
}

test_that("a row that is partly recorded stands for its two copies", {
  counts <- simulate_trial(600, draw = function(eta) {
    rnbinom(600, 2, mu = exp(eta))
  })
  complete_site <- skewed
  complete_site$y[skewed$site == "west" & is.na(skewed$y)] <- 1
  cases <- list(
    list(skewed), list(complete_site), list(skewed, dispersion = ~base),
    list(skewed, family = Gamma("log"), method = "S1"),
    list(counts, family = "negbin", method = "S1")
  )
  for (control in every_control()) {
    for (link in c("logit", "probit", "cloglog")) {
      for (case in cases) {
        run <- function(data, ...) {
          suppressWarnings(do.call(mar_score_test, c(
            list(y ~ age + base, data, ~ age + site, ...), case[-1],
            list(link = link, control = control)
          )))
        }
        # The larger gamma takes the intercept beyond Newton's short steps.
        for (gamma in c(0.1, -1.5)) {
          law <- as_pilot(refit(run(case[[1]])))$at(gamma)
          expect_near(
            c(law$shift, law$spread),
            law_of_copies(case[[1]], run, gamma, link), 1e-6
          )
        }
      }
    }
  }
})

test_that("a large pilot's search is as near to the root as it claims", {
  for (power in c(0.5, 1, 2)) {
    for (guess in seq(0.8, 1.2, 0.01)) {
      excess <- function(distance) 2.8 * (distance^power - 1) / power
      expect_near(
        first_root(excess, guess, 8, 1e-4), first_root(excess, guess, 8, 0),
        1e-4
      )
    }
  }
})

test_that("a near miss of that tolerance costs only one more fit", {
  tried <- new.env()
  excess <- remembering(function(distance) {
    tried$at <- c(tried$at, distance)
    2.8 * (distance^2 - 1)
  })
  expect_near(root_between(excess, c(0.97, 1.01), 1e-4), 1, 1e-4)
  expect_length(tried$at, 3)
})
