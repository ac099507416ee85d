// R's entry points to the sensitivity analysis of a user's own regression.
#include <Rcpp.h>

#include "convert_problem.h"
#include "core/sensitivity/standardised_means.h"

namespace marscore {
namespace {

// `family` is a family list, or an R function of the linear predictors that
// gives the four columns of Means.
MeanFunction as_mean_function(SEXP family, const Kernels& kernels) {
  if (!Rf_isFunction(family)) return means_of(as_family(family), kernels);
  return [call = as_row_function(family)](const Values& eta, Means& out) {
    const VectorXd columns = call(eta.matrix());
    out.value = columns.head(eta.size());
    out.slope = columns.segment(eta.size(), eta.size());
    out.variance = columns.segment(2 * eta.size(), eta.size());
    out.bend = columns.tail(eta.size());
  };
}

}  // namespace
}  // namespace marscore

// `problem` is the list that R/sensitivity-mean-score.R makes.
// [[Rcpp::export(rng = false)]]
SEXP core_mean_score(SEXP problem) {
  const auto part = [&](const char* name) {
    return marscore::field(problem, name);
  };
  const marscore::Index n = Rf_xlength(part("group"));
  marscore::MeanScoreProblem own;
  own.n = n;
  own.z = marscore::as_design(part("z"), part("eta"), n);
  own.rank = Rf_asInteger(part("rank"));
  own.predicted = marscore::doubles(part("predicted"), n);
  own.weights = marscore::doubles(part("weights"), n);
  own.y = marscore::doubles(part("y"), n);
  own.group = INTEGER_RO(part("group"));
  own.control = marscore::as_control(part("control"));
  own.means = marscore::as_mean_function(part("family"), *own.control.kernels);
  own.pearson = Rf_asReal(part("pearson"));
  return marscore::new_handle<marscore::MeanScore>(problem, std::move(own));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_mean_score_at(SEXP handle, SEXP deltas, SEXP start,
                              bool with_residuals) {
  using marscore::as_r_matrix;
  using marscore::as_r_vector;
  using Rcpp::Named;
  auto& estimator = marscore::held<marscore::MeanScore>(handle);
  return marscore::with_status([&] {
    const marscore::MeanScoreEstimate found =
        estimator.at(marscore::as_vector(deltas), marscore::as_vector(start));
    return Rcpp::List::create(
        Named("move") = as_r_vector(found.move),
        Named("inverse") = as_r_matrix(found.inverse),
        Named("meat") = as_r_matrix(found.meat),
        Named("excess") = as_r_matrix(found.excess),
        Named("drift") = as_r_matrix(found.drift),
        Named("residuals") = with_residuals ? as_r_vector(estimator.residuals())
                                            : Rcpp::NumericVector());
  });
}

// `assignments` is the list of R/sensitivity-assignments.R.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_standardised_means(SEXP handle, SEXP assignments, SEXP move,
                                   SEXP own, bool with_influence) {
  using marscore::as_r_matrix;
  using marscore::field;
  using Rcpp::Named;
  const auto& estimator = marscore::held<marscore::MeanScore>(handle);
  const marscore::Index n = estimator.problem().n;
  marscore::Assignments given{
      {}, marscore::doubles(field(assignments, "scale"), n)};
  for (SEXP change : Rcpp::List(field(assignments, "changes"))) {
    given.changes.push_back(
        marscore::as_design(field(change, "x"), field(change, "offset"), n));
  }
  const marscore::StandardisedMeans found =
      marscore::Standardiser(estimator, given, marscore::as_vector(own),
                             with_influence)
          .at(marscore::as_vector(move));
  return Rcpp::List::create(
      Named("averages") = marscore::as_r_vector(found.averages),
      Named("gradient") = as_r_matrix(found.gradient),
      Named("own_gradient") = as_r_matrix(found.own_gradient),
      Named("meat") = as_r_matrix(found.meat),
      Named("cross") = as_r_matrix(found.cross),
      Named("influence") = as_r_matrix(found.influence));
}
