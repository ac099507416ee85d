# The README's plot. Run it from the package's top directory:
#
#   Rscript inst/reproduce/readme-figure.R

library(marscore)
trial <- mar_trial(
  change ~ baseline, antidepressant, id = patient, visit = week, arm = therapy
)
png("man/figures/tipping-map.png", width = 660, height = 520, res = 100)
plot(mar_sensitivity(trial))
invisible(dev.off())
