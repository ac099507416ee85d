long <- simulate_visits()
first_leaver <- long$id[is.na(long$y)][[1]]
late_leavers <- setdiff(
  long$id[is.na(long$y)], long$id[long$week == 3 & is.na(long$y)]
)
# Site 7 loses its one patient at the second visit, and site 8 its three at the
# last.
site_of <- replace(seq_len(300) %% 5, first_leaver, 7)
long$site <- factor(replace(site_of, late_leavers[1:3], 8)[long$id])

site_test <- function(trial, ..., formula = y ~ arm + base + site) {
  suppressWarnings(visits_test(trial, ..., formula = formula))
}
with_site <- ~ arm + site + previous(y)

test_that("a level in which nobody stays is predicted without its factor", {
  rows <- do.call(rbind, lapply(reference_risk(long), function(at) {
    is_lost <- !at$site %in% at$site[!is.na(at$y)]
    z <- varying_columns(~ arm + base + last + earlier, at)
    at$mu <- linear_mean(at$y, z)
    own <- droplevels(at[!is_lost, ])
    at$mu[!is_lost] <- linear_mean(
      own$y, varying_columns(~ arm + base + last + earlier + site, own)
    )
    test <- reference_flexible(
      at$y, at$mu, varying_columns(~ arm + last, at), at[c("arm", "last")]
    )
    data.frame(psi = test$psi, term = test$term)
  }))
  test <- site_test(long)
  expect_near(test$statistic, sum(rows$psi) / sqrt(sum(rows$term^2)))
  expect_identical(test$visits$note, c("no history", "", "", ""))
})

test_that("a propensity level that everybody leaves adds nothing", {
  for (method in c("flexible", "S2", "S1")) {
    trial <- long[long$site != "8", ]
    expect_near(
      site_test(trial, with_site, method)$statistic,
      site_test(trial[trial$site != "7", ], with_site, method)$statistic
    )
  }
})

test_that("so does a dropout whom a level and the arm set apart together", {
  # Nobody else leaves from arm a. At site 9 one of arm a leaves, one of arm a
  # stays, and the one of arm b leaves.
  trial <- simulate_visits(visits = 2)
  trial$y[is.na(trial$y) & trial$arm == "a"] <- 0.5 * trial$base[[1]]
  trial$site <- factor(ifelse(trial$id <= 3, 9, trial$id %% 5))
  trial$y[301:303] <- c(NA, NA, 1)
  z_for <- function(trial) {
    z_of(site_test(trial, with_site, "S2", formula = y ~ arm + base))
  }
  expect_near(z_for(trial), z_for(trial[trial$id != 2, ]))
})

test_that("a visit whose only dropout is such a level is left out", {
  trial <- simulate_visits(leave = -Inf)
  trial$site <- factor(ifelse(trial$id == 1, 7, trial$id %% 3))
  gone <- (trial$id == 1 & trial$week > 1) | (trial$id > 250 & trial$week > 2)
  trial$y[gone] <- NA
  for (method in c("flexible", "S2")) {
    test <- site_test(trial, with_site, method)
    expect_match(test$visits$note[[2]], "separates")
    expect_true(is.finite(test$statistic))
  }
})

test_that("a caution names the levels", {
  for (method in c("flexible", "S2", "S1")) {
    expect_match(tidy(site_test(long, method = method))$caution, "site 7.*8")
    only_there <- site_test(long, with_site, method, formula = y ~ arm + base)
    expect_match(tidy(only_there)$caution, "site 7")
  }
  expect_match(printed(site_test(long)), "site\\s+7")
  expect_match(printed(summary(site_test(long))), "site\\s+7")
})

test_that("uneven sites give one result, however they are coded", {
  cases <- expand.grid(
    sites = c(25, 50), method = c("flexible", "S2", "S1"),
    formula = c(y ~ arm + base + site, y ~ arm * site + base),
    propensity = c(~ arm + previous(y), with_site), stringsAsFactors = FALSE
  )
  for (i in seq_len(nrow(cases))) {
    trial <- simulate_visits(240, seed = i)
    sites <- cases$sites[[i]]
    site <- withr::with_seed(i, sample(sites, 240, TRUE, 1 / seq_len(sites)))
    z_with <- function(coded) {
      z_of(site_test(
        transform(trial, site = coded[id]), cases$propensity[[i]],
        cases$method[[i]], formula = cases$formula[[i]]
      ))
    }
    expected <- z_with(factor(site))
    expect_near(z_with(factor(-site)), expected, 1e-6)
    expect_near(z_with(C(factor(site), contr.sum)), expected, 1e-6)
  }
})

test_that("so do weights, nested factors and a binary outcome", {
  long$country <- ifelse(long$site %in% c(0, 1), "a", "b")
  long$country[long$site == "7"] <- "c"
  flipped <- transform(long, site = factor(site, rev(levels(site))))
  same <- function(...) {
    expect_near(z_of(site_test(long, ...)), z_of(site_test(flipped, ...)), 1e-6)
  }
  for (method in c("flexible", "S2")) {
    same(method = method, weights = k, cluster = ~ward)
    same(method = method, formula = y ~ base + country + site)
    same(method = method, formula = I(y > -1) ~ arm + base + site)
  }
})

test_that("a slip in an arm that is a plain term is named", {
  long$arm <- ifelse(long$arm == "a", "control", "drug")
  long$arm[long$id %in% which(long$arm[1:300] == "control")[1:20]] <- "Control "
  expect_warning(visits_test(long), "\"Control \"")
})
