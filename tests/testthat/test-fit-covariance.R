trial <- simulate_trial()
terms <- trial$k * cbind(trial$age, trial$base)

test_that("the covariance of totals is that of the clusters' totals", {
  expect_near(total_covariance(terms, list()), 300 * cov(terms))
  expect_near(
    total_covariance(terms, list(cluster = trial$ward)),
    30 * cov(rowsum(terms, trial$ward))
  )
})

test_that("a score that is the same in every cluster has no variance", {
  centred <- terms - apply(terms, 2L, ave, trial$ward)
  expect_marscore_error(
    score_covariance(centred, list(cluster = trial$ward)), "no_information"
  )
})
