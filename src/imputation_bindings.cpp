// R's entry points to conditional mean imputation, and to the jackknife of any
// analysis of a trial.
#include <Rcpp.h>

#include "convert_trial.h"
#include "core/sensitivity/imputation.h"

namespace {

using marscore::field;
using marscore::Index;
using marscore::Jackknife;
using Rcpp::Named;

// `problem` is a list with the fields of a Trial.
marscore::Trial as_trial(SEXP problem, Index n) {
  const auto columns = [&](const char* name) {
    return marscore::as_matrix(field(problem, name), n);
  };
  const auto codes = [&](const char* name) {
    return marscore::as_groups(field(problem, name), n);
  };
  const auto penalty = [&](const char* name, const char* design) {
    return marscore::as_matrix(field(problem, name),
                               Rf_ncols(field(problem, design)));
  };
  return {columns("outcomes"),
          columns("x"),
          columns("x_reference"),
          columns("target"),
          columns("model_offset"),
          columns("added"),
          columns("weights"),
          codes("group"),
          codes("reason"),
          codes("onset"),
          penalty("x_penalty", "x"),
          penalty("target_penalty", "target"),
          marscore::as_effects(problem, n)};
}

// `names` has a row for each reason, and a column for each scenario.
std::vector<marscore::Scenario> as_scenarios(
    const Rcpp::CharacterMatrix& names) {
  std::vector<marscore::Scenario> scenarios(names.ncol());
  for (R_xlen_t i = 0; i < names.size(); ++i) {
    scenarios[i / names.nrow()].push_back(
        marscore::named(STRING_ELT(names, i), marscore::kAssumptions));
  }
  return scenarios;
}

}  // namespace

// `problem` is the `core` that R/sensitivity-imputation.R describes.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_imputation(SEXP problem, SEXP covariance, SEXP control) {
  const Index n = Rf_xlength(field(problem, "weights"));
  const marscore::ImputationPlan plan{
      Rf_asInteger(field(problem, "visit")) - 1,
      marscore::named(covariance, marscore::kCovariances),
      as_scenarios(field(problem, "assumptions")),
      marscore::named(field(problem, "shift"), marscore::kShifts),
      Rf_asLogical(field(problem, "anchored")) == TRUE};
  return marscore::with_status([&] {
    const auto imputation = std::make_shared<const marscore::Imputation>(
        as_trial(problem, n), plan, marscore::as_control(control));
    const Rcpp::RObject handle = marscore::new_handle<Jackknife>(
        R_NilValue, imputation,
        marscore::as_groups(field(problem, "cluster"), n));
    return Rcpp::List::create(
        Named("handle") = handle,
        Named("estimate") =
            marscore::as_r_matrix(marscore::held<Jackknife>(handle).estimate()),
        Named("shifted_means") =
            marscore::as_r_matrix(imputation->shifted_means()));
  });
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
    return Rcpp::List::create(Named("changes") =
                                  marscore::as_r_matrix(changes));
  });
}
