// Whether one gamma explains every source of information.
//
// Each direction c in which the mean can move and the propensity model cannot
// has its own score, sum k lambda (d - pi) c, whose mean is gamma sum k w c r.
// With the outcome part they make a vector s with mean gamma Delta and
// covariance V. The statistic is what is left of s'V^-1 s after the generalised
// least squares fit of gamma.
#ifndef MARSCORE_CORE_INFER_AGREEMENT_H_
#define MARSCORE_CORE_INFER_AGREEMENT_H_

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "../linalg/columns.h"
#include "../linalg/projection.h"
#include "../test/null_fit.h"

namespace marscore {

struct Agreement {
  double statistic = kNaN;  // NaN if df < 1, or if V is singular
  Index df = 0;
  Index directions = 0;
  bool is_rao_scott = false;
};

// The columns with a real part outside the others, by pivoted elimination of a
// Gram matrix that is relative to their size before they were residualised.
// Less than 1e-10 may be the error of a numerical gradient.
inline std::vector<Index> independent_columns(MatrixXd gram) {
  std::vector<Index> kept;
  Index pivot = 0;
  while (gram.size() > 0 && gram.diagonal().maxCoeff(&pivot) > 1e-10) {
    const VectorXd column = gram.col(pivot) / std::sqrt(gram(pivot, pivot));
    for (Index j = 0; j < gram.cols(); ++j) gram.col(j) -= column[j] * column;
    kept.push_back(pivot);
  }
  return kept;
}

// The test, from the scores s, their drifts Delta and the lower triangle of V.
inline Agreement agreement_from(VectorXd scores, VectorXd drifts,
                                MatrixXd covariance, Index directions) {
  const Index df = scores.size() - 1;
  const Cholesky factor(std::move(covariance), 1e-10);
  if (!factor.complete()) return {kNaN, df, directions};
  scores = factor.forward(std::move(scores));
  drifts = factor.forward(std::move(drifts)).normalized();
  return {(scores - drifts.dot(scores) * drifts).squaredNorm(), df, directions};
}

// Under a design, and for the flexible test, V is estimated from the products
// of the rows' terms. Its inverse fails for a factor with few missing outcomes
// in each of many levels, since a level with none would seem to have no
// variance. Skewed columns do the like. The rule only counts, so that it does
// not depend on how the columns are coded.
inline bool is_sparse(const Study& study, Index directions) {
  if (directions < 5) return false;
  const Index n = study.sample.n;
  const Index missing =
      Eigen::Map<const ArrayXd>(study.sample.y, n).isNaN().count();
  return std::min(missing, n - missing) < 20 * directions;
}

// The test of sparse scores under a design, by Rao and Scott's first-order
// correction. The statistic takes the `working` covariance of independent rows,
// sum k^2 w c c' = L L', and is scaled to have the mean df. With u the unit
// vector along L^-1 Delta and M = L^-1 V L'^-1, its mean was trace(M) - u'Mu.
// That is a sum over the levels, so it is steady where the inverse of V is not.
inline Agreement rao_scott_agreement(const VectorXd& scores,
                                     const VectorXd& drifts,
                                     const MatrixXd& covariance,
                                     MatrixXd working, Index directions) {
  const Index df = scores.size() - 1;
  const Cholesky factor(std::move(working), 1e-10);
  if (!factor.complete()) return {kNaN, df, directions};
  const VectorXd u = factor.forward(drifts).normalized();
  const VectorXd whitened = factor.forward(scores);
  const auto variance_along = [&](VectorXd direction) {
    direction = factor.backward(std::move(direction));
    return direction.dot(covariance.lazyProduct(direction));
  };
  double mean = -variance_along(u);
  for (Index j = 0; j <= df; ++j) {
    mean += variance_along(VectorXd::Unit(df + 1, j));
  }
  const double squares = (whitened - u.dot(whitened) * u).squaredNorm();
  return {mean > 0 ? squares * static_cast<double>(df) / mean : kNaN, df,
          directions, true};
}

// The rows and columns of `whole` that are `kept`.
inline MatrixXd kept_block(const MatrixXd& whole,
                           const std::vector<Index>& kept) {
  const auto size = static_cast<Index>(kept.size());
  MatrixXd block(size, size);
  for (Index j = 0; j < size; ++j) {
    for (Index k = 0; k < size; ++k) block(k, j) = whole(kept[k], kept[j]);
  }
  return block;
}

// The covariance of the directions' scores, and last of an outcome part that is
// independent of them.
inline MatrixXd beside_outcome(const MatrixXd& directions, double variance) {
  const Index count = directions.rows();
  MatrixXd whole = MatrixXd::Zero(count + 1, count + 1);
  whole.topLeftCorner(count, count) = directions;
  whole(count, count) = variance;
  return whole;
}

// `directions` are residuals, whose weighted squares were `before`. A zero
// there passes a column over. `deviation` and `r` are the test's own, and
// `inflation` is null but for the flexible test, which has no outcome part.
inline Agreement agreement_of(const NullFit& fit, const Columns& directions,
                              const ArrayXd& before, const double* deviation,
                              const double* r, const ArrayXd* inflation) {
  const auto weight = fit.view(fit.rows.weight);
  const Eigen::Map<const ArrayXd> residual(deviation, fit.n);
  const MatrixXd gram = directions.gram(weight);
  const VectorXd unit = (before > 0).select(before.rsqrt(), 0);
  std::vector<Index> kept =
      independent_columns(unit.asDiagonal() * gram * unit.asDiagonal());
  const auto count = static_cast<Index>(kept.size());
  // The outcome part comes after the directions, if it has information.
  if (inflation == nullptr && fit.outcome_part.information > 0) {
    kept.push_back(directions.count());
  }
  const auto size = static_cast<Index>(kept.size());
  if (size < 2) return {kNaN, 0, count};

  const VectorXd all_scores = directions.cross(residual);
  const VectorXd all_drifts =
      directions.cross(weight * Eigen::Map<const ArrayXd>(r, fit.n));
  VectorXd scores = VectorXd::Constant(size, fit.outcome_part.score);
  VectorXd drifts = VectorXd::Constant(size, fit.outcome_part.information);
  for (Index j = 0; j < count; ++j) {
    scores[j] = all_scores[kept[j]];
    drifts[j] = all_drifts[kept[j]];
  }
  const bool sparse = is_sparse(fit.study, count);
  if (!fit.study.design && (inflation == nullptr || sparse)) {
    return agreement_from(
        std::move(scores), std::move(drifts),
        kept_block(beside_outcome(gram, fit.outcome_part.variance), kept),
        count);
  }
  const auto outcome = fit.view(fit.rows.outcome_term);
  MatrixXd terms(fit.n, size);
  terms.col(size - 1) = outcome;
  for (Index j = 0; j < count; ++j) {
    terms.col(j) = residual * directions.column(kept[j]);
    if (inflation != nullptr) terms.col(j).array() *= *inflation;
  }
  MatrixXd covariance = fit.covariance(terms);
  if (!sparse) {
    return agreement_from(std::move(scores), std::move(drifts),
                          std::move(covariance), count);
  }
  const MatrixXd working = beside_outcome(
      directions.gram(weight * fit.view(fit.rows.k)), outcome.square().sum());
  return rao_scott_agreement(scores, drifts, covariance,
                             kept_block(working, kept), count);
}

// The gradient of the mean, up to a change of parameters. An offset is a column
// like any other, but with a known coefficient. Directions that the propensity
// model plainly has too are left out.
inline Columns mean_gradient(const NullFit& fit) {
  const Basis& basis = fit.models.outcome.predictor.basis;
  const Control& control = fit.study.control;
  const double* offset = fit.study.test.outcome.design.offset;
  const double size = fit.view(fit.rows.slope).abs().maxCoeff();
  Values slope;
  Values values;
  const bool is_identity = fit.models.outcome.family.link == Link::kIdentity;
  std::vector<Index> own;
  for (Index j = 0; j < basis.rank(); ++j) {
    if (!is_identity || !basis.shares(j, fit.models.propensity.predictor.basis))
      own.push_back(j);
  }
  Panel whole(basis.rank(), *control.kernels);
  const Index count = static_cast<Index>(own.size()) + Index{offset != nullptr};
  return {fit.n, count, control, [&](Rows rows, Panel& panel) {
            basis.load(rows, whole);
            for (const Index j : own) panel.append() = whole.values(j);
            if (offset != nullptr) {
              read(offset, rows, 0, *control.kernels, values);
              panel.append() = values - (basis.has_constant() ? offset[0] : 0);
            }
            if (is_identity) return;
            read(fit.rows.slope, rows, 0, *control.kernels, slope);
            slope /= size;
            for (Index j = 0; j < count; ++j) panel.values(j) *= slope;
          }};
}

inline Agreement agreement_test(const NullFit& fit) {
  if (fit.is_flexible()) {
    const FlexibleScore& test = fit.flexible();
    ArrayXd before = ArrayXd::Zero(test.residuals.count());
    before.tail(fit.left_out_squares().size()) = fit.left_out_squares();
    return agreement_of(fit, test.residuals, before, test.deviation.data(),
                        test.r.data(), &test.inflation);
  }
  Columns directions = mean_gradient(fit);
  const ArrayXd before = directions.squares(fit.view(fit.rows.weight));
  residualise(fit.models.propensity.predictor.basis, fit.rows.weight,
              directions);
  return agreement_of(fit, directions, before, fit.rows.deviation, fit.rows.r,
                      nullptr);
}

// Whether the propensity model fails to span each column of the outcome's
// design, and last its offset if there is one.
inline Eigen::Array<bool, Eigen::Dynamic, 1> excluded_columns(
    const NullFit& fit) {
  return lie_outside(columns_and_offset(fit.study.test.outcome.design),
                     fit.models.propensity.predictor.basis, fit.n,
                     fit.rows.weight, fit.study.control);
}

}  // namespace marscore

#endif  // MARSCORE_CORE_INFER_AGREEMENT_H_
