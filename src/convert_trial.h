// What the two kinds of trial read from R alike.
#ifndef MARSCORE_CONVERT_TRIAL_H_
#define MARSCORE_CONVERT_TRIAL_H_

#include <memory>
#include <utility>
#include <vector>

#include "convert.h"
#include "core/sensitivity/logistic_analysis.h"

namespace marscore {
namespace {

// A list of matrices of `n` rows, or NULL for none.
inline std::vector<MatrixXd> as_designs(SEXP list, Index n) {
  std::vector<MatrixXd> designs;
  designs.reserve(Rf_xlength(list));
  for (R_xlen_t k = 0; k < Rf_xlength(list); ++k) {
    designs.push_back(as_matrix(VECTOR_ELT(list, k), n));
  }
  return designs;
}

inline MatrixXd matrix_field(SEXP list, const char* name) {
  SEXP matrix = field(list, name);
  return as_matrix(matrix, Rf_nrows(matrix));
}

// Numbers from 1, as the core counts them.
inline Eigen::VectorXi codes_field(SEXP list, const char* name) {
  SEXP codes = field(list, name);
  return as_groups(codes, Rf_xlength(codes));
}

inline Index position_field(SEXP list, const char* name) {
  return Rf_asInteger(field(list, name)) - 1;
}

inline bool flag_field(SEXP list, const char* name) {
  return Rf_asLogical(field(list, name)) == TRUE;
}

inline Effects as_effects(SEXP problem) {
  VectorXd weights = matrix_field(problem, "weights");
  return {as_designs(field(problem, "effects"), weights.size()), weights,
          matrix_field(problem, "contrasts")};
}

// `problem` is a list with the fields of a LogisticTrial.
inline LogisticTrial as_logistic_trial(SEXP problem) {
  const Index n = Rf_xlength(field(problem, "weights"));
  return {matrix_field(problem, "target"),
          matrix_field(problem, "offset"),
          matrix_field(problem, "weights"),
          codes_field(problem, "group"),
          codes_field(problem, "cluster"),
          as_effects(problem),
          as_designs(field(problem, "arm_designs"), n),
          flag_field(problem, "refits"),
          as_control(field(problem, "control"))};
}

// The `handle` of a stage's Jackknife, and its `estimate`. `owner` is the
// handle of what the stage refers to.
inline Rcpp::List pack_jackknife(SEXP owner,
                                 std::shared_ptr<const TrialAnalysis> stage,
                                 const Eigen::VectorXi& cluster) {
  const Rcpp::RObject handle =
      new_handle<Jackknife>(owner, std::move(stage), cluster);
  return Rcpp::List::create(Rcpp::Named("handle") = handle,
                            Rcpp::Named("estimate") = as_r_matrix(
                                held<Jackknife>(handle).estimate()));
}

// What the handle of any Chances holds.
using SharedChances = std::shared_ptr<const Chances>;

}  // namespace
}  // namespace marscore

#endif  // MARSCORE_CONVERT_TRIAL_H_
