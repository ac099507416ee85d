// Views of R's objects as the core's types. R has checked them all: numbers are
// doubles of the right length, and names are among those listed here.
#ifndef MARSCORE_CONVERT_H_
#define MARSCORE_CONVERT_H_

#include <Rcpp.h>

#include <algorithm>
#include <cstring>
#include <initializer_list>

#include "core/kernel_dispatch.h"
#include "core/score_test.h"

namespace marscore {
namespace {

// An element of a named list, or NULL. Rcpp's proxy would throw if it were
// absent, and costs more than a small fit does.
inline SEXP field(SEXP list, const char* name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); ++i) {
    if (std::strcmp(CHAR(STRING_ELT(names, i)), name) == 0) {
      return VECTOR_ELT(list, i);
    }
  }
  return R_NilValue;
}

inline const double* doubles(SEXP vector, Index length) {
  if (Rf_isNull(vector)) return nullptr;
  if (!Rf_isReal(vector) || Rf_xlength(vector) != length) {
    Rcpp::stop("marscore's core was given a malformed vector.");
  }
  return REAL_RO(vector);
}

// The enumerator at the position of `string` among `names`.
template <typename Enum>
Enum as_enum(SEXP string, std::initializer_list<const char*> names) {
  const char* given = CHAR(Rf_asChar(string));
  const auto* found = std::find_if(
      names.begin(), names.end(),
      [given](const char* name) { return std::strcmp(name, given) == 0; });
  if (found == names.end()) Rcpp::stop("marscore's core has no '%s'.", given);
  return static_cast<Enum>(found - names.begin());
}

inline Control as_control(SEXP control) {
  enum class Choice { kAuto, kBaseline, kAvx2 };
  const auto choice = as_enum<Choice>(field(control, "instructions"),
                                      {"auto", "baseline", "avx2"});
  return {choice == Choice::kBaseline ? baseline_kernels() : fastest_kernels(),
          Rf_asReal(field(control, "tolerance")),
          Rf_asReal(field(control, "rank_tolerance")),
          Rf_asInteger(field(control, "max_iterations")),
          Rcpp::checkUserInterrupt};
}

// `x` is a matrix, or a list of its columns.
inline Design as_design(SEXP x, SEXP offset, Index n) {
  Design design{{}, doubles(offset, n)};
  const bool listed = TYPEOF(x) == VECSXP;
  const Index columns = listed ? Rf_xlength(x) : Rf_ncols(x);
  const double* matrix = listed ? nullptr : doubles(x, n * columns);
  design.columns.reserve(columns);
  for (Index j = 0; j < columns; ++j) {
    design.columns.push_back(listed ? doubles(VECTOR_ELT(x, j), n)
                                    : matrix + j * n);
  }
  return design;
}

inline Family as_family(SEXP family) {
  return {as_enum<Link>(field(family, "link"),
                        {"identity", "log", "logit", "probit", "cloglog",
                         "cauchit", "inverse", "1/mu^2", "sqrt"}),
          as_enum<Variance>(
              field(family, "variance"),
              {"constant", "mu(1-mu)", "mu", "mu^2", "mu^3", "mu+mu^2/size"}),
          Rf_asReal(field(family, "size"))};
}

inline VectorXd as_vector(SEXP vector) {
  const Index length = Rf_xlength(vector);
  return Eigen::Map<const VectorXd>(doubles(vector, length), length);
}

// NaN becomes NA, which is how R marks a dropped coefficient.
inline Rcpp::NumericVector as_r_vector(const VectorXd& vector) {
  Rcpp::NumericVector result(Rcpp::no_init(vector.size()));
  std::transform(
      vector.data(), vector.data() + vector.size(), result.begin(),
      [](double value) { return std::isnan(value) ? NA_REAL : value; });
  return result;
}

inline RowFunction as_row_function(SEXP function) {
  if (Rf_isNull(function)) return {};
  return [call = Rcpp::Function(function)](const VectorXd& parameters) {
    const Rcpp::NumericVector values = call(as_r_vector(parameters));
    return as_vector(values);
  };
}

// `problem` is the list that R/problem.R describes, with n rows.
inline TestSpecification as_specification(SEXP problem, Index n) {
  TestSpecification test;
  test.method = as_enum<Method>(field(problem, "method"), {"S1", "S2"});
  test.link = as_enum<PropensityLink>(field(problem, "link"),
                                      {"logit", "probit", "cloglog"});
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

inline const char* name_of(Status status) {
  switch (status) {
    case Status::kOk:
      return "ok";
    case Status::kNotFinite:
      return "not_finite";
    case Status::kNoIntercept:
      return "no_intercept";
    case Status::kSeparated:
      return "separation";
    case Status::kNotEstimable:
      return "not_estimable";
    case Status::kTooFewRows:
      return "too_few_rows";
    case Status::kPerfectFit:
      return "perfect_fit";
    case Status::kInvalidStart:
      return "start";
    case Status::kNotConverged:
      return "convergence";
    case Status::kNotIdentified:
      return "not_identified";
    case Status::kInvalidMean:
      return "invalid_mean";
    case Status::kNoInformation:
      return "no_information";
  }
  return "";
}

inline const char* name_of(Stage stage) {
  switch (stage) {
    case Stage::kPropensity:
      return "propensity";
    case Stage::kOutcome:
      return "outcome";
    case Stage::kDispersion:
      return "dispersion";
    case Stage::kScore:
      return "score";
  }
  return "";
}

}  // namespace
}  // namespace marscore

#endif  // MARSCORE_CONVERT_H_
