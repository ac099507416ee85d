// R's entry points to the three stages for a binary outcome at repeated visits.
// core_jackknife() takes the handles of the first and the last.
#include <Rcpp.h>

#include <memory>
#include <utility>

#include "convert.h"
#include "core/sensitivity/binary_analysis.h"

namespace {

using marscore::as_matrix;
using marscore::field;
using marscore::Index;
using marscore::Jackknife;
using Rcpp::Named;

// `problem` is a list with the fields of a BinaryTrial.
marscore::BinaryTrial as_binary_trial(SEXP problem) {
  const Index n = Rf_xlength(field(problem, "weights"));
  const auto matrix = [&](const char* name) {
    return as_matrix(field(problem, name), Rf_nrows(field(problem, name)));
  };
  marscore::BinaryTrial trial{as_matrix(field(problem, "outcomes"), n),
                              as_matrix(field(problem, "x"), n),
                              as_matrix(field(problem, "x_reference"), n),
                              matrix("x_penalty"),
                              as_matrix(field(problem, "target"), n),
                              as_matrix(field(problem, "offset"), n),
                              as_matrix(field(problem, "weights"), n),
                              marscore::as_groups(field(problem, "group"), n),
                              marscore::as_groups(field(problem, "cluster"), n),
                              matrix("contrasts"),
                              {},
                              Rf_asLogical(field(problem, "refits")) == TRUE,
                              marscore::as_control(field(problem, "control"))};
  for (SEXP x : Rcpp::List(field(problem, "arm_designs"))) {
    trial.arm_designs.push_back(as_matrix(x, n));
  }
  return trial;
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
  const marscore::BinaryTrial trial = as_binary_trial(problem);
  return marscore::with_status([&] {
    return pack_jackknife(R_NilValue,
                          std::make_shared<const marscore::BinaryModel>(trial),
                          trial.cluster);
  });
}

// `model` is the list of core_binary_model(), with its jackknife's `changes`.
// [[Rcpp::export(rng = false)]]
SEXP core_binary_fill(SEXP problem, SEXP model,
                      const Rcpp::LogicalVector& copies_reference) {
  Eigen::VectorXd coefficients = marscore::as_vector(field(model, "estimate"));
  Eigen::MatrixXd changes =
      as_matrix(field(model, "changes"), coefficients.size());
  return marscore::new_handle<marscore::BinaryFill>(
      R_NilValue, as_binary_trial(problem), std::move(coefficients),
      std::move(changes),
      Eigen::Map<const Eigen::ArrayXi>(copies_reference.begin(),
                                       copies_reference.size()) != 0,
      Rf_asLogical(field(problem, "anchored")) == TRUE);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_binary_analysis(SEXP fill, SEXP delta) {
  const auto& filled = marscore::held<marscore::BinaryFill>(fill);
  return marscore::with_status([&] {
    const auto analysis = std::make_shared<const marscore::BinaryAnalysis>(
        filled, marscore::as_vector(delta));
    Rcpp::List packed = pack_jackknife(fill, analysis, filled.trial.cluster);
    packed.push_back(marscore::as_r_vector(analysis->risks()), "risks");
    return packed;
  });
}
