// R's entry points to ranks, to weighted projections, and to the weights of a
// trial gamma.
#include <Rcpp.h>

#include <variant>

#include "convert.h"
#include "core/data/ranks.h"
#include "core/infer/flexible_gamma_test.h"
#include "core/infer/gamma_test.h"
#include "core/linalg/projection.h"
#include "core/sensitivity/weighted_regression.h"

namespace {

using marscore::as_design;
using marscore::as_r_matrix;
using marscore::as_r_vector;
using marscore::held;
using marscore::Index;
using marscore::NullFit;
using Rcpp::Named;

using AnyGammaTest =
    std::variant<marscore::GammaTest, marscore::FlexibleGammaTest>;

template <typename Test>
Rcpp::List new_gamma_test(SEXP fit) {
  const NullFit& on = held<NullFit>(fit);
  const Rcpp::RObject handle =
      marscore::new_handle<AnyGammaTest>(fit, std::in_place_type<Test>, on);
  const Test& test = std::get<Test>(held<AnyGammaTest>(handle));
  // A log odds ratio of 8 for a standard deviation is as far as is of any use.
  const double limit = 8 / test.spread();
  return Rcpp::List::create(Named("handle") = handle,
                            Named("reach") = Rcpp::NumericVector::create(
                                -test.reach(-limit), test.reach(limit)));
}

}  // namespace

// A basis for the columns of `x`, orthonormal in the weighted mean: the matrix
// that takes coefficients on it to those on `x`, the coefficients of `y` on it
// unless that is NULL, and its vectors if they are wanted.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_basis(SEXP x, SEXP weights, SEXP y, bool with_vectors,
                      SEXP control) {
  const Index n = Rf_xlength(weights);
  const marscore::Control settings = marscore::as_control(control);
  const marscore::Design design = as_design(x, R_NilValue, n);
  const double* weight = marscore::doubles(weights, n);
  const double* regressand = marscore::doubles(y, n);
  const auto supply = [&](marscore::Rows rows, marscore::Values& block_weight,
                          marscore::Values& block_y) {
    marscore::read_weights(weight, rows, *settings.kernels, block_weight);
    marscore::read(regressand, rows, 0, *settings.kernels, block_y);
  };
  return marscore::with_status([&] {
    const marscore::Basis basis(design, {n, supply}, marscore::Stage::kScore,
                                settings);
    const double total = Eigen::Map<const Eigen::VectorXd>(weight, n).sum();
    const Eigen::MatrixXd upper = marscore::orthonormaliser(basis, total);
    Eigen::MatrixXd to_design(design.columns.size(), basis.rank());
    for (Index j = 0; j < basis.rank(); ++j) {
      to_design.col(j) = basis.on_design(upper.col(j));
    }
    Rcpp::NumericMatrix vectors(with_vectors ? static_cast<int>(n) : 0,
                                static_cast<int>(basis.rank()));
    marscore::Panel panel(basis.rank(), *settings.kernels);
    marscore::for_each_block(
        vectors.nrow(), settings, [&](marscore::Rows rows) {
          basis.load(rows, panel);
          panel.transform(upper);
          for (Index j = 0; j < basis.rank(); ++j) {
            marscore::write(panel.values(j), rows, vectors.begin() + j * n);
          }
        });
    return Rcpp::List::create(
        Named("vectors") = vectors, Named("to_design") = as_r_matrix(to_design),
        Named("coefficients") =
            as_r_vector(upper.transpose().lazyProduct(basis.cross()) / total));
  });
}

// Whether each of `columns` has a part outside the span of `x`, which holds a
// constant, on the rows of a NullFit.
// [[Rcpp::export(rng = false)]]
Rcpp::LogicalVector core_lie_outside(SEXP fit, SEXP columns, SEXP x) {
  const NullFit& on = held<NullFit>(fit);
  const marscore::Control& control = on.study.control;
  const marscore::Basis basis = marscore::weighted_basis(
      as_design(x, R_NilValue, on.n), on.n, on.rows.k, control);
  return marscore::as_r_logical(
      marscore::lie_outside(as_design(columns, R_NilValue, on.n).columns, basis,
                            on.n, on.rows.k, control));
}

// The ranks that rank() gives to `x`, which holds no NA, but with the ties that
// rounding has split joined again.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_ranks(const Rcpp::NumericVector& x) {
  marscore::SortedColumn sorted;
  sorted.sort(x.begin(), x.size());
  Rcpp::NumericVector ranks(x.size());
  sorted.write_ranks(ranks.begin());
  return ranks + 0.5;
}

// The test of any gamma that extends a NullFit's test of zero: its `handle`,
// and its `reach`, which is how far below and above zero it is worth trying.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_gamma_test(SEXP fit) {
  return marscore::with_status([&] {
    return held<NullFit>(fit).is_flexible()
               ? new_gamma_test<marscore::FlexibleGammaTest>(fit)
               : new_gamma_test<marscore::GammaTest>(fit);
  });
}

// The score at a gamma, and its variance. A `rough` fit serves to bracket.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_gamma_score(SEXP test, double gamma, bool rough) {
  using marscore::Reweighting;
  const double tolerance = rough ? Reweighting::kRough : Reweighting::kPrecise;
  const marscore::Tally tally =
      std::visit([&](auto& either) { return either.at(gamma, tolerance); },
                 held<AnyGammaTest>(test));
  return Rcpp::NumericVector::create(tally.score, tally.variance);
}

// `test` must be that of a flexible test.
// [[Rcpp::export(rng = false)]]
double core_effective_share(SEXP test, double gamma) {
  return std::get<marscore::FlexibleGammaTest>(held<AnyGammaTest>(test))
      .effective_share(gamma);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_weighted_regression(SEXP fit, SEXP x, SEXP target, SEXP y,
                                    const Rcpp::IntegerVector& group) {
  const NullFit& on = held<NullFit>(fit);
  if (group.size() != on.n || Rcpp::min(group) < 1) {
    Rcpp::stop("marscore's core was given malformed groups.");
  }
  return marscore::with_status([&] {
    const Rcpp::RObject regression =
        marscore::new_handle<marscore::WeightedRegression>(
            fit, on, as_design(x, R_NilValue, on.n),
            as_design(target, R_NilValue, on.n),
            Eigen::Map<const Eigen::ArrayXd>(marscore::doubles(y, on.n), on.n),
            group.begin());
    return Rcpp::List::create(
        Named("handle") = regression,
        Named("missing_means") = as_r_vector(
            held<marscore::WeightedRegression>(regression).means_under_mar()));
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_weighted_estimate(SEXP regression, SEXP gammas) {
  auto& estimator = held<marscore::WeightedRegression>(regression);
  const Index count = estimator.group_count();
  const marscore::WeightedEstimate found =
      estimator.at(Eigen::Map<const Eigen::VectorXd>(
          marscore::doubles(gammas, count), count));
  return Rcpp::List::create(
      Named("coefficients") = as_r_vector(found.coefficients),
      Named("covariance") = as_r_matrix(found.covariance),
      Named("effective_size") = found.effective_size,
      Named("shifts") = as_r_vector(found.shifts),
      Named("donors") = as_r_vector(found.donors));
}
