// Turns the list that R/fit-problem.R calls a problem into the core's Study.
#ifndef MARSCORE_CONVERT_PROBLEM_H_
#define MARSCORE_CONVERT_PROBLEM_H_

#include <Rcpp.h>

#include "convert.h"
#include "core/test/null_fit.h"
#include "core/test/visits.h"

namespace marscore {
namespace {

inline Family as_family(SEXP family) {
  return {named(field(family, "link"), kLinks),
          named(field(family, "variance"), kVariances),
          Rf_asReal(field(family, "size"))};
}

inline RowFunction as_row_function(SEXP function) {
  if (Rf_isNull(function)) return {};
  return [call = Rcpp::Function(function)](const VectorXd& parameters) {
    const Rcpp::NumericVector values = call(as_r_vector(parameters));
    return as_vector(values);
  };
}

// `terms` is the list that R/model-flexible.R describes.
inline FlexibleColumns as_flexible_columns(SEXP terms, Index n) {
  const auto columns = [&](const char* name) {
    return as_design(field(terms, name), R_NilValue, n).columns;
  };
  return {columns("columns"), columns("numbers"), columns("factors"),
          columns("left_out")};
}

// `problem` is the list that R/fit-problem.R describes, with n rows.
inline TestSpecification as_specification(SEXP problem, Index n,
                                          const Control& control) {
  TestSpecification test;
  test.method = named(field(problem, "method"), kMethods);
  test.link = named(field(problem, "link"), kPropensityLinks);
  if (SEXP terms = field(problem, "flexible"); !Rf_isNull(terms)) {
    test.flexible = ranked_terms(as_flexible_columns(terms, n), n, control);
  }
  test.propensity = as_design(field(problem, "propensity_x"),
                              field(problem, "propensity_offset"), n);
  OutcomeSpecification& outcome = test.outcome;
  outcome.design = as_design(field(problem, "outcome_x"),
                             field(problem, "outcome_offset"), n);
  outcome.family = as_family(field(problem, "family"));
  outcome.dispersion = Rf_asReal(field(field(problem, "family"), "dispersion"));
  if (SEXP x = field(problem, "dispersion_x"); !Rf_isNull(x)) {
    outcome.log_variance = as_design(x, field(problem, "dispersion_offset"), n);
  }
  if (SEXP start = field(problem, "start"); !Rf_isNull(start)) {
    outcome.start = as_vector(start);
    outcome.mean = as_row_function(field(problem, "mean"));
    outcome.log_density = as_row_function(field(problem, "log_density"));
  }
  return test;
}

// `y` stands in for the problem's own outcome.
inline Study as_study(SEXP problem, const double* y, Index n) {
  const Control control = as_control(field(problem, "control"));
  Study study{as_specification(problem, n, control),
              {n, y, doubles(field(problem, "weights"), n)},
              {},
              control};
  if (SEXP function = field(problem, "covariance"); !Rf_isNull(function)) {
    study.design = [call = Rcpp::Function(function)](const MatrixXd& terms) {
      const Rcpp::NumericVector found = call(as_r_matrix(terms));
      const Index size = terms.cols();
      return MatrixXd(
          Eigen::Map<const MatrixXd>(doubles(found, size * size), size, size));
    };
  }
  SEXP survey = field(problem, "survey");
  SEXP cluster = field(Rf_isNull(survey) ? problem : survey, "cluster");
  if (Rf_xlength(cluster) == n) study.cluster = INTEGER_RO(cluster);
  return study;
}

inline Study as_study(SEXP problem) {
  SEXP y = field(problem, "y");
  return as_study(problem, doubles(y, Rf_xlength(y)), Rf_xlength(y));
}

// `problem` also has the fields that R/dropout-score.R adds.
inline VisitStudy as_visit_study(SEXP problem,
                                 const Rcpp::IntegerVector& counts) {
  VisitStudy trial{as_study(problem)};
  Index n = 0;
  for (const int count : counts) {
    trial.visits.push_back({n, count});
    n += count;
  }
  if (n != trial.study.sample.n || n == 0 || Rcpp::min(counts) < 1) {
    Rcpp::stop("marscore's core was given malformed visits.");
  }
  trial.flexible = as_flexible_columns(field(problem, "flexible_by_visit"), n);
  trial.dispersion_by_visit =
      Rf_asLogical(field(problem, "dispersion_by_visit")) == TRUE;
  return trial;
}

}  // namespace
}  // namespace marscore

#endif  // MARSCORE_CONVERT_PROBLEM_H_
