# The flexible test's tree, in plain R and by brute force. Nothing here calls
# the package.

# Each row's leaf, with the `interactions` as an attribute. `responses` has the
# deviations, and then k w r. `m` is the rarer count of outcomes.
reference_leaves <- function(variables, responses, m) {
  n <- nrow(responses)
  values <- vapply(variables, function(v) length(unique(v)), 0)
  is_discrete <- !vapply(variables, is.numeric, NA) | values <= 5
  bins <- Map(function(v, count) {
    if (count == 2) {
      return(as.integer(factor(v)))
    }
    if (!is.numeric(v)) {
      return(factor(v))
    }
    trunc((2 * rank(v) - 1 - n) * (min(n, 512) / n))
  }, variables, values)
  bars <- 2 * log(n) / n * colSums(responses^2)
  found <- new.env()
  divide <- function(rows, room) {
    here <- lapply(bins, `[`, rows)
    for (j in seq_len((room > 1) * (1 + (n >= 5000)))) {
      split <- reference_split(
        here, responses[rows, j], responses[rows, 1], bars[[j]]
      )
      if (j == 1 && length(split$cuts) > 1) {
        found$sets <- union(found$sets, list(sort(names(split$cuts))))
      }
      if (!is.null(split)) return(moved_by(split))
    }
    reference_cells(
      here[is_discrete], values[is_discrete], max(5 * n / m, n / 1000)
    )
  }
  grow <- function(rows, room) {
    part <- divide(rows, room)
    if (is.null(part)) {
      return(list(rows))
    }
    parts <- unname(split(rows, part))
    do.call(c, lapply(parts, grow, room %/% length(parts)))
  }
  leaves <- grow(seq_len(n), 4096)
  structure(
    rep(seq_along(leaves), lengths(leaves))[order(unlist(leaves))],
    interactions = found$sets
  )
}

# Each row's cell of the variables with the fewest `values` that divide a leaf.
reference_cells <- function(bins, values, smallest) {
  for (count in sort(unique(values))) {
    cell <- do.call(paste, bins[values == count])
    cell[table(cell)[cell] < smallest] <- "others"
    if (length(unique(cell)) > 1) return(cell)
  }
}

# A split has the `rule` xor or &, and `cuts`: whether each takes each row.
moved_by <- function(split) Reduce(split$rule, split$cuts)

# The fall in a sum of squares if `count` of the centred `u`, whose total is
# `sum`, are moved.
split_gain <- function(sum, count, u) {
  others <- length(u) - count
  ifelse(pmin(count, others) < 20, 0, sum^2 * (1 / count + 1 / others))
}

# The rows that the best cut of `key` takes, from its lowest value up. A row is
# moved as `if_taken` says, or else as `if_left` says.
reference_cut <- function(key, u, if_taken = TRUE, if_left = FALSE) {
  change <- rep_len(if_taken - if_left, length(u))
  gains <- utils::head(n = -1, split_gain(
    sum(u * if_left) + cumsum(rowsum(change * u, key)),
    sum(if_left) + cumsum(rowsum(change, key)), u
  ))
  if (any(gains > 0)) key <= sort(unique(key))[which.max(gains)]
}

# A column for each sixteenth of `bin`: the rows below the cut that is nearest.
sixteenths <- function(bin, deviation) {
  cuts <- utils::head(sort(unique(bin)), -1)
  below <- utils::head(cumsum(table(bin)), -1)
  excess <- utils::head(cumsum(rowsum(deviation - mean(deviation), bin)), -1)
  vapply(1:15, function(j) {
    bin <= cuts[order(abs(16 * below - j * length(bin)), -abs(excess))[[1]]]
  }, logical(length(bin)))
}

# The best parity of two variables' `sixteenths()`, and the best of each corner.
pair_splits <- function(pair, u) {
  best <- function(a, b, rule) {
    total <- function(v) {
      crossprod(a * v, b * rule(TRUE, TRUE) + (!b) * rule(TRUE, FALSE)) +
        crossprod((!a) * v, b * rule(FALSE, TRUE))
    }
    gains <- split_gain(total(u), total(1), u)
    at <- arrayInd(which.max(gains), dim(gains))
    cuts <- stats::setNames(list(a[, at[1]], b[, at[2]]), names(pair))
    list(cuts = cuts, rule = rule)
  }
  a <- pair[[1]]
  b <- pair[[2]]
  list(
    best(a, b, xor), best(a, b, `&`), best(!a, b, `&`), best(a, !b, `&`),
    best(!a, !b, `&`)
  )
}

# The splits of several cuts that are tried in a leaf.
joint_splits <- function(bins, u, deviation) {
  ordered <- Filter(function(bin) !is.factor(bin) && any(bin != bin[1]), bins)
  coarse <- lapply(ordered, sixteenths, deviation)
  sets <- function(size) {
    if (size <= length(coarse)) utils::combn(coarse, size, simplify = FALSE)
  }
  larger <- if (2^length(coarse) <= 4 * length(u)) seq_along(coarse)[-(1:2)]
  c(
    do.call(c, lapply(sets(2), pair_splits, u)),
    lapply(do.call(c, lapply(larger, sets)), function(set) {
      list(cuts = lapply(set, function(below) below[, 8]), rule = xor)
    })
  )
}

# The best split of a leaf, or NULL if none passes the `bar`.
reference_split <- function(bins, response, deviation, bar) {
  u <- response - mean(response)
  singles <- lapply(bins, function(bin) {
    reference_cut(if (is.factor(bin)) stats::ave(u, bin) else bin, u)
  })
  splits <- c(
    lapply(Filter(length, singles), function(cut) {
      list(cuts = list(cut), rule = xor)
    }),
    joint_splits(bins, u, deviation)
  )
  excess <- vapply(splits, function(split) {
    moved <- moved_by(split)
    split_gain(sum(u[moved]), sum(moved), u) -
      bar * if (length(split$cuts) > 1) 1.5 else 1
  }, 0)
  if (!any(excess > 0)) {
    return(NULL)
  }
  split <- splits[[which.max(excess)]]
  for (round in seq_len(2 * (length(split$cuts) > 1))) {
    split$cuts[] <- lapply(names(split$cuts), function(name) {
      cut <- split$cuts[[name]]
      bin <- bins[[name]]
      others <- Reduce(split$rule, split$cuts[names(split$cuts) != name])
      better <- reference_cut(
        if (cut[which.min(bin)]) bin else -bin, u, split$rule(others, TRUE),
        split$rule(others, FALSE)
      )
      if (is.null(better)) cut else better
    })
  }
  split
}

# The columns of the surface of some `variables`, with up to `most` shapes each.
reference_surface <- function(variables, most) {
  most <- min(most, c(5, 2, 1)[min(length(variables) - 1, 3)])
  shapes <- lapply(variables, function(v) {
    if (length(unique(v)) == 2) {
      return(cbind(2 * (v == v[1]) - 1))
    }
    s <- stats::qnorm((rank(v) - 0.5) / length(v))
    u <- (rank(v) - 0.5) / length(v) - 0.5
    cbind(s, u, u^2, u^3, s^2)[, seq_len(most), drop = FALSE]
  })
  products <- function(a, b) {
    do.call(cbind, lapply(asplit(a, 2), function(x) c(x) * b))
  }
  Reduce(products, shapes)
}
