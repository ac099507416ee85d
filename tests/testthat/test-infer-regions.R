region <- function(groups, delta, gamma = NULL, is_cut = FALSE) {
  list(groups = groups, delta = delta, gamma = gamma, is_cut = is_cut)
}

test_that("a region is what was both searched and attainable", {
  slow <- function(delta) 3 + rowSums(delta) / 100
  expect_equal(
    answer_of(toy_sensitivity(0, slow))$held, list(region(1:2, c(-20, 20)))
  )
  expect_equal(
    answer_of(bounded_toy(0, c(2, 99), slow))$held,
    list(region(1:2, c(-3, 20), is_cut = TRUE))
  )
})

test_that("more than two regions become the one that all of them hold", {
  two <- list(region(1L, c(-1, 5), 1:2), region(2L, c(-4, 2), 3:4))
  expect_identical(joined_regions(two), two)
  expect_identical(
    joined_regions(c(two, list(region(3L, c(-3, 3), is_cut = TRUE)))),
    list(list(delta = c(-1, 2), groups = 1:3, is_cut = TRUE))
  )
})

test_that("a search that could not leave 0 has no region", {
  stuck <- toy_sensitivity(0, function(delta) {
    ifelse(delta[, 1] == 0, 3 + delta[, 2] / 100, NA)
  })
  expect_identical(answer_of(stuck)$held[[1]]$groups, 2L)
  expect_identical(joined_regions(list(region(1L, c(0, 0)))), list())
})

test_that("no region is claimed that a row of the grid contradicts", {
  dip <- function(delta) 3 + rowSums(delta) / 100 - 2 * (delta[, 1] == 3)
  result <- toy_sensitivity(NULL, dip)
  expect_identical(nrow(attr(result, "tipping")), 0L)
  expect_identical(answer_of(result)$held[[1]]$groups, 2L)
})
