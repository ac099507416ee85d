study <- simulate_outcomes()
terms <- y ~ arm + age + base

expected_in <- function(rows) reference_mean_score(lm(terms, rows), rows, 1)

test_that("rows that `subset` drops only for lacking the outcome are kept", {
  kept <- study[is.na(study$y) | study$y < 1 | study$arm == "drug", ]
  fits <- list(
    lm(terms, study, subset = y < 1 | arm == "drug"),
    lm(terms, study, subset = which(study$y < 1 | arm == "drug")),
    glm(terms, data = study, subset = !is.na(y) & (y < 1 | arm == "drug")),
    lm(terms, study, subset = complete.cases(study) & (y < 1 | arm == "drug"))
  )
  for (fit in fits) {
    expect_warning(expect_moved(fit, expected_in(kept)), "kept here")
  }
  expect_marscore_warning(
    test <- mar_score_test(fits[[1]], propensity = ~age), "subset"
  )
  expect_equal(z_of(test), z_of(mar_score_test(terms, kept, ~age)))
  fit <- lm(terms, study, subset = !is.na(y) & site != "east")
  expect_warning(expect_moved(fit, expected_in(subset(study, site != "east"))))
})

test_that("a subset of the complete rows is no subset", {
  expect_no_warning(
    expect_moved(lm(terms, study, subset = !is.na(y)), expected_in(study))
  )
  seen <- !is.na(study$y)
  fit <- lm(y ~ arm + age + base, study, subset = seen)
  expect_warning(expect_moved(fit, expected_in(study)), "92 rows")
})

test_that("rows that cannot be kept are counted", {
  inside <- study$y < 1 | study$arm == "drug"
  lost <- paste(sum(is.na(inside)), "rows")
  expect_marscore_warning(
    mar_sensitivity(lm(y ~ age, study, subset = inside), 0), "subset", lost
  )
  expect_marscore_warning(
    mar_sensitivity(lm(terms, subset(study, y < 1 | arm == "drug")), 0),
    "subset", lost
  )
})

test_that("a row whose `subset` is NA for another reason is outside it", {
  study$k[1:20] <- NA
  fit <- lm(y ~ arm + age + base, study, subset = k > 1)
  expect_no_warning(expect_moved(fit, expected_in(subset(study, k > 1))))
})

test_that("the names of a fit's rows find them where `subset` cannot", {
  fits <- list()
  for (level in levels(study$site)) {
    fits[[level]] <- lm(y ~ arm + age + base, study, subset = site == level)
  }
  expect_moved(fits$east, expected_in(subset(study, site == "east")))
  withr::local_seed(1)
  fit <- lm(terms, study, subset = sample(300, 200))
  state <- .Random.seed
  rows <- withr::with_seed(1, sample(300, 200))
  expect_moved(fit, expected_in(study[rows, ]))
  expect_identical(.Random.seed, state)
  sorted <- study
  fit <- lm(y ~ arm + age + base, sorted)
  sorted <- sorted[order(sorted$k), ]
  larger <- lm(y ~ arm + age + base + early, study)
  expect_moved(
    fit, reference_mean_score(fit, study, 1, larger), auxiliary = ~early
  )
})

test_that("a rule on the outcome that has changed is refused as that", {
  limit <- 1
  fit <- lm(y ~ age, study, subset = y < limit)
  limit <- 0
  expect_marscore_error(mar_sensitivity(fit), "data", "`subset` now")
  rm(limit)
  expect_marscore_error(mar_sensitivity(fit), "data", "`y < limit`")
})
