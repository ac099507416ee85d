test_that("the pieces of data in an expression are found whole", {
  expect_identical(
    data_references(quote(log(d$y) + x * with(e, z))),
    list(quote(d$y), quote(x), quote(with(e, z)))
  )
  expect_true(is_reference(quote(d[["y"]])))
  expect_false(is_reference(quote(f(d)$y)))
  expect_identical(called_names(quote(splines::ns(log(x)))), c("ns", "log"))
})

test_that("an expression that holds data is not kept", {
  expect_identical(short_expression(quote(d[x > 1, ])), quote(d[x > 1, ]))
  expect_null(short_expression(call("head", airquality)))
  expect_null(short_expression(1:10))
})
