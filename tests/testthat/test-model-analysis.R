test_that("rows that the attributes do not describe print as they are", {
  result <- toy_sensitivity(0:1, assume = "MAR")
  is_plain <- function(x) !grepl("ipping point", printed(x))
  expect_false(is_plain(result[3:1, ]))
  expect_true(is_plain(rbind(result, toy_sensitivity(1, assume = "JR"))))
  wider <- toy_sensitivity(0, assume = "MAR", effects = list(df = 5))
  expect_true(is_plain(rbind(result, wider)))
  result$conf.low <- exp(result$conf.low)
  expect_true(is_plain(result))
})

test_that("a caution that the result did not write makes it plain rows", {
  result <- toy_sensitivity(0:1)
  result$caution[2] <- "checked by hand"
  expect_false(is_whole_analysis(result))
  expect_match(printed(result), "checked by hand")
})

test_that("a result keeps its cautions whatever they are called later", {
  ozone <- mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp)
  result <- mar_sensitivity(ozone, c(0, -0.15))
  reworded <- caution_table
  reworded["concentrated", c("words", "clause")] <- c("new words", "new clause")
  withr::defer(assignInNamespace("caution_table", original, "marscore"))
  original <- caution_table
  assignInNamespace("caution_table", reworded, "marscore")
  expect_says(printed(result[2:1, ]), "Caution (*) in 1 of 2 rows: new words")
  expect_says(mar_report(result), "New clause.")
  expect_no_match(printed(result[1, ]), "Caution")
})
