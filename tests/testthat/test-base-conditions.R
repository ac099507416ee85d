test_that("the package's conditions become notes, and others pass", {
  noted <- with_notes({
    warn("first", "Odd.")
    abort("second", "Bad.")
  })
  expect_identical(noted, list(value = NULL, note = "Odd. Bad."))
  expect_identical(with_notes(1), list(value = 1, note = NA_character_))
  expect_error(with_notes(stop("foreign")), "foreign")
})

test_that("a callback gives a number for each row, or is named", {
  expect_identical(row_callback(sum, "`f`", 3, TRUE)(1:2), c(3, 3, 3))
  for (bad in list(sum, as.character, stop)) {
    expect_error(
      row_callback(bad, "`f`", 3)(1:3), "^`f`",
      class = "marscore_error_user_function"
    )
  }
})
