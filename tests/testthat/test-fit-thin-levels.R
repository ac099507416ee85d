patients <- simulate_patients(90, gaps = 0)
patients$site <- letters[patients$id %% 7 + 1]
leavers <- which(is.na(patients$y[, 4]) & !is.na(patients$y[, 3]))
stayers <- which(!is.na(patients$y[, 4]))

with_site <- function(patients, who) {
  patients$site[who] <- "z"
  patients
}

effect <- function(patients, formula = y ~ base + site, ...) {
  mar_sensitivity(patients_trial(patients, formula), 0, ...)
}

test_that("a site that nobody completes takes the other sites' average", {
  thin <- with_site(patients, leavers[1:3])
  is_thin <- thin$site == "z"
  x <- model.matrix(~ arm + base + site, thin)
  y <- thin$y
  for (t in 2:4) {
    seen <- !is.na(y[, t])
    history <- cbind(x, y[, seq_len(t - 1)])
    b <- lm.fit(history[seen, ], y[seen, t])$coefficients
    if (t == 4) {
      # It is the value at which the sites differ least, given the other terms.
      b[["sitez"]] <- 0
      by_site <- x[, -(1:3)] %*% b[4:ncol(x)]
      b[["sitez"]] <- -coef(lm(by_site ~ is_thin + arm + base, thin))[[2]]
    }
    y[!seen, t] <- history[!seen, ] %*% b
  }
  result <- effect(thin)
  expect_near(result$estimate, lm.fit(x, y[, 4])$coefficients[[2]])
  expect_match(result$caution, "site z")
})

test_that("a site of one completer adds nothing to the effect", {
  alone <- effect(with_site(patients, stayers[[1]]))
  without <- effect(patients[-stayers[[1]], ])
  expect_near(alone$estimate, without$estimate)
  expect_equal(alone$std.error, without$std.error, tolerance = 1e-3)
  expect_match(alone$caution, "site z")
  expect_identical(without$caution, "")
})

test_that("no reference level, contrast or order of terms matters", {
  thin <- simulate_patients(120, gaps = 0.1, seed = 3)
  thin$site <- withr::with_seed(1, sample(letters[-26], 120, TRUE, 1 / (1:25)))
  thin$sex <- thin$age > 0.5
  # This site has only a gap at visit 2, and is a region of its own.
  thin <- with_site(thin, 1:2)
  thin$y[1:2, ] <- rbind(c(1, NA, 2, NA), c(0, NA, 1, NA))
  thin$region <- findInterval(match(thin$site, letters), c(3, 26))
  thin$region <- factor(thin$region)
  numbers <- function(patients, formula) {
    result <- effect(
      patients, formula, assume = c("MAR", "CR", "CIR"),
      reference = "active", variance = "frequentist"
    )
    unlist(result[c("estimate", "std.error", "mean_active")])
  }
  recoded <- transform(thin, site = relevel(factor(site), "z"))
  summed <- transform(thin, site = C(factor(site), sum))
  expected <- numbers(thin, y ~ base + sex + site)
  expect_near(numbers(recoded, y ~ site + base + sex), expected, 1e-5)
  expect_near(numbers(summed, y ~ base + sex + site), expected, 1e-5)
  expect_near(
    numbers(recoded, y ~ site + region + base),
    numbers(thin, y ~ region + site + base), 1e-5
  )
})

test_that("the analysis by gamma keeps its effect too", {
  thin <- with_site(patients, c(leavers[1:3], stayers[[2]]))
  thin$rare <- thin$id == stayers[[1]]
  test <- patients_test(thin, y ~ arm + base + site + rare)
  by_gamma <- mar_sensitivity(test, 0)
  by_delta <- effect(thin, y ~ base + site + rare)
  numbers <- c("estimate", "std.error")
  expect_near(unlist(by_gamma[2, numbers]), unlist(by_delta[numbers]))
  expect_match(by_gamma$caution, "site z and rare TRUE")
})

test_that("levels are thin by their patients, or by their clusters", {
  columns <- list(
    "factor(site)" = factor(c(1, 1, 2, 2, 2)), age = 1:5,
    flag = c(0, 0, 0, 0, 1)
  )
  seen <- cbind(TRUE, c(TRUE, FALSE, TRUE, TRUE, TRUE))
  expect_identical(thin_levels(columns, seen), c("site 1", "flag 1"))
  expect_identical(
    thin_levels(columns[1], matrix(TRUE, 5), c(1, 2, 3, 3, 3)), "site 2"
  )
  expect_identical(thin_levels(list(), seen), character())
})
