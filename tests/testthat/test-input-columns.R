trial <- simulate_trial()
trial$y <- round(10 * trial$y)
trial[c("age", "base")] <- round(trial[c("age", "base")], 3)
clean <- trial_z(trial)

test_that("Hmisc labels are ignored", {
  labelled <- trial
  labelled[] <- lapply(trial, function(column) {
    structure(column, label = "A label", class = c("labelled", class(column)))
  })
  expect_identical(
    z_of(mar_score_test(y ~ age + site, labelled, ~age, weights = k)),
    z_of(mar_score_test(y ~ age + site, trial, ~age, weights = k))
  )
})

test_that("SPSS user-missing codes count as missing", {
  skip_if_not_installed("haven")
  coded <- ifelse(is.na(trial$y), rep(c(-99, 998), 150), trial$y)
  trial$y <- haven::labelled_spss(
    coded, c(refused = -99), na_values = -99, na_range = c(990, 999)
  )
  trial$age <- haven::labelled(trial$age, c(average = 0))
  expect_identical(trial_z(trial), clean)
  expect_near(
    mar_score_test(I(y / 2) ~ age + base, trial, ~age)$statistic, clean
  )
})

test_that("a fully labelled column is the factor that was saved", {
  skip_if_not_installed("haven")
  z <- function(formula) z_of(mar_score_test(formula, trial, ~age))
  trial$code <- haven::labelled(
    as.numeric(trial$site), c(east = 1, north = 2, west = 3)
  )
  expect_identical(z(y ~ code), z(y ~ site))
  expect_identical(z(y ~ as.numeric(code)), z(y ~ as.numeric(site)))
  trial$high <- haven::labelled(1 + (trial$y > 0), c(no = 1, yes = 2))
  expect_identical(z(high ~ base), z(I(y > 0) ~ base))
  trial$code[is.na(trial$y)] <- NA
  expect_marscore_warning(z(code ~ base), "labelled", "code")
})

test_that("integer64 columns are read as their values", {
  skip_if_not_installed("bit64")
  long <- transform(trial, y = bit64::as.integer64(y))
  long$age <- bit64::as.integer64(round(1000 * trial$age))
  long$ward <- bit64::as.integer64("9007199254740992") + trial$ward
  expect_near(trial_z(long, cluster = ~ward), trial_z(trial, cluster = ~ward))
})

test_that("infinite, list and complex columns are named", {
  broken <- function(column) trial_test(replace(trial, "base", list(column)))
  expect_marscore_error(
    broken(replace(trial$base, 2, Inf)), "not_finite", "base"
  )
  expect_marscore_error(broken(as.list(trial$base)), "column", "`base`.*list")
  expect_marscore_error(broken(trial$base + 1i), "column", "`base`.*complex")
  expect_marscore_error(
    trial_test(transform(trial, y = y + 1i)), "column", "`y`.*complex"
  )
})

test_that("text that hides numbers or missing values gets a warning", {
  trial$dose <- sub(".", ",", trial$ward / 4, fixed = TRUE)
  expect_marscore_warning(mar_score_test(y ~ dose, trial, ~age), "text", "dose")
  trial$arm <- ifelse(trial$base > 0, "active", "")
  expect_marscore_warning(mar_score_test(y ~ arm, trial, ~age), "text", "blank")
  trial$arm <- c("active", "active ", "placebo")
  expect_marscore_warning(
    mar_score_test(y ~ arm, trial, ~age), "text", "spaces"
  )
})

test_that("a trial saved as a file gives the same z", {
  z <- function(data) z_of(mar_score_test(y ~ age + base + site, data, ~age))
  through <- function(write, read, extension) {
    path <- withr::local_tempfile(fileext = extension)
    write(trial, path)
    read(path)
  }
  expect_identical(z(through(write.csv, read.csv, ".csv")), z(trial))
  expect_identical(z(through(write.csv2, read.csv2, ".csv")), z(trial))
  dotted <- function(data, path) write.csv(data, path, na = ".")
  expect_marscore_error(
    z(through(dotted, read.csv, ".csv")), "outcome", "\"\\.\""
  )
  skip_if_not_installed("haven")
  expect_identical(
    z(through(haven::write_sav, haven::read_sav, ".sav")), z(trial)
  )
  expect_identical(
    z(through(haven::write_dta, haven::read_dta, ".dta")), z(trial)
  )
  skip_if_not_installed("readxl")
  skip_if_not_installed("writexl")
  expect_identical(
    z(through(writexl::write_xlsx, readxl::read_xlsx, ".xlsx")), z(trial)
  )
})

test_that("orthonormal columns keep the span, whatever the scale", {
  set.seed(1)
  a <- rnorm(50)
  b <- rnorm(50)
  q <- orthonormal_columns(cbind(0.1, 1e-200 * a, 3 - a, 1e200 * (b + 1e4)))
  expect_identical(attr(q, "kept"), c(2L, 4L))
  expect_equal(crossprod(cbind(1, q)) / 50, diag(3))
  expect_equal(abs(cor(q[, 1], a)), 1)
  expect_equal(unname(fitted(lm(b ~ q))), b)
})

test_that("indicators skip unused levels and keep NA", {
  x <- factor(c("b", "d", NA, "c"), letters[1:4])
  expect_identical(indicators(x), cbind(c(0, 0, NA, 1), c(0, 1, NA, 0)))
})

test_that("every kind of column becomes numbers or a factor", {
  columns <- list(day = .Date(1:2), ok = c(TRUE, FALSE), m = cbind(1:2, 3:4))
  expect_identical(
    numbers_and_factors(columns),
    list(
      day = c(1, 2), ok = factor(c(TRUE, FALSE)),
      `m[, 1]` = c(1, 2), `m[, 2]` = c(3, 4)
    )
  )
  expect_identical(numbers_and_factors(list()), list())
})
