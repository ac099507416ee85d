test_that("a report gives the joint point, and what the nearest implies", {
  result <- toy_sensitivity(0, search = list(
    implied = function(delta, group, assume) 5 + delta, recorded = c(5.5, 4)
  ))
  expect_says(
    mar_report(result), "or with opposite shifts of 2.1 in the two",
    "values a mean of 9.2, against 5.5 for the recorded ones in that group"
  )
})

test_that("a report says how the conclusion fares over the supported shifts", {
  says <- function(low, high, ...) {
    expect_says(mar_report(supported_toy(low, high)), "direct effect of z", ...)
  }
  says(-1, 1, "between 2.5 and 3.5, and was significant throughout")
  says(-3, 3, "between 1.5 and 4.5, and the conclusion did not hold throughout")
  says(c(6, -1), c(8, 0), "was nowhere significant")
  says(c(-Inf, -1), Inf, "any shift in arm a", "at most 1.0 lower")
  says(c(-Inf, 2), c(-1, Inf), "at least 1.0 lower", "at least 2.0")
  says(c(NA, -1), c(NA, 1), "no shift that was tried in arm a")
})

test_that("a region is judged only where it is attainable", {
  result <- supported_toy(
    -Inf, Inf, shift = list(bounds = c(4, 6)),
    search = list(implied = function(delta, group, assume) 5 + delta)
  )
  expect_near(answer_of(result)$supported$estimate, c(2.5, 3.5), 1e-6)
  expect_says(mar_report(result), "the attainable part of that range")
})

test_that("an effect's qualifier is closed in the sentence on the region", {
  result <- supported_toy(-1, 1, effects = list(where = list(c(age = "0"))))
  expect_says(mar_report(result), "where age was 0, lay between")
})

test_that("a group with no recorded value is set beside those of everyone", {
  visits <- transform(antidepressant, why = ifelse(patient %% 2, "ill", "away"))
  trial <- mar_trial(change ~ baseline, visits, patient, week, therapy, why)
  recorded <- mean(visits$change[visits$week == 6], na.rm = TRUE)
  expect_says(
    mar_report(mar_sensitivity(trial, by = ~why)),
    sprintf("against %.1f for all the recorded ones.", recorded)
  )
})
