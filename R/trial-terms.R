# The formulas of a trial. `previous()` and `earlier()` are notation, and are
# never called: each use becomes a variable of that name. So does any other
# piece of the long data, such as `d$x`, and the formula can then be evaluated
# on other rows than the data's.

history_signatures <- list(
  previous = function(x, lag = 1) NULL,
  earlier = function(x) NULL
)

has_history <- function(expression) {
  any(called_names(expression) %in% names(history_signatures))
}

#' Read a call of `previous()` or `earlier()`
#' @param wide For wide data, the `name` of the outcome, and the `aliases` that
#'   stand for it too, as does a call with no argument.
#' @return A list of the expression `x`, the `lag` (NA for `earlier()`), the
#'   `first` visit at which it exists, and the `name` of its variable.
#' @noRd
read_history <- function(call, env, wide = NULL) {
  kind <- called_name(call)
  matched <- tryCatch(
    match.call(history_signatures[[kind]], call),
    error = function(condition) NULL
  )
  x <- matched$x
  if (!is.null(matched) && variable_name(x) %in% wide$aliases) {
    x <- as.name(wide$name)
  }
  if (is.null(x) || has_history(x)) {
    y <- c(wide$name, "y")[[1L]]
    abort(
      "argument", enumerate(deparse1(call)), " is not understood. Write ",
      "`previous(", y, ")` for the previous visit, `previous(", y, ", 2)` for ",
      "the one before, or `earlier(", y, ")` for the mean of all before the ",
      "previous one."
    )
  }
  if (kind == "earlier") {
    return(list(x = x, lag = NA, first = 3L, name = deparse1(call(kind, x))))
  }
  lag <- 1
  if (!is.null(matched$lag)) {
    lag <- evaluate_variable(matched$lag, list(), env)
    check_count(lag, "lag")
  }
  written <- as.call(c(quote(previous), x, if (lag > 1) as.double(lag)))
  list(x = x, lag = lag, first = lag + 1, name = deparse1(written))
}

#' An expression with `rename()` applied to each piece of data or history in it
#' @noRd
rename_pieces <- function(expression, rename) {
  called <- called_name(expression)
  is_whole <- is_reference(expression) || called == "with"
  if (called %in% names(history_signatures) ||
        (is_whole && !has_history(expression))) {
    return(rename(expression))
  }
  if (is.call(expression)) {
    for (at in seq_along(expression)[-1L]) {
      if (is.language(expression[[at]])) {
        expression[[at]] <- rename_pieces(expression[[at]], rename)
      }
    }
  }
  expression
}

#' Take the right side of a formula apart, and find its variables in long data
#' @param argument The name of the argument that it came from.
#' @param data A list from `data_variables()`, with `n` rows.
#' @param dot The names for which `.` stands.
#' @inheritParams read_history
#' @return A list of
#'   * `terms`, each a list of its variables' expressions, and `offsets`;
#'   * `columns` and `history`: by name, the pieces of data in those, and the
#'     `read_history()` lists;
#'   * `env`, and the side as it was `written` but for `.`.
#' @noRd
read_long_side <- function(formula, argument, data, n, dot, max_columns,
                           wide = NULL) {
  env <- formula_env(formula)
  side <- parse_side(formula, dot, argument, max_columns)
  found <- new.env()
  found$columns <- found$history <- list()
  rename <- function(piece) {
    if (has_history(piece)) {
      history <- read_history(piece, env, wide)
      found$history[[history$name]] <- history
      return(as.name(history$name))
    }
    value <- tryCatch(
      evaluate_variable(piece, data, env),
      marscore_error_variable = function(condition) NULL
    )
    if (NROW(value) != n) {
      return(piece)
    }
    found$columns[[variable_name(piece)]] <- value
    as.name(variable_name(piece))
  }
  renamed <- lapply(parsed_expressions(side), function(expression) {
    renamed <- rename_pieces(expression, rename)
    known <- all.vars(renamed) %in% names(found$columns)
    # What is not a constant either gets its error from the data as given.
    if (!has_history(expression) && !(any(known) && all(known))) {
      name <- variable_name(expression)
      check_column(read_covariate(expression, data, formula), name, n)
    }
    renamed
  })
  check_distinct_names(names(found$columns), data)
  factors <- attr(side$terms, "factors")
  list(
    terms = lapply(seq_along(attr(side$terms, "order")), function(j) {
      renamed[which(factors[, j] > 0)]
    }),
    offsets = utils::tail(renamed, length(side$offsets)),
    intercept = attr(side$terms, "intercept"),
    columns = found$columns, history = found$history, env = env,
    written = side$terms[[2L]]
  )
}

#' The one-sided formula of a `read_long_side()`
#' @param without Names of variables, whose terms are left out.
#' @noRd
side_formula <- function(side, without = NULL) {
  products <- lapply(side$terms, function(variables) {
    Reduce(function(a, b) call(":", a, b), variables)
  })
  is_kept <- function(term) !any(all.vars(term) %in% without)
  sum <- Reduce(
    function(a, b) call("+", a, b), Filter(is_kept, c(products, side$offsets)),
    as.double(side$intercept)
  )
  stats::as.formula(call("~", sum), side$env)
}

#' A `read_long_side()` with a further term for each of some variables
#' @param names Their names, and `after` the number of terms that precede them.
#' @noRd
with_terms <- function(side, names, after = length(side$terms)) {
  terms <- lapply(names, function(name) list(as.name(name)))
  side$terms <- append(side$terms, terms, after)
  side
}

#' Labels of terms or columns, with renamed pieces as the user wrote them
#' @param pieces The names of the variables that stand for calls.
#' @noRd
as_written <- function(labels, pieces) {
  for (piece in pieces) {
    quoted <- deparse1(as.name(piece), backtick = TRUE)
    # The name of a level need not be valid text.
    valid <- validEnc(as.character(labels))
    labels[valid] <- gsub(quoted, piece, labels[valid], fixed = TRUE)
  }
  labels
}

#' Refuse the arguments of other packages' models, and name what replaces them
#' @param names Those of the arguments in `...`.
#' @noRd
check_other_arguments <- function(names) {
  ours <- c(
    subject = "id", subjid = "id", time = "visit", waves = "visit",
    group = "arm", treatment = "arm"
  )
  for (name in intersect(names, names(ours))) {
    abort(
      "argument", "Unknown argument `", name, "`. Give it to `mar_trial()` as ",
      enumerate(ours[[name]]), "."
    )
  }
  structures <- c("random", "correlation", "covariance", "corstr", "repeated")
  for (name in intersect(names, structures)) {
    abort("argument", "Unknown argument `", name, "`. ", covariance_remedy)
  }
}

covariance_remedy <- paste(
  "Leave it out, and give the patient as `id` and the visit as `visit`. The",
  "visits of a patient have an unstructured covariance. For groups of",
  "patients, use `cluster` or a term."
)

#' Refuse a term such as `(1 | id)` of lme4, or `us(visit | id)` of mmrm
#' @param side The right side of a formula, or a part of one.
#' @noRd
check_no_covariance <- function(side) {
  called <- called_name(side)
  if (called %in% c("+", "(")) {
    return(invisible(lapply(as.list(side)[-1L], check_no_covariance)))
  }
  is_structure <- grepl("^((us|ad|ar1|cs|toep)h?|sp_exp)$", called)
  if (called == "|" || (is_structure && "|" %in% all.names(side))) {
    abort(
      "argument", "`formula` has the term ", enumerate(deparse1(side)), ". ",
      covariance_remedy
    )
  }
}
