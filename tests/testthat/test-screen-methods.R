trial <- simulate_trial(400)

test_that("the print puts the notes below the table", {
  screen <- mar_screen(cbind(y, k) ~ base, trial, ~age, by = ~site)
  shown <- capture.output(print(screen))
  expect_length(grep("NA +\\[1\\]$", shown), 3L)
  expect_match(shown[8], "[1] No value of `k`", fixed = TRUE)
  complete <- matrix(trial$k, 400, 11)
  expect_output(print(mar_screen(complete ~ base, trial)), "other notes")
  expect_length(capture.output(print(screen[1:2])), 7L)
})

test_that("the plots draw, and leave the device as it was", {
  withr::local_pdf(NULL)
  margins <- par("mai")
  few <- mar_screen(cbind(y, k) ~ base, trial, ~age, by = ~site)
  expect_identical(plot(few, main = "A title"), few)
  expect_identical(par("mai"), margins)
  many <- mar_screen(omics(50) ~ base, trial, ~age)
  expect_identical(plot(many), many)
  expect_gt(par("usr")[4], -log10(min(many$p.value)))
  expect_marscore_error(plot(few[4:6, ]), "argument", "note")
  expect_marscore_error(plot(few[1:3]), "argument", "columns")
})
