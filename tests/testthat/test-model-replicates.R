skip_if_not_installed("survey")
trial <- simulate_trial(600)
trial$stratum <- findInterval(trial$ward, c(3, 5, 10, 20))
trial$share <- c(0.5, 0.5, 0.2, 0.8, 0.4)[trial$stratum + 1]
wards <- function(...) {
  survey::svydesign(~ward, weights = ~k, data = trial, ...)
}
stratified <- wards(strata = ~stratum)
corrected <- wards(strata = ~stratum, fpc = ~share)
replicated <- survey::as.svrepdesign

test_that("a jackknife loses its correction, in a domain too", {
  z <- trial_z(stratified)
  expect_near(trial_z(replicated(corrected)), z)
  expect_near(trial_z(replicated(corrected, compress = FALSE)), z)
  expect_near(
    trial_z(replicated(wards(fpc = ~ I(0 * k + 40)))), trial_z(wards())
  )
  expect_near(
    trial_z(subset(replicated(corrected), ward %% 4 != 1)),
    trial_z(stratified, subset = ward %% 4 != 1)
  )
  plain <- replicated(stratified)
  published <- survey::svrepdesign(
    data = trial, weights = ~k, repweights = weights(plain, "analysis"),
    type = "JKn", scale = 1, rscales = plain$rscales,
    fpc = rep(c(0.2, 0.7), 15), fpctype = "fraction"
  )
  expect_near(trial_z(published), z)
})

test_that("a calibrated jackknife loses its correction and nothing else", {
  counts <- data.frame(site = levels(trial$site), Freq = c(500, 200, 300))
  calibrated <- function(design) {
    survey::postStratify(replicated(design), ~site, counts)
  }
  designs <- trial_designs(trial)
  pairs <- list(
    list(stratified, corrected), list(wards(), wards(fpc = ~ I(0 * k + 40)))
  )
  for (pair in pairs) {
    plain <- calibrated(pair[[1]])
    k <- weights(plain, "sampling")
    psi <- glm_statistics(trial$y, designs$z, designs$x, gaussian(), k = k)$psi
    total <- survey::svytotal(psi / k, plain)
    expect_near(trial_z(plain), coef(total) / survey::SE(total))
    expect_near(trial_z(calibrated(pair[[2]])), trial_z(plain))
  }
})

test_that("a correction that cannot be undone exactly is named", {
  withr::local_seed(1)
  half <- replicated(
    wards(fpc = ~ I(0 * k + 60)), "bootstrap", replicates = 2000
  )
  expect_marscore_warning(test <- trial_test(half), "design", "roughly")
  # The simulation error of the variance is 3%, and the correction is 50%.
  expect_equal(test$variance, trial_test(wards())$variance, tolerance = 0.1)
  trial$share[trial$stratum == 2] <- 1
  whole <- survey::svydesign(
    ~ward, strata = ~stratum, fpc = ~share, data = trial
  )
  expect_marscore_error(trial_test(replicated(whole)), "design", "whole")
})

# The same weights as a file would give them, with no record of their making.
published <- function(design, type = "other") {
  survey::svrepdesign(
    data = trial, weights = weights(design, "sampling"),
    repweights = weights(design, "analysis"), type = type,
    scale = design$scale, rscales = design$rscales
  )
}

test_that("a correction is found in any kind of replicate weights", {
  withr::local_seed(1)
  variance <- trial_test(wards())$variance
  half <- wards(fpc = ~ I(0 * k + 60))
  hidden <- list(
    replicated(
      wards(), "bootstrap",
      replicates = 2000, fpc = rep(0.5, 600), fpctype = "fraction"
    ),
    published(replicated(half, "bootstrap", replicates = 2000), "bootstrap"),
    published(replicated(half, "mrbbootstrap", replicates = 1000)),
    published(replicated(half))
  )
  for (design in hidden) {
    expect_marscore_warning(test <- trial_test(design), "design", "hold only 5")
    # The simulation error of the variance is at most 4.5%.
    expect_equal(test$variance, variance, tolerance = 0.15)
  }
  # A published jackknife, unlike a bootstrap, has no such error.
  expect_near(test$variance, variance)
})

test_that("replicate weights with no correction are left as they are", {
  withr::local_seed(1)
  pairs <- wards(strata = ~ I(ward %% 15))
  designs <- list(
    replicated(stratified), replicated(pairs, "BRR"),
    replicated(pairs, "Fay", fay.rho = 0.5), replicated(pairs, "bootstrap"),
    replicated(stratified, "bootstrap"), replicated(stratified, "subbootstrap"),
    replicated(wards(), "bootstrap", replicates = 20)
  )
  counts <- data.frame(site = levels(trial$site), Freq = c(500, 200, 300))
  calibrated <- lapply(designs, survey::postStratify, ~site, counts)
  columns <- trial_designs(trial)
  for (design in c(designs, calibrated, lapply(calibrated, published))) {
    k <- weights(design, "sampling")
    psi <- glm_statistics(trial$y, columns$z, columns$x, gaussian(), k = k)$psi
    total <- survey::svytotal(psi / k, design)
    expect_silent(z <- trial_z(design))
    expect_near(z, coef(total) / survey::SE(total))
  }
})

test_that("the warning of few clusters counts clusters, and not replicates", {
  withr::local_seed(1)
  few <- survey::svydesign(~ I(ward %% 8), weights = ~k, data = trial)
  expect_marscore_warning(
    trial_test(replicated(few, "bootstrap", replicates = 100)),
    "few_clusters", "8 clusters"
  )
  expect_marscore_warning(
    trial_test(replicated(wards()), subset = ward <= 12), "few_clusters",
    "12 clusters"
  )
  pairs <- wards(strata = ~ I(ward %% 15))
  expect_silent(trial_test(replicated(pairs, "BRR")))
  expect_silent(trial_test(replicated(pairs, "Fay", fay.rho = 0.3)))
  expect_silent(trial_test(replicated(wards(), "bootstrap", replicates = 15)))
})
