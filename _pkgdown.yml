# pkgdown asks CRAN whether the package is there. To build offline, first set
# options(pkgdown.internet = FALSE).
template:
  bootstrap: 5

reference:
  - title: Test missing at random
    contents:
      - mar_score_test
      - mar_score_fit
      - matches("mar_screen$")
      - mar_family
      - mar_control
  - title: Read the result
    contents:
      - matches("[.]mar_(score_test|confint)$")
      - matches("mar_(cautions|power|sensitivity)$")
  - title: Related tests
    contents:
      - mar_instrument_test
      - mcar_little_test
  - title: Simulate
    contents:
      - matches("mar_(example|simulat)")

articles:
  - title: Guides
    navbar: ~
    contents: [actg175, reading, method, large]
