# The variables that say whose row it is, and when: the ID, the visit, the arm
# and the reason for leaving.

#' Evaluate an argument such as `subset` among the data
#' @noRd
trial_argument <- function(expression, arguments) {
  envs <- list(formula_env(arguments$formula), arguments$env)
  evaluate_argument(expression, arguments$variables, envs)
}

#' Read the argument `id`, `visit`, `arm` or `reason`
#' @return `NULL` if it was not given. Otherwise a list of its `expression` and
#'   `name`, and its plain `values` in `rows`, with NA for a blank.
#' @noRd
read_key <- function(argument, arguments, n, rows = seq_len(n)) {
  expression <- arguments[[argument]]
  if (is.null(expression)) {
    return(NULL)
  }
  column <- trial_argument(expression, arguments)
  if (inherits(column, "formula")) {
    expression <- column[[length(column)]]
    check_formula(column, argument, 1L)
    if (length(parse_side(column, NULL, argument, Inf)$variables) != 1L) {
      abort(
        "argument", "`", argument, "` must name one variable. Combine several ",
        "with `paste()`."
      )
    }
    column <- formula_column(column, argument, arguments$variables)
  }
  values <- if (argument != "id") labelled_factor(column)
  if (argument == "visit" && !is.null(values)) {
    values <- as.ordered(values)
  }
  if (is.null(values)) {
    values <- c(sampling_vector(column, argument, n))
  }
  expression <- c(short_expression(expression), as.name(argument))[[1L]]
  name <- variable_name(expression)
  check_column(values, name, n)
  values <- valid_text(without_na_level(values[rows]))
  values[!is_known(values) | is.infinite(values)] <- NA
  list(expression = expression, name = name, values = values)
}

#' Which rows of a plain column are neither NA nor text that means missing
#' @noRd
is_known <- function(column) {
  is_text <- is.null(dim(column)) && (is.character(column) || is.factor(column))
  labels <- if (is_text) distinct_text(column)
  absent <- labels[means_missing(labels)]
  known <- !has_missing(column)
  if (length(absent) > 0L) known & !column %in% absent else known
}

key_labels <- function(values) {
  if (is.double(values) && !is.object(values)) {
    return(sprintf("%.15g", values))
  }
  if (inherits(values, "difftime")) format(values) else as.character(values)
}

#' Visits in which numbers that differ only by rounding are one number
#'
#' That allows for a time that was stored in single precision, as Stata does.
#' @noRd
without_rounding <- function(visits) {
  if (!is.double(visits)) {
    return(visits)
  }
  times <- sort(unique(as.vector(unclass(visits))))
  limit <- min(1e-6 * max(abs(times), 0), 1e-4)
  group <- cumsum(diff(c(-Inf, times)) > limit)
  shortest <- order(group, nchar(key_labels(times)))
  chosen <- times[shortest[match(group, group[shortest])]]
  joined <- chosen[match(unclass(visits), times)]
  attributes(joined) <- attributes(visits)
  joined
}

#' A key's values, with each thing that is spelt in several ways spelt in one
#'
#' The commonest spelling is kept, and a warning names them.
#' @param key A list from `read_key()`.
#' @param apart `NULL`, or the other key of the same rows. Two IDs that share a
#'   visit are two patients however alike they look, and likewise for visits.
#' @noRd
one_spelling <- function(key, apart = NULL) {
  values <- key$values
  if (!is.character(values) && !is.factor(values)) {
    return(values)
  }
  labels <- distinct_text(values)
  bare <- bare_spelling(labels)
  if (!anyDuplicated(bare)) {
    return(values)
  }
  label <- match(values, labels)
  group <- match(bare, bare)
  if (!is.null(apart)) {
    other <- length(labels) * as.double(renumbered(apart))
    shared <- duplicated(group[label] + other) & !duplicated(label + other)
    is_distinct <- group %in% group[label[shared & !is.na(apart)]]
    group[is_distinct] <- which(is_distinct)
  }
  ranked <- order(-tabulate(label), encodeString(labels), method = "radix")
  chosen <- labels[ranked[match(group, group[ranked])]]
  changed <- which(chosen != labels)
  if (length(changed) > 0L) {
    quoted <- function(text) encodeString(text[changed], quote = "\"")
    warn(
      "text", enumerate(key$name), " spells some values in more than one way, ",
      "so ", enumerate(paste(quoted(labels), "is read as", quoted(chosen)), ""),
      ". If those are not the same, give them names that differ more."
    )
  }
  values[] <- chosen[label]
  values
}

#' Text without what files and typists change: case, spaces, leading zeros, ".0"
#' @noRd
bare_spelling <- function(text) {
  changes <- c(
    # These are a no-break space and a byte-order mark.
    "\\xC2\\xA0|\\xEF\\xBB\\xBF" = " ",
    "([A-Z]+)" = "\\L\\1",
    # A separator matters only between two numbers, and a sign always does.
    "(?<=\\d)[\\s_/-]+(?=\\d)" = "/",
    "(?<=[a-z\\d])-(?=[a-z\\d])|[\\s_]" = "",
    "(?<=\\d)[.]0+$|(?<![\\d.])0+(?=\\d)" = ""
  )
  for (pattern in names(changes)) {
    text <-
      gsub(pattern, changes[[pattern]], text, perl = TRUE, useBytes = TRUE)
  }
  # as.character() writes 100000 in this way.
  is_power <- grepl("^\\d(\\.\\d+)?e[+]\\d+$", text, useBytes = TRUE)
  replace(text, is_power, sprintf("%.0f", as.double(text[is_power])))
}

# A damaged ID splits one patient into two, each with visits missed.
warn_about_odd_ids <- function(ids, name) {
  odd <- ids[!grepl("^ *[0-9]+ *$", ids, useBytes = TRUE)]
  if (length(odd) > 0L && length(odd) < length(ids) / 20) {
    warn(
      "text", "The IDs in ", enumerate(name), " are numbers, except ",
      enumerate(encodeString(odd), "\""), ". Each of those is taken as a ",
      "patient of its own: correct any that is mistyped."
    )
  }
}
