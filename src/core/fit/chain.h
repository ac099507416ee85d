// Normal outcomes at repeated visits, written as a chain of regressions: each
// visit is regressed on the covariates x and on the visits before it.
//
// Without gaps the likelihood is the product of those regressions' likelihoods,
// each on the patients who reach its visit. This file maximises it from their
// sums of products, which is the M step of repeated_measures.h.
#ifndef MARSCORE_CORE_FIT_CHAIN_H_
#define MARSCORE_CORE_FIT_CHAIN_H_

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "../base/failure.h"
#include "../base/named.h"
#include "../linalg/cholesky.h"

namespace marscore {

// Column t holds visit t's p + t coefficients, the logarithm of its residual
// variance, and zeros. Any finite values make a valid model.
using Chain = MatrixXd;

enum class Covariance { kUnstructured, kAntedependence, kCompoundSymmetry };

constexpr Named<Covariance> kCovariances[] = {
    {"unstructured", Covariance::kUnstructured},
    {"first-order antedependence", Covariance::kAntedependence},
    {"compound symmetry", Covariance::kCompoundSymmetry}};

namespace chain {

// The outcomes have about variance 1 given x, and less than this counts as 0.
constexpr double kSingularVariance = 1e-8;

// For each reach, the K for which -z'K z / 2 is the log density of the visits
// within it, less a constant. Here z is x followed by the outcomes.
inline std::vector<MatrixXd> precisions(const Chain& model) {
  const Index p = model.rows() - model.cols();
  std::vector<MatrixXd> found(model.cols() + 1);
  found[0].setZero(model.rows(), model.rows());
  for (Index t = 0; t < model.cols(); ++t) {
    VectorXd residual = -model.col(t);
    residual[p + t] = 1;
    residual *= std::exp(-model(p + t, t) / 2);
    found[t + 1] = found[t];
    found[t + 1].noalias() += residual * residual.transpose();
  }
  return found;
}

// Multiplies each visit of a chain with no covariates by its entry in `scales`.
inline void rescale(const VectorXd& scales, Chain& model) {
  for (Index t = 0; t < model.cols(); ++t) {
    model(t, t) += 2 * std::log(scales[t]);
    for (Index s = 0; s < t; ++s) model(s, t) *= scales[t] / scales[s];
  }
}

// For a chain with no covariates, column t holds the slopes of `visit` on the
// visits up to t. Each column comes from the next, by putting for that one's
// last visit its own regression.
inline MatrixXd regressions_of(const Chain& model, Index visit) {
  MatrixXd found = MatrixXd::Zero(model.cols(), model.cols());
  found.row(visit).tail(found.cols() - visit).setOnes();
  for (Index t = visit; t > 0; --t) {
    found.col(t - 1).head(t) =
        found.col(t).head(t) + found(t, t) * model.col(t).head(t);
  }
  return found;
}

// The variance of the visit of those `regressions` given the first `known`.
inline double variance_given(const Chain& model, const MatrixXd& regressions,
                             Index known) {
  const Index rest = model.cols() - known;
  return (regressions.diagonal().tail(rest).array().square() *
          model.diagonal().tail(rest).array().exp())
      .sum();
}

// For each visit, the weighted sums of 1 and of z z' over those who reach it.
struct Reached {
  VectorXd weights;
  std::vector<MatrixXd> products;

  Index visits() const { return weights.size(); }
  Index covariates() const { return products[0].rows() - visits(); }
};

// The earliest visit on which visit t depends directly. With all of them the
// covariance is unstructured, and antedependence has only the previous one.
inline Index first_predictor(Covariance covariance, Index t) {
  return covariance == Covariance::kUnstructured ? 0
                                                 : std::max<Index>(t - 1, 0);
}

// Least squares at each visit, whose parameters are free of the other visits'.
inline Chain fit_separately(const Reached& reached, Covariance covariance) {
  const Index p = reached.covariates();
  Chain model = Chain::Zero(p + reached.visits(), reached.visits());
  for (Index t = 0; t < reached.visits(); ++t) {
    const MatrixXd& sums = reached.products[t];
    const Index at = p + t;
    MatrixXd gram = sums.topLeftCorner(at, at);
    VectorXd cross = sums.col(at).head(at);
    for (Index unused = p; unused < p + first_predictor(covariance, t);
         ++unused) {
      gram.row(unused).setZero();
      gram.col(unused) = VectorXd::Unit(at, unused);
      cross[unused] = 0;
    }
    const Cholesky factor(std::move(gram));
    VectorXd explained = factor.forward(std::move(cross));
    const double variance =
        (sums(at, at) - explained.squaredNorm()) / reached.weights[t];
    if (!factor.complete() || !(variance > kSingularVariance)) {
      throw failure_in(Status::kSingular, t);
    }
    model.col(t).head(at) = factor.backward(std::move(explained));
    model(at, t) = std::log(variance);
  }
  return model;
}

// Under compound symmetry with correlation r, a visit that has t before it has
// the slope r / (1 + (t - 1) r) on their sum, and keeps the share
// 1 - t r slope of the common variance.
struct SymmetricVisit {
  // `scales` are the units in which the visits are held.
  SymmetricVisit(const Reached& reached, const VectorXd& scales, Index t)
      : earlier(static_cast<double>(t)), weight(reached.weights[t]) {
    const Index p = reached.covariates();
    const MatrixXd& sums = reached.products[t];
    MatrixXd pair = MatrixXd::Zero(sums.rows(), 2);
    pair(p + t, 0) = scales[t];
    pair.col(1).segment(p, t) = scales.head(t);
    const MatrixXd cross = sums.lazyProduct(pair);
    const Cholesky factor(sums.topLeftCorner(p, p));
    on_x.resize(p, 2);
    for (Index j = 0; j < 2; ++j) {
      on_x.col(j) = factor.solve(cross.col(j).head(p));
    }
    squares = pair.transpose().lazyProduct(cross) -
              on_x.transpose().lazyProduct(cross.topRows(p));
  }

  double slope(double r) const { return r / (1 + (earlier - 1) * r); }
  double share(double r) const { return 1 - earlier * r * slope(r); }
  double scaled_squares(double r) const {
    const double c = slope(r);
    return (squares(0, 0) - 2 * c * squares(0, 1) + c * c * squares(1, 1)) /
           share(r);
  }

  // The derivative in r of scaled_squares / variance + weight log(share).
  double deviance_slope(double r, double variance) const {
    const double slope_rate = 1 / square(1 + (earlier - 1) * r);
    const double share_rate = -earlier * (slope(r) + r * slope_rate);
    const double squares_rate =
        2 * (slope(r) * squares(1, 1) - squares(0, 1)) * slope_rate;
    return ((squares_rate - scaled_squares(r) * share_rate) / variance +
            weight * share_rate) /
           share(r);
  }

  double earlier;
  double weight;
  // For the visit and for the sum of the earlier ones, their coefficients on x
  // and the products of their residuals.
  MatrixXd on_x;
  MatrixXd squares;
};

// All else has a closed form given the correlation, which bisection finds.
inline Chain fit_compound_symmetry(const Reached& reached,
                                   const VectorXd& scales) {
  std::vector<SymmetricVisit> visits;
  for (Index t = 0; t < reached.visits(); ++t) {
    visits.emplace_back(reached, scales, t);
  }
  double low = -1 / std::max(visits.back().earlier, 1.0);
  double high = 1;
  double r = 0;
  double variance = 0;
  while (high - low > 1e-14) {
    r = (low + high) / 2;
    variance = 0;
    for (const auto& visit : visits) variance += visit.scaled_squares(r);
    variance /= reached.weights.sum();
    double slope = 0;
    for (const auto& visit : visits) slope += visit.deviance_slope(r, variance);
    (slope < 0 ? low : high) = r;
  }
  const Index p = reached.covariates();
  Chain model = Chain::Zero(p + reached.visits(), reached.visits());
  for (Index t = 0; t < reached.visits(); ++t) {
    const SymmetricVisit& visit = visits[t];
    const double rest = variance * visit.share(r) / square(scales[t]);
    if (!(rest > kSingularVariance)) throw failure_in(Status::kSingular, t);
    model.col(t).head(p) =
        visit.on_x.col(0) - visit.slope(r) * visit.on_x.col(1);
    model.col(t).segment(p, t) = visit.slope(r) * scales.head(t);
    model.col(t) /= scales[t];
    model(p + t, t) = std::log(rest);
  }
  return model;
}

inline Chain fit(const Reached& reached, Covariance covariance,
                 const VectorXd& scales) {
  return covariance == Covariance::kCompoundSymmetry
             ? fit_compound_symmetry(reached, scales)
             : fit_separately(reached, covariance);
}

}  // namespace chain
}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_CHAIN_H_
