// R's entry points to the imputation of a normal outcome, and to the jackknife
// of any analysis of a trial. `problem` is the `core` that
// R/sensitivity-problem.R describes.
#include <Rcpp.h>

#include <memory>

#include "convert_trial.h"
#include "core/sensitivity/responders.h"
#include "core/sensitivity/rubin.h"

namespace {

using marscore::as_r_matrix;
using marscore::as_r_vector;
using marscore::codes_field;
using marscore::field;
using marscore::Index;
using marscore::Jackknife;
using marscore::matrix_field;
using Rcpp::Named;
using SharedScores = std::shared_ptr<const marscore::MissingScores>;

marscore::Trial as_trial(SEXP problem) {
  // R marks a column that acts at every visit by 0.
  const Rcpp::IntegerVector acts_at(field(problem, "acts_at"));
  return {
      {matrix_field(problem, "fitted"), matrix_field(problem, "x"),
       matrix_field(problem, "shared"), matrix_field(problem, "weights"),
       codes_field(problem, "stratum"),
       Eigen::Map<const Eigen::ArrayXi>(acts_at.begin(), acts_at.size()) - 1,
       matrix_field(problem, "x_penalty"),
       matrix_field(problem, "shared_penalty")},
      matrix_field(problem, "outcomes"),
      matrix_field(problem, "x_reference"),
      matrix_field(problem, "baseline"),
      codes_field(problem, "kind"),
      codes_field(problem, "onset"),
      marscore::position_field(problem, "followed_stratum")};
}

marscore::Regression as_regression(SEXP problem) {
  return {matrix_field(problem, "target"),
          matrix_field(problem, "added"),
          codes_field(problem, "group"),
          codes_field(problem, "left"),
          Rf_asInteger(field(problem, "groups")),
          marscore::named(field(problem, "shift"), marscore::kShifts),
          matrix_field(problem, "target_penalty"),
          marscore::as_effects(problem),
          marscore::flag_field(problem, "is_rubin")};
}

// `names` has a row for each kind of patient, and a column for each scenario.
std::vector<marscore::Scenario> as_scenarios(
    const Rcpp::CharacterMatrix& names) {
  std::vector<marscore::Scenario> scenarios(names.ncol());
  for (R_xlen_t i = 0; i < names.size(); ++i) {
    scenarios[i / names.nrow()].push_back(
        marscore::named(STRING_ELT(names, i), marscore::kAssumptions));
  }
  return scenarios;
}

marscore::Imputer as_imputer(SEXP problem) {
  return {as_trial(problem),
          {marscore::position_field(problem, "visit"),
           marscore::named(field(problem, "structure"), marscore::kCovariances),
           as_scenarios(field(problem, "codes")),
           marscore::flag_field(problem, "anchored")},
          marscore::as_control(field(problem, "control"))};
}

Rcpp::List as_r_sums(const marscore::RubinSums& sums) {
  Rcpp::List within;
  for (const Eigen::MatrixXd& one : sums.within) {
    within.push_back(as_r_matrix(one));
  }
  return Rcpp::List::create(Named("within") = within,
                            Named("drawn") = as_r_matrix(sums.drawn));
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_imputation(SEXP problem) {
  return marscore::with_status([&] {
    const auto imputation = std::make_shared<const marscore::Imputation>(
        as_imputer(problem), as_regression(problem));
    Rcpp::List packed = marscore::pack_jackknife(
        R_NilValue, imputation, codes_field(problem, "cluster"));
    packed.push_back(as_r_matrix(imputation->shifted_means(
                         matrix_field(problem, "model_offset"))),
                     "shifted_means");
    packed.push_back(as_r_vector(imputation->model_effects()), "model_effects");
    if (imputation->regression().keeps_everyone) {
      packed.push_back(as_r_sums(marscore::rubin_sums(*imputation)), "rubin");
    }
    return packed;
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_missing_scores(SEXP problem) {
  return marscore::with_status([&] {
    const auto scores =
        std::make_shared<const marscore::MissingScores>(as_imputer(problem));
    Rcpp::List packed = marscore::pack_jackknife(
        R_NilValue, scores, codes_field(problem, "cluster"));
    const Rcpp::RObject handle =
        marscore::new_handle<SharedScores>(R_NilValue, scores);
    packed.push_back(handle, "model");
    return packed;
  });
}

// `analysis` is a list with the fields of a LogisticTrial and of a Response,
// and `scores` that of core_missing_scores(), with its jackknife's `changes`.
// [[Rcpp::export(rng = false)]]
SEXP core_responders(SEXP analysis, SEXP scores) {
  return marscore::new_handle<marscore::SharedChances>(
      R_NilValue, std::make_shared<const marscore::Responders>(
                      marscore::as_logistic_trial(analysis),
                      *marscore::held<SharedScores>(field(scores, "model")),
                      matrix_field(scores, "changes"),
                      marscore::Response{matrix_field(analysis, "recorded"),
                                         matrix_field(analysis, "threshold"),
                                         matrix_field(analysis, "side"),
                                         matrix_field(analysis, "shifted"),
                                         Rf_asReal(field(analysis, "unit"))}));
}

// How the estimates change without each of some clusters: a column for each.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_jackknife(SEXP handle, const Rcpp::IntegerVector& clusters) {
  const Jackknife& jackknife = marscore::held<Jackknife>(handle);
  const Eigen::VectorXi left_out =
      marscore::as_groups(clusters, clusters.size());
  if (left_out.maxCoeff() >= jackknife.clusters()) {
    Rcpp::stop("marscore's core was given malformed groups.");
  }
  return marscore::with_status([&] {
    Eigen::MatrixXd changes(jackknife.estimate().size(), left_out.size());
    for (Index j = 0; j < left_out.size(); ++j) {
      // A stage that is slow polls for itself.
      if (j % 64 == 0) Rcpp::checkUserInterrupt();
      const Eigen::MatrixXd change = jackknife.change_without(left_out[j]);
      std::copy_n(change.data(), change.size(), changes.col(j).data());
    }
    return Rcpp::List::create(Named("changes") = as_r_matrix(changes));
  });
}
