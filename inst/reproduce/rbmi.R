# The estimates, frequentist errors and adjusted means of mar_sensitivity() on
# the bundled trial, beside those of rbmi's conditional mean imputation.
#
#   Rscript inst/reproduce/rbmi.R
#
# Run it from the package's top directory: it takes about two minutes, needs
# rbmi, and writes inst/reproduce/results/rbmi.csv. rbmi fits by REML, as it
# does by default, and marscore by maximum likelihood.

library(marscore)
source("inst/bench/rbmi-analysis.R")

trial <- mar_trial(
  change ~ baseline, antidepressant, id = patient, visit = week, arm = therapy
)
fit <- rbmi_fit()

compare <- function(assume, delta) {
  filled <- rbmi_fill(fit, assume) # nolint: object_usage_linter.
  theirs <- rbmi_analyse(filled, delta) # nolint: object_usage_linter.
  do.call(rbind, lapply(c(2, 4, 6), function(week) {
    ours <- mar_sensitivity(
      trial, data.frame(drug = delta, placebo = 0), assume, visit = week,
      variance = "frequentist"
    )
    row <- function(name) theirs[theirs$parameter == paste0(name, "_", week), ]
    data.frame(assume, delta, week, round(data.frame(
      estimate = ours$estimate, estimate_rbmi = row("trt")$est,
      std.error = ours$std.error, std.error_rbmi = row("trt")$se,
      mean_drug = ours$mean_drug, mean_drug_rbmi = row("lsm_alt")$est
    ), 6))
  }))
}

result <- do.call(rbind, unname(Map(
  compare, c("MAR", "JR", "CR", "CIR", "LMCF", "MAR"), c(0, 0, 0, 0, 0, 2)
)))
result$rbmi <- format(packageVersion("rbmi"))
print(result)
write.csv(result, "inst/reproduce/results/rbmi.csv", row.names = FALSE)
