trial <- mar_trial(change ~ baseline, antidepressant, patient, week, therapy)

numbers_in <- function(cells) {
  as.numeric(unlist(regmatches(cells, gregexpr("-?[0-9.]*[0-9]", cells))))
}

test_that("a trial's table has a line for each arm, assumption and visit", {
  result <- mar_sensitivity(trial, assume = c("MAR", "JR"), visit = c(4, 6))
  labels <- c(change = "change in HAMD-17", therapy = "treatment")
  table <- summary(result, labels)
  expect_identical(class(table), "data.frame")
  expect_true(all(vapply(table, is.character, NA)))
  expect_snapshot_output(write.csv(table, row.names = FALSE))

  recorded <- table(antidepressant[!is.na(antidepressant$change), ][
    c("therapy", "week")
  ])
  missing <- c(88, 84) - recorded[, c("4", "4", "6", "6")]
  expect_equal(as.numeric(sub(" .*", "", table$Missing)), c(missing))
  rows <- subset(tidy(result), delta_drug == 0 & delta_placebo == 0)
  expected <- function(...) round(c(t(rows[c(...)])), 4)
  precise <- summary(result, digits = 4)
  expect_equal(
    numbers_in(precise[["Adjusted mean (SE)"]]),
    expected("mean_placebo", "se_placebo", "mean_drug", "se_drug")
  )
  expect_equal(
    numbers_in(precise[["Mean difference (95% CI)"]]),
    expected("estimate", "conf.low", "conf.high")
  )
})

test_that("each tipping point in the table is where the p-value is 0.05", {
  table <- summary(mar_sensitivity(trial), digits = 5)
  cell <- table[["Tipping point (shift)"]][[2]]
  expect_match(cell, "^-.* in placebo; [+].* in drug; [+].* in drug with -.*o$")
  at <- numbers_in(cell)
  delta <- data.frame(placebo = c(at[1], 0, at[4]), drug = c(0, at[2], at[3]))
  p <- mar_sensitivity(trial, delta)$p.value
  expect_equal(p, rep(0.05, 3), tolerance = 1e-4)
})

test_that("the counts are the arms', whichever groups are shifted", {
  by_arm <- summary(mar_sensitivity(trial, 0, reference = "drug"))
  by_other <-
    summary(mar_sensitivity(trial, 0, reference = "drug", by = ~ baseline > 18))
  expect_identical(by_arm$Therapy, c("drug", "placebo"))
  expect_identical(by_arm$Patients, c("84", "88"))
  expect_identical(by_other[1:8], by_arm[1:8])
})

test_that("a few shifts get lines of their own, and many get none", {
  few <- summary(mar_sensitivity(trial, data.frame(placebo = 0, drug = 1:2)))
  expect_identical(few$Shift, c("None", "", "+1 in drug", "", "+2 in drug", ""))
  expect_identical(nrow(summary(mar_sensitivity(trial, 0:5))), 2L)
})

test_that("a fit's table has its groups and then its effects, as ratios", {
  rows <- simulate_rows()
  fit <- glm(event ~ arm + x, binomial, rows)
  table <- summary(mar_sensitivity(fit, by = ~arm), digits = 3, unit = "pupils")
  expect_identical(table$Arm, c("control", "drug", "All"))
  expect_identical(table$Pupils, c("100", "100", "200"))
  expect_match(table$Effect[[3]], "odds ratio for drug versus control$")
  expect_equal(
    numbers_in(table[["Estimate (95% CI)"]]),
    round(exp(unname(c(coef(fit)[2], confint.default(fit)[2, ]))), 3)
  )
  share <- summary(mar_sensitivity(fit, effect = ~1))
  expect_named(share, c(
    "Outcome", "Assumption", "Observations", "Missing", "Effect",
    "Estimate (95% CI)"
  ))
  expect_identical(nrow(share), 1L)
})

test_that("every saved analysis has a table", {
  read <- function(name) readRDS(test_path("fixtures", name))
  saved <- c(
    read("results-0.2.0.rds")$later, read("results-0.3.0.rds")$trials,
    read("sensitivity-0.1.0.rds")$results
  )
  saved <- Filter(function(x) inherits(x, "mar_sensitivity"), saved)
  expect_gt(length(saved), 6)
  for (result in saved) {
    cells <- unlist(summary(result))
    expect_match(cells, "[0-9] to -?[0-9]", all = FALSE)
    expect_no_match(cells, "\\bNA\\b|NaN|Inf")
  }
})

test_that("some columns of a result are summarised as a data frame is", {
  part <- mar_sensitivity(trial, 0:1)[c("estimate", "p.value")]
  expect_identical(summary(part), summary(as.data.frame(part)))
})

test_that("bad arguments are refused by name", {
  result <- mar_sensitivity(trial, 0)
  for (digits in list(-1, 1.5, NA, "2", 1:2)) {
    expect_marscore_error(summary(result, NULL, digits), "argument", "`digits`")
  }
  for (unit in list("", NA_character_, 1, c("a", "b"))) {
    expect_marscore_error(mar_report(result, unit = unit), "argument", "`unit`")
  }
  expect_marscore_error(summary(result, grid = NA), "argument", "`grid`")
  expect_marscore_error(summary(result, level = 0.9), "argument", "`level`")
})
