# Any rows, coded as a fit coded its own. A level with no recorded outcome has
# no coefficient, so its rows take the average of the other levels.

prior_weights <- function(fit) {
  if (inherits(fit, "glm")) fit$prior.weights else working_weights(fit)
}

working_weights <- function(fit) {
  if (is.null(fit$weights)) rep(1, length(fit$residuals)) else fit$weights
}

#' A fit's design matrix on some complete `columns`
#' @param columns A list with the names of a `read_fit()`'s. A factor is matched
#'   by its labels, and gives NA where the fit did not have the level.
#' @noRd
fit_matrix <- function(fit, columns) {
  terms <- stats::terms(fit)
  used <- is_used(terms)
  n <- NROW(columns[[1L]])
  frame <- rep(list(numeric(n)), length(used))
  frame[used] <- columns[variable_names(terms)[used]]
  names(frame) <- names(attr(terms, "dataClasses"))[seq_along(used)]
  factors <- intersect(names(fit$xlevels), names(frame)[used])
  frame[factors] <- Map(with_levels, frame[factors], fit$xlevels[factors])
  x <- stats::model.matrix(
    terms, structure(as_frame(frame, n), terms = terms),
    fit$contrasts[names(fit$contrasts) %in% names(frame)[used]]
  )
  dimnames(x) <- list(NULL, names(fit$coefficients))
  x
}

#' The sum of a fit's offsets in some `columns`, which is 0 if there are none
#' @noRd
fit_offset <- function(fit, columns) {
  terms <- stats::terms(fit)
  names <- c(variable_names(terms)[attr(terms, "offset")], "(offset)")
  Reduce(`+`, lapply(columns[names(columns) %in% names], as.double), 0)
}

#' `fit_matrix()`, with the average for a level that has no recorded outcome
#' @param read The `read_fit()`, from which alone the averages come.
#' @return An `averaged_design()`, with the `terms` of its columns and the
#'   `offset`.
#' @noRd
fit_design <- function(read, columns) {
  fit <- read$fit
  terms <- stats::terms(fit)
  weights <- prior_weights(fit)
  rows <- read$fitted
  if (length(rows) < length(weights)) {
    rows <- rows[read$columns[["(weights)"]][rows] != 0]
  } else {
    rows <- rows[weights != 0]
  }
  design <- averaged_design(
    function(columns) fit_matrix(fit, columns), columns,
    read$columns[term_variables(terms)], rows, weights[weights != 0]
  )
  c(design, list(
    terms = c("(Intercept)", labels(terms))[attr(design$x, "assign") + 1L],
    offset = fit_offset(fit, columns)
  ))
}

#' A design in which a level with no recorded outcome is the average of the rest
#'
#' The rows of the design are averaged, so no choice of contrasts matters.
#' @param code A function from a list like `columns` to their design matrix.
#' @param own The model's variables, whose `rows` have an outcome and `weights`.
#' @return A list of the matrix `x`, and by variable the levels that are
#'   `unrecorded`.
#' @noRd
averaged_design <- function(code, columns, own, rows, weights) {
  factors <- names(Filter(function(x) is_categorical(x) && !is.matrix(x), own))
  labels <- function(column) as.character(column[!duplicated(unclass(column))])
  unrecorded <- Filter(length, Map(function(name) {
    setdiff(labels(columns[[name]]), labels(own[[name]][rows]))
  }, factors))
  if (length(unrecorded) == 0L) {
    return(list(x = code(columns)))
  }
  donors <- lapply(
    stats::setNames(nm = names(unrecorded)), level_donors,
    lapply(own, take_rows, rows), weights
  )
  # A country is settled before its sites.
  donors <- donors[order(lengths(lapply(donors, `[[`, "shares")))]
  list(x = with_averages(code, columns, donors), unrecorded = unrecorded)
}

#' The levels of the variable `name` in some recorded `columns`
#' @return A list of their `shares` of the `weights`, and a row for each of the
#'   `columns` that are constant within a level, as a site's country is.
#' @noRd
level_donors <- function(name, columns, weights) {
  level <- renumbered(unclass(columns[[name]]))
  first <- which(!duplicated(level))
  is_tied <- function(x) same_values(take_rows(x, first[level]), x)
  list(
    shares = drop(rowsum(weights, level)) / sum(weights),
    columns = lapply(Filter(is_tied, columns), take_rows, first)
  )
}

#' @param donors The `level_donors()` of each variable that is still to be
#'   averaged over.
#' @inheritParams averaged_design
#' @noRd
with_averages <- function(code, columns, donors) {
  if (length(donors) == 0L) {
    return(code(columns))
  }
  x <- with_averages(code, columns, donors[-1L])
  name <- names(donors)[[1L]]
  lent <- donors[[1L]]$columns
  rows <- which(!as.character(columns[[name]]) %in% as.character(lent[[name]]))
  part <- lapply(columns, take_rows, rows)
  shares <- outer(rep(1, length(rows)), donors[[1L]]$shares)
  # A site takes the average of its own country's, if that has any.
  for (group in names(Filter(has_levels, lent))) {
    within <- shares *
      outer(as.character(part[[group]]), as.character(lent[[group]]), `==`)
    has_any <- which(rowSums(within) > 0)
    shares[has_any, ] <- within[has_any, ]
  }
  shares <- shares / rowSums(shares)
  total <- 0
  for (level in which(colSums(shares) > 0)) {
    part[names(lent)] <- lapply(lent, take_rows, rep(level, length(rows)))
    total <- total + shares[, level] * with_averages(code, part, donors[-1L])
  }
  x[rows, ] <- total
  x
}
