withr::local_envvar(TZ = "UTC") # or lubridate asks the system as it loads
for (package in c("haven", "bit64", "lubridate", "zoo")) {
  skip_if_not_installed(package)
}
trial <- simulate_trial()
clean <- trial_z(trial)

test_that("an expression has the value that it has in lm()'s frame", {
  withr::local_seed(1)
  labels <- c(none = 0, some = 2, many = 5, most = 9)
  # Each class has its maker, and expressions that are its own.
  classes <- list(
    list(identity, alist(x, poly(x, 2), cut(x, 2))),
    list(as.integer, alist(x, factor(x))),
    list(I, alist(x)),
    list(ts, alist(x, cumsum(x))),
    list(
      function(x) haven::labelled(x, labels),
      alist(haven::as_factor(x), I(haven::as_factor(x) == "many"), scale(x))
    ),
    list(
      function(x) haven::labelled_spss(x, labels[1:2], na_values = 99),
      alist(haven::as_factor(get("x")), haven::zap_labels(x), x)
    ),
    list(bit64::as.integer64, alist(factor(x), as.character(x))),
    list(
      function(x) lubridate::seconds_to_period(50 * x),
      alist(lubridate::minute(x), lubridate::period_to_seconds(x))
    ),
    list(zoo::zoo, alist(x, zoo::na.locf(x))),
    list(function(x) as.Date("2020-01-01") + 20 * x, alist(x, months(x))),
    list(
      function(x) as.difftime(x, units = "days"), alist(as.double(x, "hours"))
    ),
    list(factor, alist(x, relevel(x, "5")))
  )
  shared <- alist(
    as.numeric(x), as.numeric(data$x), as.numeric(data[["x"]]),
    as.numeric(get("x")), with(data, as.numeric(x)), as.numeric(outside),
    I(as.numeric(x) > mean(as.numeric(x)))
  )
  for (class in classes) {
    for (expression in c(class[[2]], shared)) {
      data <- trial
      data$x <- outside <- class[[1]](sample(unname(labels), 300, TRUE))
      rows <- sample(300, 250)
      formula <- eval(bquote(y ~ age + .(expression)))
      expected <- model.frame(formula, data, na.action = na.pass)[[3]]
      found <- model.frame(mar_score_test(formula, data, ~age, subset = rows))
      read <- if (is.numeric(found[[3]])) as.numeric else as.character
      expect_equal(
        read(found[[3]]), c(matrix(read(expected), 300)[rows, ]),
        label = paste(deparse(expression), "of", class(data$x)[1])
      )
    }
  }
})

test_that("labels are seen in every argument", {
  trial$arm <- haven::labelled(
    c(1, 4, 9)[trial$site], c(east = 1, north = 4, west = 9)
  )
  name <- haven::as_factor
  expect_identical(
    z_of(mar_score_test(
      y ~ age + base, trial, ~age, subset = name(arm) != "west",
      weights = 1 + (name(arm) == "east")
    )),
    trial_z(trial, subset = site != "west", weights = 1 + (site == "east"))
  )
  expect_identical(
    trial_z(trial, dispersion = ~ I(name(arm) == "east")),
    trial_z(trial, dispersion = ~ I(site == "east"))
  )
  screen <- mar_screen(y ~ age + base, trial, by = ~ name(arm))
  expect_identical(as.character(screen[[2]]), levels(trial$site))
  curve <- function(formula, propensity) {
    z_of(
      mar_score_test(formula, trial, propensity, start = c(a = 0, b = 1, c = 0))
    )
  }
  trial$dose <- haven::labelled(trial$base, c(none = 0))
  expect_near(
    curve(y ~ a + b * exp(-dose) + c * (name(arm) == "east"), ~ age + arm),
    curve(y ~ a + b * exp(-base) + c * (site == "east"), ~ age + site)
  )
  expect_near(z_of(mar_score_test(y ~ age + I(-dose), trial, ~age)), clean)
  # The reason is in the words of vctrs, so it has no snapshot.
  expect_error(
    trial_test(trial, subset = arm != "west"), "^Cannot evaluate `arm != ",
    class = "marscore_error_variable"
  )
})

test_that("user-missing codes are blank however they are reached", {
  coded <- trial
  coded$y <- haven::labelled_spss(
    replace(trial$y, is.na(trial$y), 4.25), na_range = c(4.2, 4.3)
  )
  loose <- coded$y
  both <- list(wave = coded)
  column <- "loose"
  formulas <- c(
    as.numeric(y) ~ ., as.numeric(coded[["y"]]) ~ ., as.numeric(loose) ~ .,
    as.numeric(both$wave$y) ~ ., as.numeric(get(column)) ~ .,
    with(coded, as.numeric(y)) ~ ., rowMeans(coded["y"]) ~ .,
    as.numeric(get(tolower("Y"))) ~ .
  )
  for (formula in formulas) {
    formula[[3]] <- quote(age + base)
    expect_near(z_of(mar_score_test(formula, coded, ~age)), clean)
  }
  expect_identical(sum(unclass(coded$y) == 4.25), sum(is.na(trial$y)))
})

test_that("any function may be applied to an integer64 column", {
  trial$count <- 1e5 * trial$ward
  long <- trial
  long$count <- bit64::as.integer64(trial$count)
  for (formula in c(y ~ poly(count, 2), y ~ scale(count), y ~ I(count * 0.3))) {
    expect_identical(
      z_of(mar_score_test(formula, long, ~age)),
      z_of(mar_score_test(formula, trial, ~age))
    )
  }
  expect_identical(
    trial_z(long, subset = count != "100000"), trial_z(trial, subset = ward > 1)
  )
})

test_that("a frame keeps the per-row variables behind its terms", {
  other <- trial
  cutoff <- 0
  test <- mar_score_test(
    y ~ I(age > cutoff) + exp(get("base")) + with(other, log(k)) +
      rowMeans(other[c("k", "ward")]),
    trial, ~1, subset = 1:200
  )
  expect_equal(
    unname(test$model$frame$inputs),
    list(
      trial$age[1:200], trial$base[1:200], trial$k[1:200],
      cbind(k = trial$k, ward = trial$ward)[1:200, ]
    )
  )
})

typed <- round(trial[c("y", "age", "base")], 2)

test_that("a name that is nearly right gets its match", {
  suggests <- function(names, pattern) {
    expect_marscore_error(
      trial_test(setNames(typed, names)), "variable", pattern
    )
  }
  suggests(c("Y", "age", "base"), "mean `Y`")
  suggests(c("y", "age ", "base"), "mean `age `")
  suggests(c("X.U.FEFF.y", "age", "base"), "mean `X.U.FEFF.y`")
  suggests(c("y", "age", "bose"), "mean `bose`")
  # There is a function of this name.
  expect_marscore_error(
    mar_score_test(y ~ time, cbind(typed, Time = 1)), "variable", "mean `Time`"
  )
})

test_that("a file that was misread shows its columns, and what to check", {
  lines <- function(sep) {
    capture.output(write.table(typed, sep = sep, row.names = FALSE))
  }
  advises <- function(pattern, ...) {
    expect_marscore_error(trial_test(read.csv(...)), "variable", pattern)
  }
  advises("`y.age.base`.*`sep`", text = lines(";"))
  advises("`Trial.results`.*`skip`", text = c("Trial results,,", lines(",")))
  advises("`V1`.*`header`", text = lines(","), header = FALSE)
})
