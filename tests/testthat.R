library(testthat)
library(marscore)

test_check("marscore")
