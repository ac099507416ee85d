trial <- simulate_trial(400)
trial$count <- round(exp(trial$y))

test_that("a screen has the caution of each single test", {
  data <- withr::with_seed(1, {
    data.frame(x = rnorm(300), u = rnorm(300), v = rnorm(300))
  })
  y <- withr::with_seed(2, vapply(1:24, function(j) {
    y <- data$x + j %% 4 / 2 * data$u + j %% 3 * data$x^2 + rnorm(300)
    chance <- plogis(1 + data$x + j %% 2 * data$x^2 + j %% 5 / 8 * data$v)
    ifelse(runif(300) < chance, if (j > 20) y > 1 else y, NA)
  }, numeric(300)))
  for (weights in list(NULL, exp(data$v / 4))) {
    for (method in c("S2", "flexible")) {
      screen <- mar_screen(
        y ~ x + u + v, data[1:3], propensity = ~x, method = method,
        weights = weights
      )
      single <- apply(y, 2, function(one) {
        test <- suppressWarnings(
          mar_score_test(one ~ x + u + v, data, ~x, method, weights = weights)
        )
        tidy(test)$caution
      })
      expect_identical(screen$caution, single)
      expect_gt(length(unique(single)), 2)
    }
  }
})

local_two_workers <- function(env = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("future")
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(previous), env)
}

test_that("workers give identical results, and a dead one a clear error", {
  y <- omics(12000, 100)
  run <- function() mar_screen(y ~ base, trial[1:100, 1:2], ~age)
  sequential <- run()
  parent <- Sys.getpid()
  dying <- function(x) {
    if (Sys.getpid() != parent) tools::pskill(Sys.getpid(), tools::SIGKILL)
    x
  }
  local_two_workers()
  expect_identical(run(), sequential)
  expect_marscore_error(
    mar_screen(count ~ dying(a * base), trial, start = c(a = 1)), "worker"
  )
})

test_that("workers follow the options of the survey package", {
  skip_if_not_installed("survey")
  design <- survey::svydesign(
    ~ward, strata = ~ I(ward == 1), weights = ~k, data = trial
  )
  withr::local_options(survey.lonely.psu = "adjust")
  local_two_workers()
  expect_near(
    mar_screen(y ~ age + base, design, ~age)$statistic, trial_z(design)
  )
})
