long <- transform(simulate_visits(), site = letters[ward %% 4 + 1])
design <- function(trial) target_matrix(trial$frame, "formula")

test_that("common terms are terms of the formula, under their labels there", {
  trial <- visits_trial(long, common = ~ factor(ward) + site:base + poly(k, 2))
  expect_identical(trial$common, c("factor(ward)", "poly(k, 2)", "base:site"))
  expect_true(all(trial$common %in% design(trial)$terms))
  whole <- y ~ base + factor(ward) + site:base + poly(k, 2)
  expect_identical(design(trial), design(visits_trial(long, formula = whole)))
  expect_null(visits_trial(long)$common)
  expect_null(visits_trial(long, common = ~1)$common)
  long$`the site` <- long$site
  trial <- visits_trial(long, common = ~ `the site` + long$k)
  expect_identical(trial$common, tail(unique(design(trial)$terms), 2))
})

test_that("`.` leaves out the variables of `common` and `event`", {
  long <- with_events(long)[c("id", "week", "y", "arm", "base", "ward", "off")]
  trial <- visits_trial(
    long, formula = y ~ ., common = ~ factor(ward), event = off,
    at_baseline = base
  )
  expect_named(trial$frame$columns, c("arm", "base", "factor(ward)"))
})

test_that("an incomplete common variable is dropped or filled as any other", {
  long$k[long$id < 4] <- long$base[long$id == 9] <- NA
  expect_marscore_warning(
    trial <- visits_trial(long, common = ~k), "incomplete", "4 patients"
  )
  expect_identical(nrow(trial$outcome), 296L)
  trial <- visits_trial(long, common = ~ k + I(base^2), incomplete = "fill")
  expect_identical(trial$common, c("k", "I(base^2)", "k_missing"))
  expect_identical(trial$filled, c(base = 1L, k = 3L))
})

test_that("each formula finds its own constants", {
  above <- function(limit) ~ I(k > limit)
  trial <- visits_trial(long, common = above(2))
  expect_identical(c(trial$frame$columns[[3]]), long$k[1:300] > 2)
  limit <- 0
  expect_marscore_error(
    visits_trial(long, formula = y ~ I(base > limit), common = above(2)),
    "column", "`limit`"
  )
})

test_that("what cannot be common is refused by name", {
  long$drug <- long$arm == "b"
  refused <- list(
    arm = ~ site:arm, drug = ~drug, week = ~ factor(week), base = ~ k + base,
    previous = ~ previous(pain), offset = ~ offset(k), without = ~.,
    "one-sided" = y ~ k
  )
  for (name in names(refused)) {
    expect_marscore_error(
      visits_trial(long, common = refused[[name]]), "argument", name
    )
  }
  expect_marscore_error(
    visits_trial(long, formula = y ~ base:k, common = ~ k:base), "argument"
  )
  expect_marscore_error(visits_trial(long, common = site), "argument", "~")
  expect_marscore_error(visits_trial(long, common = ~y), "outcome_as_covariate")
  expect_marscore_error(visits_trial(long, common = ~pain), "time_varying")
})
