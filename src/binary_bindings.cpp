// R's entry points to the three stages for a binary outcome at repeated visits.
// core_jackknife() takes the handles of the first and the last.
#include <Rcpp.h>

#include <memory>
#include <utility>

#include "convert_trial.h"
#include "core/sensitivity/binary_analysis.h"

namespace {

using marscore::as_matrix;
using marscore::field;
using marscore::Index;
using marscore::Jackknife;
using Rcpp::Named;
using SharedModel = std::shared_ptr<const marscore::BinaryModel>;

// `problem` is a list with the fields of a BinaryTrial.
marscore::BinaryTrial as_binary_trial(SEXP problem) {
  const Index n = Rf_xlength(field(problem, "weights"));
  SEXP penalty = field(problem, "x_penalty");
  return {as_matrix(field(problem, "outcomes"), n),
          as_matrix(field(problem, "x"), n),
          as_matrix(field(problem, "x_reference"), n),
          as_matrix(penalty, Rf_nrows(penalty)),
          as_matrix(field(problem, "target"), n),
          as_matrix(field(problem, "offset"), n),
          as_matrix(field(problem, "weights"), n),
          marscore::as_groups(field(problem, "group"), n),
          marscore::as_groups(field(problem, "cluster"), n),
          marscore::as_effects(problem, n),
          marscore::as_designs(field(problem, "arm_designs"), n),
          Rf_asLogical(field(problem, "refits")) == TRUE,
          marscore::as_control(field(problem, "control"))};
}

// `owner` is the handle of what the `stage` refers to.
Rcpp::List pack_jackknife(SEXP owner,
                          std::shared_ptr<const marscore::TrialAnalysis> stage,
                          const Eigen::VectorXi& cluster) {
  const Rcpp::RObject handle =
      marscore::new_handle<Jackknife>(owner, std::move(stage), cluster);
  return Rcpp::List::create(Named("handle") = handle,
                            Named("estimate") = marscore::as_r_matrix(
                                marscore::held<Jackknife>(handle).estimate()));
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_binary_model(SEXP problem) {
  return marscore::with_status([&] {
    const auto model =
        std::make_shared<const marscore::BinaryModel>(as_binary_trial(problem));
    Rcpp::List packed =
        pack_jackknife(R_NilValue, model, model->trial().cluster);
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
  return marscore::new_handle<marscore::BinaryFill>(
      R_NilValue, marscore::held<SharedModel>(field(model, "model")),
      as_matrix(field(model, "changes"), Rf_xlength(field(model, "estimate"))),
      Eigen::Map<const Eigen::ArrayXi>(copies_reference.begin(),
                                       copies_reference.size()) != 0,
      Rf_asLogical(field(problem, "anchored")) == TRUE);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_binary_log_odds(SEXP fill) {
  return marscore::as_r_vector(
      marscore::held<marscore::BinaryFill>(fill).log_odds());
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_binary_analysis(SEXP fill, SEXP delta) {
  const auto& filled = marscore::held<marscore::BinaryFill>(fill);
  return marscore::with_status([&] {
    const auto analysis = std::make_shared<const marscore::BinaryAnalysis>(
        filled, marscore::as_vector(delta));
    Rcpp::List packed =
        pack_jackknife(fill, analysis, filled.model->trial().cluster);
    packed.push_back(marscore::as_r_vector(analysis->risks()), "risks");
    return packed;
  });
}
