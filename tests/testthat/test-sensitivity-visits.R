patients <- simulate_patients(90, gaps = 0)
patients$y[1:4, ] <- rep(c(0, NA, 1, -1), each = 4)

test_that("a gap is counted among the missing, and shifted only if binary", {
  gone <- sum(is.na(patients$y[, 2])) - 4
  normal <- mar_sensitivity(patients_trial(patients), 0, visit = 2)
  expect_says(printed(normal), paste("to the", gone, "values after dropout"))
  expect_says(mar_report(normal), "4 came before a later recorded visit")
  binary <- mar_sensitivity(patients_trial(patients, y > 0 ~ 1), 0, visit = 2)
  expect_says(printed(binary), paste("to the", gone + 4, "missing values"))
  expect_no_match(printed(binary), "dropout|no shift")
})

test_that("where all who lack the visit came back, nothing was varied", {
  returned <- patients[!is.na(patients$y[, 4]), ]
  result <- mar_sensitivity(patients_trial(returned), visit = 2)
  expect_length(unique(result$estimate), 1)
  expect_says(mar_report(result), "so nothing was varied")
  words <- c(printed(result), mar_report(result))
  expect_no_match(words, "ipping|stays|remained|were shifted")
})

test_that("the reasons are those of the patients who had left by the visit", {
  patients$why <- rep_len(c("death", "moved", "moved", NA), 90)
  trial <- patients_trial(patients, reason = why)
  left <- patients$why[rowSums(!is.na(patients$y[, 3:4])) == 0]
  expect_says(
    mar_report(mar_sensitivity(trial, 0, visit = 3)),
    sprintf("%s (%d)", c("death", "moved"), table(left)),
    sprintf("no recorded reason (%d)", sum(is.na(left)))
  )
})

test_that("the method has its covariance, variance, reference and offset", {
  trial <- patients_trial(patients, y ~ base + offset(age))
  report <- function(...) mar_report(mar_sensitivity(trial, 0, ...))
  expect_says(
    report("MAR"), "(unstructured covariance; arm and base by visit)",
    "with jackknife", "with age as an offset", "net of the offset"
  )
  expect_no_match(report("LMCF"), "reference")
  expect_says(
    report("JR", "control", variance = "frequentist"), "frequentist jackknife",
    "The reference was the control arm."
  )
})
