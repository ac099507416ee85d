test_that("a flag raises a caution, and a string gives it a detail", {
  cautions <- raised_cautions(list(
    weak = FALSE, small = TRUE, shape = NA, filled = NULL,
    covariance = character(), thin = c("site 7", "site 12")
  ))
  expect_identical(cautions, c(small = "", thin = "site 7 and site 12"))
  expect_match(caution_words(cautions), "p-value, .* \\(site 7 and site 12\\)$")
  expect_match(caution_line(cautions), "^Caution: too few.*mar_cautions")
})

test_that("an empty set says nothing", {
  none <- raised_cautions(c(weak = FALSE))
  expect_identical(caution_words(none), "")
  expect_null(caution_line(none))
  expect_identical(caution_sentences(none), character())
})

test_that("a paper gets a plain sentence for each decisive caution", {
  every <- setNames(character(nrow(caution_table)), rownames(caution_table))
  sentences <- caution_sentences(every)
  expect_length(sentences, sum(caution_table$decisive))
  expect_match(sentences, "^[A-Z][^`_~]*[.]$")
})

test_that("a curved mean is brought up only after a rejection", {
  expect_match(caution_words(test_cautions(c(shape = TRUE), TRUE)), "curved")
  expect_identical(test_cautions(c(shape = TRUE), FALSE), c(shape = ""))
})
