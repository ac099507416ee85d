imputed <- pbc_imputations(20)
is_missing <- is.na(imputed$data$hepatomegaly)
logistic <- function(data) glm(died ~ hepatomegaly + age, binomial, data)
share <- function(data) lm(I(hepatomegaly == "yes") ~ 1, data)

test_that("a binary shift runs from all of one value to all of the other", {
  result <- mar_sensitivity(imputed, share, ~hepatomegaly, c(-Inf, -3:3, Inf))
  recorded <- sum(imputed$data$hepatomegaly == "yes", na.rm = TRUE)
  imputations <- sum(imputed$imp$hepatomegaly == "yes") / 20
  expect_near(
    418 * result$estimate[c(1, 5, 9)], recorded + c(0, imputations, 106)
  )
  expect_true(all(diff(result$estimate) > 0))
})

test_that("a binary shift multiplies the odds of the imputation's model", {
  chances <- sapply(reference_completed(imputed), function(data) {
    fit <- glm(hepatomegaly ~ . - years, binomial, data[!is_missing, ])
    predict(fit, data[is_missing, ])
  })
  recorded <- sum(imputed$data$hepatomegaly == "yes", na.rm = TRUE)
  result <- mar_sensitivity(imputed, share, ~hepatomegaly, c(-1, 0, 2))
  moved <- (418 * result$estimate - recorded) / 106
  expected <- sapply(result$delta, \(delta) mean(plogis(chances + delta)))
  expect_near(moved, expected, 0.02)
})

test_that("a binary shift keeps the variation between imputations", {
  # The imputations are all alike, so they differ only in which values turn.
  alike <- pbc_imputations(1)
  alike$m <- 200
  alike$imp <- lapply(alike$imp, `[`, rep(1, 200))
  alike$predictorMatrix[] <- 0
  p <- mean(alike$data$hepatomegaly == "yes", na.rm = TRUE)
  turns <- (plogis(qlogis(p) + 1) - p) / (1 - p)
  zeros <- sum(alike$imp$hepatomegaly[[1]] == "no")
  read <- c(read_imputed(alike, ~hepatomegaly), list(group = rep(1L, 418)))
  counts <- colSums(shifted_imputations(read, 1) - read$values)
  expect_near(mean(counts) / (zeros * turns), 1, 0.001)
  expect_near(var(counts) / (zeros * turns * (1 - turns)), 1, 0.25)
})

test_that("only the imputed values of the group's own rows are shifted", {
  seen <- recording(logistic)
  mar_sensitivity(
    imputed, seen$analysis, ~hepatomegaly, data.frame(m = Inf, f = 0), ~sex
  )
  first <- reference_completed(imputed)[[1]]
  expect_identical(seen$sets[[1]], first)
  first$hepatomegaly[is_missing & first$sex == "m"] <- "yes"
  expect_true(any(vapply(seen$sets, identical, NA, first)))
  expect_identical(imputed, pbc_imputations(20))
})

test_that("a binary variable is known by its values", {
  numbered <- imputed
  numbered$data$hepatomegaly <- as.integer(imputed$data$hepatomegaly)
  numbered$imp$hepatomegaly[] <- lapply(imputed$imp$hepatomegaly, as.integer)
  each <- lapply(list(imputed, numbered), function(object) {
    mar_sensitivity(object, logistic, ~hepatomegaly, 1, effect = "age")$estimate
  })
  expect_near(each[[1]], each[[2]])
})

test_that("a tipping point has the yardsticks of the shifted variable", {
  linear <- function(data) lm(albumin ~ log_copper, data)
  result <- mar_sensitivity(
    imputed, linear, ~log_copper, effect = "log_copper", margin = -0.08
  )
  tips <- attr(result, "tipping")
  mean <- mean(unlist(imputed$imp$log_copper))
  recorded <- mean(imputed$data$log_copper, na.rm = TRUE)
  expect_near(tips$implied, mean + tips$delta)
  expect_near(tips$explained, rep(mean - recorded, 2))
  expect_near(
    c(attr(result, "settings")$searched[[1]]$attainable),
    range(imputed$data$log_copper, na.rm = TRUE) - mean
  )
  expect_snapshot(result)
  expect_report(result, labels = c(log_copper = "log urinary copper"))
  expect_match(toString(texts(drawn(result))), "tipping point")
})

test_that("the words for a binary covariate name its values", {
  result <- mar_sensitivity(
    imputed, logistic, ~hepatomegaly, c(0, -Inf), effect = "hepatomegalyyes"
  )
  expect_report(result)
})

test_that("what cannot be shifted is refused", {
  refuses <- function(kind, pattern, shift, object = imputed, ...) {
    expect_marscore_error(
      mar_sensitivity(object, logistic, shift, ...), kind, pattern
    )
  }
  refuses("none_missing", "`age` has none", ~age)
  refuses("none_missing", "is no variable", ~ log_copper + stage)
  refuses("unsupported", "4 categories", ~stage)
  refuses("incomplete", "two or more", ~log_copper, pbc_imputations(1))
  refuses("incomplete", "`hepatomegaly`", ~log_copper, by = ~hepatomegaly)
  refuses("argument", "infinite", ~log_copper, delta = Inf)
  expect_marscore_error(mar_sensitivity(imputed, logistic), "argument")
  imputed$method[["log_copper"]] <- "mnar.norm"
  refuses("unsupported", "shifted already", ~log_copper)
})

test_that("a passive imputation from the shifted variable gets a caution", {
  imputed$method[["stage"]] <- "~ I(cut(log_copper, 4))"
  expect_marscore_warning(
    result <- mar_sensitivity(imputed, share, ~log_copper, 0), "passive"
  )
  expect_match(result$caution, "passively imputed .* \\(stage\\)")
  expect_silent(mar_sensitivity(imputed, share, ~hepatomegaly, 0))
})
