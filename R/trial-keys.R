# The variables that say whose row it is, and when: the ID, the visit, the arm,
# the reason for leaving and the event.

#' Evaluate an argument such as `subset` among the data
#' @noRd
trial_argument <- function(expression, arguments) {
  envs <- list(formula_env(arguments$formula), arguments$env)
  evaluate_argument(expression, arguments$variables, envs)
}

#' Read the argument `id`, `visit`, `arm`, `reason` or `event`
#' @return `NULL` if it was not given. Otherwise a list of its `expression` and
#'   `name`, and its plain `values` in `rows`, with NA for a blank. If they
#'   are the labels of a labelled column, it also has their `codes`.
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
  codes <- if (!is.null(values)) plain_column(column)[rows]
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
  list(expression = expression, name = name, values = values, codes = codes)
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
#' @param layout `NULL`, or for a key that describes patients, their layout. It
#'   then takes the evidence of `slip_groups()` to join two spellings.
#' @noRd
one_spelling <- function(key, apart = NULL, layout = NULL) {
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
  if (!is.null(layout)) {
    group <- slip_groups(labels, group, label[layout$rows], layout$patient)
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

#' Groups of alike `labels`, split where nothing shows that one is a slip
#'
#' A slip differs only by spaces at its ends, or is rare beside its twin, or
#' most of its patients have another spelling too.
#' @param group For each label, the position of the first that is like it.
#' @param label,patient The position of each row's.
#' @noRd
slip_groups <- function(labels, group, label, patient) {
  count <- length(labels)
  visible <- trimmed(with_plain_spaces(labels))
  own <- match(visible, visible)
  pair <- own[label] + count * as.double(patient)
  first <- !is.na(pair) & !duplicated(pair)
  spelling <- own[label][first]
  is_mixed <- patient[first] %in% patient[first][duplicated(patient[first])]
  sizes <- tabulate(spelling, count)
  commonest <- order(-sizes)[match(group, group[order(-sizes)])]
  rare <- sizes[commonest] / 5 * !is_genotype(visible)
  alone <- tabulate(spelling[!is_mixed], count)
  ifelse(alone[own] < pmax(sizes[own] / 2, rare), commonest, own)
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
