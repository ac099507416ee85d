// The inverse-probability weights that a trial gamma implies (logit link).
//
// A recorded row has the odds O = exp(-x'beta - gamma y) of being missing, and
// the weight W = 1 + O. Given gamma, beta solves sum b (W - 1) x = 0, with b
// the rows' base weights and W = 0 where the outcome is missing. That is, the
// recorded rows weighted by b O have the missing rows' totals of x. The
// intercept only sets the sum of b O. With m the missing rows' mean of x, the
// other coefficients minimise the convex function
//   log sum b exp(-x'beta - gamma y) + m'beta,
// which has a minimum for every gamma or for none.
#ifndef MARSCORE_CORE_INFER_REWEIGHTING_H_
#define MARSCORE_CORE_INFER_REWEIGHTING_H_

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "../base/search.h"
#include "../linalg/columns.h"
#include "../linalg/projection.h"
#include "../test/null_fit.h"

namespace marscore {

class Reweighting {
 public:
  // `design` spans a constant. Rows of base weight zero take no part.
  Reweighting(const NullFit& fit, const Design& design, ArrayXd base)
      : base_(std::move(base)),
        x_(orthonormal_columns(design, base_, fit.study.control)),
        odds_(ArrayXd::Zero(fit.n)) {
    const ArrayXd recorded = base_ * fit.view(fit.rows.d);
    missing_ = (base_ - recorded).sum();
    // beta absorbs what x explains of y, so it is taken out from the start.
    y_ = fit.view(fit.rows.y);
    y_ -= x_.fitted(Cholesky(x_.gram(recorded)), recorded * y_);
    spread_ = std::sqrt((recorded * y_.square()).sum() / recorded.sum());
    origin_ = (recorded > 0).select(recorded.max(1e-300).log(), -1e300);
    if (const double* offset = fit.study.test.propensity.offset) {
      origin_ -= Eigen::Map<const ArrayXd>(offset, fit.n);
    }
    if (missing_ > 0) goal_ = x_.cross(base_ - recorded) / missing_;
    const VectorXd zero = VectorXd::Zero(x_.count());
    solved_[0] = {zero, zero};
    if (!solve(0, kPrecise)) throw Failure{Status::kNoOverlap, Stage::kScore};
  }

  // The imbalance of x, in standard deviations, at which a fit stops.
  static constexpr double kPrecise = 1e-10;
  static constexpr double kRough = 1e-4;

  // Newton's method, from the tangent at the nearest gamma solved so far. In a
  // level where nothing is missing the odds tend to 0 and beta has no finite
  // value; the gradient still vanishes, and a ridge stops the drift.
  bool solve(double gamma, double tolerance) {
    if (missing_ == 0) return true;
    const auto& [from, start] = *std::min_element(
        solved_.begin(), solved_.end(), [gamma](const auto& a, const auto& b) {
          return std::abs(a.first - gamma) < std::abs(b.first - gamma);
        });
    Point at = evaluate(gamma, start.beta + (gamma - from) * start.velocity);
    for (int iteration = 0; iteration < 200 && std::isfinite(at.loss);
         ++iteration) {
      const VectorXd imbalance = at.gram.col(0) - goal_;
      at.gram.diagonal().array() += 1e-12;
      factor_ = Cholesky(at.gram, 0);
      VectorXd step = factor_.solve(imbalance);
      if (imbalance.cwiseAbs().maxCoeff() < tolerance) {
        finish(gamma, at, step);
        return true;
      }
      step[0] = 0;
      // Where a few rows have all the weight, the full step is far too long.
      step /= std::max(1.0, step.norm() / (5 + at.beta.norm()));
      const double rounding =
          1e-13 * (1 + std::abs(at.loss) + at.beta.cwiseAbs().sum());
      Point next;
      const auto improves = [&](double fraction) {
        next = evaluate(gamma, at.beta + fraction * step);
        return next.loss <=
               at.loss - 0.1 * fraction * step.dot(imbalance) + rounding;
      };
      if (!halve_until(improves)) break;
      at = std::move(next);
    }
    return false;
  }

  const ArrayXd& base() const { return base_; }
  // Of the recorded outcomes, about their regression on x.
  double spread() const { return spread_; }

  // The rest are as of the last solve(). b O, which is 0 in the missing rows:
  const ArrayXd& odds() const { return odds_; }
  // The fitted values of the regression on x under the weights b O.
  template <typename Array>
  ArrayXd fitted(const Array& values) const {
    if (missing_ == 0) return odds_;
    return x_.fitted(factor_, odds_ * values * (1 / missing_));
  }

 private:
  struct Point {
    VectorXd beta;
    double loss = kNaN;
    MatrixXd gram;   // of x, under each row's share of the odds
    VectorXd cross;  // with y
    // Each block's odds are stored relative to its largest.
    ArrayXd tops;
    double log_total = 0;
  };
  struct Solution {
    VectorXd beta;
    VectorXd velocity;  // d beta / d gamma
  };

  static Columns orthonormal_columns(const Design& design,
                                     const ArrayXd& weights,
                                     const Control& control) {
    const Basis basis =
        weighted_basis(design, weights.size(), weights.data(), control);
    const MatrixXd upper = orthonormaliser(basis, weights.sum());
    return {weights.size(), basis.rank(), control,
            [&](Rows rows, Panel& panel) {
              basis.load(rows, panel);
              panel.transform(upper);
            }};
  }

  Point evaluate(double gamma, VectorXd beta) {
    const Index p = x_.count();
    const Kernels& kernels = *x_.control().kernels;
    if (p > 50) x_.control().poll();
    Point at{std::move(beta), kNaN, MatrixXd::Zero(p, p), VectorXd::Zero(p),
             ArrayXd(1 + (x_.rows() - 1) / kBlockRows)};
    const VectorXd minus_beta = -at.beta;
    double top = -kInfinity;
    Values values;
    Values y;
    x_.for_each_panel([&](Rows rows, Panel& panel) {
      read(y_.data(), rows, 0, kernels, y);
      read(origin_.data(), rows, 0, kernels, values);
      values -= gamma * y;
      panel.add_product(minus_beta, values);
      if (const double largest = values.maxCoeff(); largest > top) {
        at.gram *= std::exp(top - largest);
        at.cross *= std::exp(top - largest);
        top = largest;
      }
      at.tops[rows.first / kBlockRows] = top;
      values -= top;
      kernels.exponentiate(rows.padded, values.data());
      values.tail(rows.padded - rows.count) = 0;
      write(values, rows, odds_.data());
      panel.add_gram(values, at.gram);
      panel.add_cross(values * y, at.cross);
    });
    const double total = at.gram(0, 0);
    at.gram /= total;
    at.cross /= total;
    at.log_total = top + std::log(total);
    at.loss = at.log_total + goal_.dot(at.beta);
    return at;
  }

  void finish(double gamma, const Point& at, const VectorXd& last_step) {
    for_each_block(x_.rows(), x_.control(), [&](Rows rows) {
      odds_.segment(rows.first, rows.count) *=
          missing_ * std::exp(at.tops[rows.first / kBlockRows] - at.log_total);
    });
    Solution& solution = solved_[gamma] = {at.beta, -factor_.solve(at.cross)};
    // A long step is the drift of a coefficient that has no finite value.
    if (last_step.norm() < 0.1) solution.beta += last_step;
    solution.beta[0] = solution.velocity[0] = 0;
  }

  ArrayXd base_;
  Columns x_;
  ArrayXd odds_;
  ArrayXd y_;
  ArrayXd origin_;  // log b less the offset; in effect -infinity if missing
  VectorXd goal_;
  double missing_ = 0;
  double spread_ = 0;
  Cholesky factor_;
  std::map<double, Solution> solved_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_INFER_REWEIGHTING_H_
