test_that("a print says what a tipping point implies", {
  result <- toy_sensitivity(0, search = list(
    implied = function(delta, group, assume) 5 + delta, recorded = c(5.5, 4)
  ))
  expect_says(printed(result), paste(
    "At 4.16 the missing values in arm a average 9.2, against 5.5 for the",
    "recorded ones; the model already puts them 0.5 below those."
  ), "Opposite shifts make it inconclusive at delta = -2.08 in arm b and 2.08")
})

test_that("a print gives each kind of supported range", {
  says <- function(low, high, ...) {
    expect_says(printed(supported_toy(low, high)), ...)
  }
  says(
    -1, 1, "delta from -1 to 1 in arm a and delta from -1 to 1 in arm b",
    "runs from 2.5 to 3.5 and is positive throughout"
  )
  says(
    c(-Inf, -1), c(1, Inf), "any delta up to 1 in arm a", "from -1 up in arm b",
    "is positive throughout"
  )
  says(-Inf, Inf, "any delta in arm a", "the conclusion changes")
  says(c(6, -1), c(8, 0), "is inconclusive throughout")
  empty <- printed(supported_toy(c(NA, -1), c(NA, 1)))
  expect_says(empty, "no delta in arm a")
  expect_no_match(empty, "that region")
})

test_that("shifts in one direction that together change a result are given", {
  falling <- function(delta) 3 - rowSums(delta) / 4
  result <- bounded_toy(data.frame(a = 2.5, b = 2), c(2, 8), estimate = falling)
  expect_says(
    printed(result),
    "Together they make it inconclusive at delta = 2.5 in arm a and 2 in arm b."
  )
})
