# The estimates, errors and adjusted means of mar_sensitivity(), beside rbmi's.
#
#   Rscript inst/reproduce/rbmi.R
#
# Run it from the package's top directory: it takes about half an hour, needs
# rbmi, and writes three files in inst/reproduce/results/.
#
# rbmi.csv        The bundled trial, by conditional mean imputation. rbmi fits
#                 by REML, as it does by default, and marscore by maximum
#                 likelihood.
# rbmi-plan.csv   The CDISC pilot, with common terms, separate covariances and
#                 intercurrent events. Here both fit by maximum likelihood.
# rbmi-rubin.csv  Rubin's variance, beside that of 1,000 imputations by rbmi's
#                 approximate Bayesian method, which fits by REML. Their Monte
#                 Carlo error is 0.01 to 0.03 in an estimate, and less in an
#                 error.

library(marscore)
source("inst/bench/rbmi-analysis.R")

trials <- list(antidepressant = antidepressant, cdisc = cdisc)

# A row for each of the last `visits`. `...` goes to rbmi_results().
compare <- function(data, assume, delta = 0, common = FALSE,
                    covariance = "common", event = FALSE, visits = 1,
                    variance = "frequentist", ...) {
  rows <- trials[[data]]
  set.seed(1)
  theirs <- rbmi_results( # nolint: object_usage_linter.
    rows, assume, delta, common, covariance, event, ...
  )
  trial <- do.call(mar_trial, c(
    list(change ~ baseline, rows, ~patient, ~week, ~therapy, at_baseline = 0),
    list(common = ~site, event = ~off)[c(common, event)]
  ))
  week <- tail(sort(unique(rows$week)), visits)
  ours <- mar_sensitivity(
    trial, data.frame(drug = delta, placebo = 0), assume, "placebo", week,
    variance, covariance = covariance
  )
  row <- function(name) {
    theirs[match(paste0(name, "_", week), theirs$parameter), ]
  }
  numbers <- data.frame(
    estimate = ours$estimate, estimate_rbmi = row("trt")$est,
    std.error = ours$std.error, std.error_rbmi = row("trt")$se,
    mean_drug = ours$mean_drug, mean_drug_rbmi = row("lsm_alt")$est,
    se_drug = ours$se_drug, se_drug_rbmi = row("lsm_alt")$se
  )
  data.frame(
    data, common, covariance, event, assume, delta, week, round(numbers, 6),
    rbmi = format(packageVersion("rbmi"))
  )
}

# `cases` is a table of arguments, and `...` has those that they share.
store_cases <- function(name, cases, ...) {
  cases <- read.table(text = cases, header = TRUE)
  result <- do.call(rbind, lapply(seq_len(nrow(cases)), function(i) {
    do.call(compare, c(cases[i, ], list(...)))
  }))
  print(result)
  write.csv(
    result, sprintf("inst/reproduce/results/%s.csv", name), row.names = FALSE
  )
}

store_cases("rbmi", data = "antidepressant", visits = 3, "
  assume  delta
  MAR     0
  JR      0
  CR      0
  CIR     0
  LMCF    0
  MAR     2
")

store_cases("rbmi-plan", data = "cdisc", reml = FALSE, "
  common  covariance  event  assume   delta
  TRUE    common      FALSE  MAR      0
  TRUE    common      FALSE  JR       0
  FALSE   'by arm'    FALSE  MAR      0
  FALSE   'by arm'    FALSE  JR       0
  FALSE   common      TRUE   JR       0
  FALSE   common      TRUE   CR       0
  FALSE   common      TRUE   CIR      0
  FALSE   common      TRUE   RD       0
  FALSE   common      TRUE   washout  0
  FALSE   common      TRUE   RTB      0
  TRUE    'by arm'    TRUE   JR       2
  TRUE    'by arm'    TRUE   CR       0
  TRUE    'by arm'    TRUE   CIR      0
  TRUE    'by arm'    TRUE   RD       0
")

store_cases("rbmi-rubin", variance = "rubin", imputations = 1000, "
  data            common  covariance  event  assume
  antidepressant  FALSE   common      FALSE  MAR
  antidepressant  FALSE   common      FALSE  JR
  cdisc           TRUE    common      FALSE  MAR
  cdisc           FALSE   'by arm'    FALSE  JR
  cdisc           FALSE   common      TRUE   JR
  cdisc           FALSE   common      TRUE   RD
  cdisc           FALSE   common      TRUE   washout
  cdisc           FALSE   common      TRUE   RTB
")
