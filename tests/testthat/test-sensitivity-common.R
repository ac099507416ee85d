# Sites of very different sizes. One has a single patient, one has a patient
# with no visit beside one with all, and in one nobody has any.
sited_patients <- function(n, sites) {
  patients <- simulate_patients(n, 3, seed = 4)
  site <- withr::with_seed(4, sample(rep_len(4:sites, n)))
  site[1:5] <- c(1, 2, 2, 3, 3)
  patients$y[1:2, ] <- rbind(c(1, 0, 2), c(-1, 1, 3))
  patients$y[3:5, ] <- NA
  patients$y <- patients$y + sin(site)
  transform(patients, site = factor(site))
}

analyse <- function(patients, common = ~site, formula = y ~ base, ...) {
  mar_sensitivity(
    patients_trial(patients, formula, common = common), 0, "JR", "control",
    variance = "frequentist", ...
  )
}
numbers <- function(...) {
  unlist(tidy(analyse(...))[c("estimate", "std.error", "mean_active")])
}

test_that("the mixed model's own estimate is that of gls()", {
  skip_if_not_installed("nlme")
  patients <- transform(simulate_patients(90, 3), site = gl(3, 1, 90))
  trial <- patients_trial(patients, common = ~ site + age)
  result <- mar_sensitivity(trial, 0, reference = "active")
  fit <- nlme::gls(
    y ~ 0 + factor(visit) + factor(visit):(I(+(arm == "control")) + base) +
      site + age,
    na.omit(patient_visits(patients)), method = "ML",
    correlation = nlme::corSymm(form = ~ visit | id),
    weights = nlme::varIdent(form = ~ 1 | visit)
  )
  own <- coef(fit)[grepl("3:I", names(coef(fit)))]
  expect_near(attr(result, "mmrm")$estimate, own, 1e-4)
  expect_gt(abs(result$estimate - own), 1e-3)
  expect_match(printed(result), "mixed model's own estimate under MAR")
  expect_null(attr(mar_sensitivity(patients_trial(patients), 0), "mmrm"))
})

test_that("with thin sites, the jackknife is that of leaving patients out", {
  patients <- sited_patients(60, 8)
  for (covariance in c("common", "by arm")) {
    result <- analyse(patients, covariance = covariance)
    expect_match(result$caution, "site 1, site 2 and site 3")
    error <- reference_jackknife(function(rows) {
      analyse(patients[rows, ], covariance = covariance)$estimate
    }, patients$id)
    # The average of the other sites is weighted as in the whole trial.
    expect_near(result$std.error / error, 1, 1e-3)
  }
})

test_that("the indicators of many sites give what any other coding gives", {
  patients <- sited_patients(300, 55)
  expected <- numbers(patients, ~ site + age)
  expect_near(
    numbers(patients, ~ relevel(site, "3") + I(1e11 + 1e4 * age)), expected,
    1e-6
  )
  # These columns have no zeros to skip.
  withr::local_options(contrasts = c("contr.helmert", "contr.poly"))
  expect_near(numbers(patients, ~ site + age), expected, 1e-6)
})

test_that("a common term adds nothing to a term that has every visit", {
  patients <- transform(simulate_patients(90, 3), site = gl(6, 15))
  patients$region <- patients$site %in% 1:2
  expect_near(
    numbers(patients, ~ I(2 * base)), numbers(patients, NULL), 1e-7
  )
  expect_near(
    numbers(patients, ~site, y ~ base + region),
    numbers(patients, ~ I(site == 1) + I(site == 3) + I(site == 4) +
              I(site == 5), y ~ base + region), 1e-7
  )
})

test_that("both fits fill in alike a level with no outcome at a visit", {
  patients <- transform(simulate_patients(90, 3), site = gl(5, 1, 90))
  patients$y[patients$site == 2, 2:3] <- NA
  # One patient of next to no weight has this term.
  patients$lone <- factor(patients$id == 1)
  patients$k[[1]] <- 1e-6
  each <- lapply(list(~lone, NULL), function(common) {
    trial <-
      patients_trial(patients, y ~ base + site, common = common, weights = k)
    result <- mar_sensitivity(trial, 0, "JR", "control")
    c(result$estimate, result$std.error)
  })
  expect_near(each[[1]], each[[2]], 1e-6)
})

test_that("the scales of the outcome and of its visits do not matter", {
  patients <- transform(simulate_patients(90, 3), site = gl(3, 1, 90))
  scaled <- patients
  scaled$y <- 1e50 * patients$y
  expect_near(numbers(scaled) / 1e50, numbers(patients), 1e-7)
  scaled$y <- patients$y * rep(c(1e5, 1e-5, 1), each = 90)
  expect_near(
    numbers(scaled, NULL, covariance = "by arm"),
    numbers(patients, NULL, covariance = "by arm"), 1e-6
  )
})

test_that("an arm with no outcome at a visit is refused", {
  patients <- transform(simulate_patients(90, 3), site = gl(3, 1, 90))
  patients$y[patients$arm == "active", 3] <- NA
  expect_marscore_error(analyse(patients), "not_estimable", "at visit 3")
})

test_that("the analysis after a dropout test keeps the common terms", {
  patients <- transform(simulate_patients(90, 3), site = gl(3, 1, 90))
  trial <- patients_trial(patients, common = ~site)
  test <- suppressWarnings(mar_dropout_test(trial, ~ previous(y)))
  by_gamma <- mar_sensitivity(test, 0)
  expect_near(
    by_gamma$estimate[by_gamma$term == "armcontrol"],
    mar_sensitivity(trial, 0)$estimate
  )
})
