long <- simulate_visits()
wide <- widen(long)
trial <- mar_trial(cbind(y1, y2, y3, y4) ~ base, wide, arm = arm)
trial_z <- function(...) z_of(mar_dropout_test(...))

test_that("wide data are the same trial as long data", {
  expect_identical(unname(trial$outcome), unname(visits_trial(long)$outcome))
  expect_identical(colnames(trial$outcome), paste0("y", 1:4))
  expect_identical(
    trial_z(
      mar_trial(
        cbind(y1, y2, y3, y4) ~ base, wide, id, arm = arm, weights = k,
        cluster = ward, subset = id > 9
      ),
      ~ previous(y)
    ),
    visits_z(long, ~ previous(y), weights = k, cluster = ward, subset = id > 9)
  )
  wide$scores <- as.matrix(wide[paste0("y", 1:4)])
  expect_identical(
    trial_z(scores ~ arm + base, wide, propensity = ~ arm + previous(scores)),
    visits_z(long)
  )
})

test_that("the outcome is its stem, any of its columns, or left unsaid", {
  for (term in expression(previous(y), previous(y2), previous())) {
    expect_identical(trial_z(trial, eval(call("~", term))),
                     visits_z(long, ~ previous(y)))
  }
  expect_identical(
    trial_z(trial, ~ previous(exp(y)) + visit:previous(lag = 2) + earlier()),
    visits_z(long, ~ previous(exp(y)) + week:previous(y, 2) + earlier(y))
  )
  expect_identical(
    trial_z(trial, ~ previous(cbind(pain1, pain2, pain3, pain4))),
    visits_z(long, ~ previous(pain))
  )
  expect_marscore_error(trial_z(trial, ~ previous(score)), "variable", "\\(y")
  expect_marscore_error(trial_z(trial, ~y3), "outcome_as_covariate")
})

test_that("a stem stops before the visit, and takes no column's name", {
  expect_identical(common_stem(c("bdi.2m", "bdi.3m")), "bdi")
  expect_identical(common_stem(c("ham_d_week10", "ham_d_week12")), "ham_d")
  expect_identical(common_stem(c("y10", "y12")), "y")
  expect_identical(common_stem(c("first", "second")), "")
  wide$y <- wide$base
  named <- mar_trial(cbind("Week 2" = y1, y2) ~ y, wide)
  expect_identical(named$name, "outcome")
  expect_identical(colnames(named$outcome), c("Week 2", "y2"))
})

test_that("each column is read as an outcome is", {
  columns <- paste0("y", 1:4)
  yes <- wide
  yes[columns] <- lapply(wide[columns], function(y) {
    factor(y > 0, labels = c("no", "yes"))
  })
  binary <- mar_trial(cbind(y1, y2, y3, y4) ~ base, yes)
  expect_identical(binary$outcome, (trial$outcome > 0) + 0)
  expect_identical(binary$family$name, "binomial")
  expect_identical(binary$outcome_levels, c("no", "yes"))
  long$y <- factor(long$y > 0, c(TRUE, FALSE), c("ill", "well"))
  expect_output(print(visits_trial(long)), "with \"well\" as 1")
  expect_marscore_error(
    mar_trial(cbind(y1, log(y2)) ~ base, wide), "transformation"
  )
  expect_marscore_error(
    mar_trial(cbind(y1, factor(round(y2))) ~ base, wide), "outcome", "y2"
  )
  expect_marscore_warning(
    mar_trial(cbind(y1, y3, y2) ~ base, wide), "visit_order", "columns in order"
  )
  expect_marscore_error(mar_trial(cbind(y1, y1) ~ base, wide), "repeated_visit")
  wide$y2 <- ifelse(is.na(wide$y2), ".", round(wide$y2))
  expect_marscore_error(mar_trial(cbind(y1, y2) ~ base, wide), "outcome", "y2")
})

test_that("one visit is a trial, in long data or wide", {
  one <- long[long$week == 4, ]
  opening <- transform(one, week = 0)
  seen <- one[!is.na(one$y), ]
  trials <- expect_silent(list(
    visits_trial(one), mar_trial(cbind(y) ~ base, one, arm = arm),
    visits_trial(rbind(transform(opening, y = NA), seen)),
    visits_trial(rbind(transform(opening, y = base), seen))
  ))
  for (trial in trials) {
    expect_identical(trial$name, "y")
    expect_identical(c(after_baseline(trial)$outcome), one$y)
    expect_near(
      mar_sensitivity(trial, delta = 0)$estimate,
      coef(lm(y ~ arm + base, one))[["armb"]]
    )
  }
  named <- mar_trial(cbind("Week 4" = y) ~ base, one)
  expect_identical(colnames(named$outcome), "Week 4")
})
