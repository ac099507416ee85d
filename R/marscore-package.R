#' @keywords internal
#' @useDynLib marscore, .registration = TRUE
#' @importFrom Rcpp evalCpp
"_PACKAGE"
