patients <- simulate_patients(90, 3, gaps = 0, seed = 5)
patients$last <- rowSums(!is.na(patients$y))
patients$off <- ifelse(patients$id %% 3 == 0, 2, NA)
trial <- patients_trial(patients, event = off, at_baseline = base)
analyse <- function(trial, assume, delta = 0, ...) {
  mar_sensitivity(trial, delta, assume, "control", ...)
}

test_that("events at dropout give the analysis that has none", {
  patients$off <- ifelse(patients$last < 3, patients$last + 1, NA)
  assume <- c("MAR", "JR", "CR", "CIR", "LMCF", "washout", "RTB")
  each <- lapply(list(NULL, ~off), function(event) {
    trial <- patients_trial(patients, event = event, at_baseline = base)
    tidy(analyse(trial, assume, 0:1))
  })
  expect_equal(each[[2]], each[[1]], tolerance = 1e-10)
})

test_that("assumptions in one call give what each gives alone", {
  assume <- c("JR", "RD", "MAR", "RTB", "washout")
  for (variance in c("anchored", "rubin")) {
    together <- tidy(analyse(trial, assume, 1, variance = variance))
    apart <- do.call(rbind, lapply(assume, function(one) {
      tidy(analyse(trial, one, 1, variance = variance))
    }))
    expect_equal(together, apart, tolerance = 1e-10)
  }
})

test_that("few retrieved dropouts get a caution, on the rows that use them", {
  patients$off[patients$id > 45] <- NA
  result <- analyse(patients_trial(patients, event = off), c("MAR", "RD"))
  expect_identical(grepl("retrieved", result$caution), c(FALSE, TRUE))
  expect_says(mar_report(result), "fewer than 10 retrieved dropouts")
  patients$off <- 2
  patients$off[patients$id %% 5 == 0] <- NA
  many <- analyse(patients_trial(patients, event = off), "RD")
  expect_identical(many$caution, "")
})

test_that("an assumption is refused without what it needs", {
  plain <- patients_trial(patients)
  expect_marscore_error(analyse(plain, "RD"), "unsupported", "`event`")
  expect_marscore_error(analyse(plain, "RTB"), "unsupported", "`at_baseline`")
  patients$off[patients$last == 3 & patients$arm == "active"] <- NA
  expect_marscore_error(
    analyse(patients_trial(patients, event = off), "RD"), "not_estimable",
    "in \"active\". Use \"washout\""
  )
  leaver <- which(patients$last < 3)[[1]]
  patients$start <- replace(patients$base, leaver, NA)
  expect_marscore_error(
    analyse(patients_trial(patients, at_baseline = start), "RTB"),
    "unsupported", paste("1 such patient:", leaver)
  )
  patients$y[] <- patients$y > 0
  binary <- patients_trial(patients, event = off)
  expect_marscore_error(analyse(binary, "CR"), "unsupported", "`responder`")
  expect_identical(
    analyse(binary, "MAR")$estimate,
    analyse(patients_trial(patients), "MAR")$estimate
  )
})

test_that("the print and the report say what each assumption meant", {
  result <- analyse(trial, c("MAR", "RD", "washout", "RTB"))
  expect_snapshot(result)
  expect_report(result)
})
