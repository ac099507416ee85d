// R's entry points to the three stages for a binary outcome at repeated visits,
// of which the last serves responders too. core_jackknife() takes the handles
// of the first and the last.
#include <Rcpp.h>

#include <memory>

#include "convert_trial.h"
#include "core/sensitivity/binary_fill.h"

namespace {

using marscore::field;
using marscore::held;
using marscore::matrix_field;
using marscore::SharedChances;
using SharedModel = std::shared_ptr<const marscore::BinaryModel>;

// `problem` is a list with the fields of a BinaryTrial.
marscore::BinaryTrial as_binary_trial(SEXP problem) {
  return {marscore::as_logistic_trial(problem),
          matrix_field(problem, "outcomes"),
          matrix_field(problem, "x"),
          matrix_field(problem, "x_reference"),
          matrix_field(problem, "x_penalty"),
          marscore::codes_field(problem, "stratum"),
          marscore::position_field(problem, "followed_stratum")};
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_binary_model(SEXP problem) {
  return marscore::with_status([&] {
    const auto model =
        std::make_shared<const marscore::BinaryModel>(as_binary_trial(problem));
    Rcpp::List packed = marscore::pack_jackknife(
        R_NilValue, model, model->trial().analysis.cluster);
    const Rcpp::RObject handle =
        marscore::new_handle<SharedModel>(R_NilValue, model);
    packed.push_back(handle, "model");
    return packed;
  });
}

// `model` is the list of core_binary_model(), with its jackknife's `changes`.
// [[Rcpp::export(rng = false)]]
SEXP core_binary_fill(SEXP problem, SEXP model,
                      const Rcpp::LogicalVector& copies_reference) {
  return marscore::new_handle<SharedChances>(
      R_NilValue,
      std::make_shared<const marscore::BinaryFill>(
          held<SharedModel>(field(model, "model")),
          matrix_field(model, "changes"),
          Eigen::Map<const Eigen::ArrayXi>(copies_reference.begin(),
                                           copies_reference.size()) != 0,
          marscore::flag_field(problem, "anchored")));
}

// Every patient's value, given the handle of some Chances.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_chances(SEXP chances, SEXP delta) {
  return marscore::as_r_vector(
      held<SharedChances>(chances)->whole_values(marscore::as_vector(delta)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_logistic_analysis(SEXP chances, SEXP delta) {
  const marscore::Chances& filled = *held<SharedChances>(chances);
  return marscore::with_status([&] {
    return marscore::pack_jackknife(
        chances,
        std::make_shared<const marscore::LogisticAnalysis>(
            filled, marscore::as_vector(delta)),
        filled.trial.cluster);
  });
}
