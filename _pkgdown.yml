# pkgdown asks CRAN whether the package is there. To build offline, first set
# options(pkgdown.internet = FALSE).
template:
  bootstrap: 5

reference:
  - title: Test missing at random
    contents:
      - marscore-package
      - mar_score_test
      - matches("^(plot[.])?mar_trial$")
      - mar_dropout_test
      - mar_score_fit
      - matches("^(plot[.])?mar_screen$")
      - mar_family
      - mar_control
  - title: Sensitivity analysis
    contents:
      - matches("mar_sensitivity")
  - title: Read the result, and write it up
    contents:
      - matches("^(print|summary|plot|confint|update)[.]mar_(score|dropout)_test$")
      - matches("^mar_(cautions|power|report)$")
  - title: Related tests
    contents:
      - mar_instrument_test
      - matches("mcar_little_test$")
  - title: Data and simulation
    contents:
      - antidepressant
      - matches("mar_(example|simulat)")

articles:
  - title: Guides
    navbar: ~
    contents: [actg175, dropout, reading, models, large, method, published]
