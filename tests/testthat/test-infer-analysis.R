# Random analyses, each of whose findings is worked out again from the data,
# from tidy() or by a direct call.

# A list of `run(delta)`, which makes the analysis, and each row's `group` and
# whether it is `missing` and `shifted`. A fit adds its `implied(delta, rows)`.
random_fit <- function(seed) {
  rows <- simulate_rows(
    sample(c(120, 300), 1), sample(c(0.04, 0.1, 0.3), 1), runif(1, 0, 1.5), seed
  )
  outcome <- sample(c("y", "event", "event", "count"), 1)
  family <- switch(outcome,
    y = gaussian(), count = poisson(),
    event = sample(list(binomial(), binomial("probit"), poisson()), 1)[[1]]
  )
  terms <- sample(c("arm", "arm + x", "arm * x", "x + site", "1", "site"), 1)
  offset <- if (outcome == "count") "offset(log(years))"
  fit <- glm(reformulate(c(terms, offset), outcome), family, rows)
  by <- sample(list(NULL, ~arm, ~arm, ~site), 1)[[1]]
  missing <- is.na(rows$y)
  effect <- sample(list(NULL, NULL, ~1, if (grepl("arm", terms)) ~arm), 1)[[1]]
  is_ratio <- length(all.vars(effect)) > 0 && runif(1) < 0.5
  margin <- if (runif(1) < 0.3) 0.4
  list(
    run = function(delta) {
      mar_sensitivity(
        fit, delta, by, rows, effect = effect, margin = margin,
        measure = if (is_ratio) "ratio"
      )
    },
    null = c(margin, as.numeric(is_ratio))[[1]],
    group = if (!is.null(by)) rows[[all.vars(by)]], missing = missing,
    shifted = missing, bounds = range(rows[[outcome]], na.rm = TRUE),
    implied = function(delta, own) {
      mean(family$linkinv(predict(fit, rows[own, ]) + delta))
    }
  )
}

random_trial <- function(seed) {
  patients <- simulate_patients(sample(c(60, 90, 150), 1), seed = seed)
  patients$y <- patients$y - runif(1, 0, 2) * (patients$arm == "active")
  if (runif(1) < 0.3) patients$arm <- gl(3, 1, nrow(patients), c("p", "q", "r"))
  is_binary <- runif(1) < 0.25
  trial <- patients_trial(patients, if (is_binary) y > -1 ~ base else y ~ base)
  assume <- sample(c("MAR", "CR", if (!is_binary) c("JR", "CIR")), sample(2, 1))
  visit <- sample(3:4, 1)
  missing <- is.na(patients$y[, visit])
  has_left <- rowSums(!is.na(patients$y[, visit:4, drop = FALSE])) == 0
  margin <- if (runif(1) < 0.3) 0.4
  list(
    run = function(delta) {
      suppressWarnings(mar_sensitivity(
        trial, delta, assume, levels(patients$arm)[[1]], visit, margin = margin
      ), "marscore_warning_extrapolation")
    },
    null = c(margin, 0)[[1]],
    group = patients$arm, missing = missing,
    shifted = if (is_binary) missing else has_left
  )
}

expect_answer <- function(answer, case, table) {
  conclusion_of <- function(rows) {
    c("negative", "inconclusive", "positive")[
      2 + (rows$conf.low > case$null) - (rows$conf.high < case$null)
    ]
  }
  groups <- levels(case$group)
  own <- function(rows) {
    is_own <- rows$term == answer$effect$term
    if (!is.null(answer$assume)) is_own <- is_own & rows$assume == answer$assume
    rows[is_own, ]
  }
  # The row of a direct call, at `delta` in some `moving` groups and 0 elsewhere
  direct <- function(delta, moving = TRUE) {
    grid <- replace(numeric(max(length(groups), 1)), moving, delta)
    if (!is.null(groups)) grid <- list2DF(as.list(setNames(grid, groups)))
    own(tidy(case$run(grid)))
  }
  numbers <- function(row) c(row$estimate, row$conf.low, row$conf.high)
  origin <- direct(0)
  expect_equal(numbers(answer$estimate), numbers(origin), tolerance = 1e-6)
  expect_identical(answer$rows$estimate, own(table)$estimate)

  for (tip in split(answer$tips, seq_len(nrow(answer$tips)))) {
    expect_identical(tip$from, conclusion_of(origin))
    around <- lapply(c(0.99, 1.01) * tip$delta, direct, tip$moving)
    expect_identical(vapply(around, conclusion_of, ""), c(tip$from, tip$to))
    if (!is.null(case$implied)) {
      is_moved <- if (is.null(groups)) TRUE else case$group == tip$group
      mean <- case$implied(tip$delta, case$missing & is_moved)
      expect_equal(tip$implied, mean)
      expect_true(mean >= case$bounds[[1]] && mean <= case$bounds[[2]])
    }
  }
  for (region in answer$held) {
    for (moving in region$groups) {
      corners <- lapply(region$delta, direct, moving)
      expect_setequal(vapply(corners, conclusion_of, ""), conclusion_of(origin))
    }
  }
  if (!is.null(answer$joint)) {
    shifts <- answer$joint$shifts
    around <- lapply(c(0.99, 1.01), function(share) {
      direct(share * shifts$delta, match(shifts$group, groups))
    })
    expect_identical(
      vapply(around, conclusion_of, ""),
      c(conclusion_of(origin), answer$joint$row$to)
    )
  }
  scenarios <- c(answer[c("chosen", "lost")], answer$cases)
  for (scenario in Filter(Negate(is.null), scenarios)) {
    shifts <- scenario$shifts
    moving <- if (anyNA(shifts$group)) TRUE else match(shifts$group, groups)
    row <- direct(shifts$delta, moving)
    expect_equal(numbers(scenario$row), numbers(row), tolerance = 1e-6)
  }
  if (!is.null(answer$lost)) {
    expect_false(conclusion_of(answer$lost$row) == conclusion_of(origin))
  }
  delta <- t(own(table)[startsWith(names(table), "delta")])
  is_inside <- delta >= answer$limits[1, ] & delta <= answer$limits[2, ]
  possible <- own(table)[colSums(!is_inside) == 0, ]
  if (!is.null(answer$range)) {
    expect_identical(answer$range$estimate, range(possible$estimate))
  }
  expect_identical(unname(answer$attainable), unname(colSums(!is_inside) == 0))
}

# Every number that the findings would let a report give
quotable <- function(found) {
  counts <- found$missing[c("n", "missing", "unshifted")]
  totals <- lapply(counts, sum)
  is_added <- is.null(found$shift$multiplies)
  of_answers <- lapply(found$answers, function(answer) {
    scenarios <- c(answer[c("chosen", "lost")], answer$cases)
    rows <- join_rows(c(list(answer$estimate), lapply(scenarios, `[[`, "row")))
    scale <- answer$effect$scale
    is_ratio <- grepl("ratio", answer$effect$measure) && scale != "identity"
    is_level <- answer$effect$measure %in% c("mean", "proportion", "rate")
    back <- if (is_ratio) exp else if (is_level) make.link(scale)$linkinv else c
    estimates <- c(
      rows$estimate, rows$conf.low, rows$conf.high, answer$range$estimate,
      found$margin
    )
    held <- unlist(lapply(answer$held, `[[`, "delta"))
    within <- pmin(pmax(held, log(0.01)), log(1000))
    delta <- c(
      answer$nearest$delta, held,
      unlist(lapply(scenarios, function(one) one$shifts$delta)),
      answer$joint$shifts$delta, answer$range$delta
    )
    c(
      back(estimates), pmax(rows$p.value, 0.001), found$shift$sd,
      if (is_added) abs(delta) else c(exp(delta), exp(within)),
      if (!is.null(answer$effect$where)) 0,
      answer$nearest$implied, answer$nearest$recorded
    )
  })
  c(
    unlist(c(counts, totals, of_answers)), found$shift$count,
    100 * c(found$level, totals$missing / totals$n)
  )
}

expect_quotable <- function(report, found) {
  results <- sub(".*Results[.]", "", report)
  number <- "-?[0-9]+(,[0-9]{3})*([.][0-9]+)?"
  written <- regmatches(results, gregexpr(number, results))[[1]]
  decimals <- nchar(sub("^[^.]*[.]?", "", written))
  pool <- quotable(found)
  is_found <- mapply(function(number, last_digit) {
    any(abs(pool - number) < 1.001 * last_digit)
  }, as.numeric(gsub(",", "", written)), 10^-decimals)
  expect_identical(written[!is_found | length(written) < 5], character())
}

test_that("every finding can be recomputed, and every number has a finding", {
  optional <- c("tips", "held", "chosen", "joint", "cases")
  kinds <- character()
  for (seed in 1:60) {
    withr::local_seed(seed)
    case <- if (seed %% 3 == 0) random_trial(seed) else random_fit(seed)
    result <- case$run(sample(list(NULL, NULL, 0, c(0, 0.5)), 1)[[1]])
    found <- analysis_findings(result)
    codes <- if (is.null(case$group)) 1 + 0 * case$missing else case$group
    expect_equal(found$missing, list(
      n = c(table(codes)), missing = c(rowsum(+case$missing, codes)),
      shifted = sum(case$shifted),
      unshifted = sum(case$missing & !case$shifted),
      absent = sum(case$missing), total = length(codes)
    ), ignore_attr = TRUE)
    for (answer in found$answers) {
      expect_answer(answer, case, tidy(result))
      sizes <- vapply(answer[optional], NROW, 0)
      kinds <- c(kinds, names(which(sizes > 0)))
    }
    kinds <- c(kinds, if (!all(attr(result, "tipping")$attainable)) "beyond")
    expect_quotable(mar_report(result), found)
  }
  expect_setequal(kinds, c(optional, "beyond"))
})

test_that("a number that no finding holds would be noticed", {
  result <- toy_sensitivity(0)
  report <- sub("4.2", "4.4", mar_report(result), fixed = TRUE)
  expect_failure(expect_quotable(report, analysis_findings(result)))
})

test_that("a third arm's shift does not bear on the difference of two", {
  chicks <- mar_trial(weight ~ 1, ChickWeight, Chick, Time, arm = Diet)
  answers <- analysis_findings(mar_sensitivity(chicks, 0))$answers
  expect_identical(lapply(answers, `[[`, "movers"), list(1L, 1L, c(1L, 4L)))
})
