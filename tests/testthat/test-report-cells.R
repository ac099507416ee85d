tipping_cell <- function(result) {
  table <- summary(result)
  utils::tail(table[[grep("^Tipping", names(table))]], 1)
}

test_that("a tipping point is given only where there is an effect to lose", {
  expect_identical(
    tipping_cell(toy_sensitivity(0)),
    "+4.2 in arm a; -4.2 in arm b; -2.1 in arm b with +2.1 in arm a"
  )
  null <- toy_sensitivity(0, function(delta) toy_plane(delta) - 2)
  expect_identical(tipping_cell(null), "Already not significant")
})

test_that("where there is none, the cell says how far the shifts could go", {
  expect_identical(
    tipping_cell(bounded_toy(0, c(4, 6.55))),
    "None from -1.0 to +1.5 in arm a or arm b alone"
  )
})

test_that("a caution stands beside its numbers, in a paper's words", {
  result <- toy_sensitivity(1:2, cautions = list(extrapolated = "log(x)"))
  cautions <- summary(result, c(x = "dose"))$Caution
  expect_match(cautions[[3]], "^The missing values were .*[(]log dose[)][.]$")
  expect_identical(cautions[-3], c("", "", rep("As above.", 4)))
})

test_that("responders have risks, and a margin is named over its p-values", {
  trial <- mar_trial(change ~ baseline, antidepressant, patient, week, therapy)
  result <- mar_sensitivity(
    trial, 0, responder = ~ change <= -baseline / 2, measure = "ratio",
    margin = 0.8, level = 0.9
  )
  table <- summary(result)
  expect_named(table[-1:-5], c(
    "Adjusted risk (SE)", "Risk ratio (90% CI)", "P-value against 0.8",
    "Tipping point (shift of the score)"
  ))
  expect_identical(
    table[[6]][[2]], sprintf("%.3f (%.3f)", result$mean_drug, result$se_drug)
  )
})

test_that("assumptions by reason are spelt out", {
  visits <- transform(antidepressant, why = ifelse(patient %% 2, "ill", "away"))
  trial <- mar_trial(change ~ baseline, visits, patient, week, therapy, why)
  expect_identical(
    summary(mar_sensitivity(trial, 0, c(ill = "JR")))$Assumption[[1]],
    "Jump to reference for ill, otherwise missing at random"
  )
})

test_that("names keep their case, and their columns", {
  rows <- transform(simulate_rows(), eGFR = y, outcome = arm == "drug")
  table <- summary(mar_sensitivity(lm(eGFR ~ outcome, rows), by = ~outcome))
  expect_identical(table$Outcome[[1]], "eGFR")
  expect_identical(table[["Outcome 1"]], c("FALSE", "TRUE", "All"))
  expect_match(table[[ncol(table)]][[3]], "in the group without outcome")
})

test_that("a change that the search stopped short of is still given", {
  air <- transform(airquality, hot = factor(Temp > 78, labels = c("a", "b")))
  result <- mar_sensitivity(glm(Ozone ~ hot + Wind, Gamma, air), by = ~hot)
  alone <- subset(result, term == "hotb" & delta_b == 0 & p.value > 0.05)
  expect_identical(max(alone$delta_a), -0.03)
  expect_match(tipping_cell(result), "^Reached by -0.030 in hot a; none")
  expect_says(printed(result), "It is inconclusive at delta = -0.03 in hot a.")
})

test_that("an analysis without p-values still names its margin", {
  test <- mar_score_test(Ozone ~ Wind + Temp, airquality, ~Temp)
  expect_identical(summary(mar_sensitivity(test, 0, margin = 35))$Margin, "35")
})
