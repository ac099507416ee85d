// The mean score analysis of a user's regression (White, Carpenter and Horton
// 2018). Every row has the mean m = h(z'beta + delta) of a fit to the recorded
// rows, with delta = 0 in those rows. The estimate theta is the regression
// fitted again on all rows, with m in place of each missing outcome. Without
// auxiliary predictors, z is that regression's own design x.
//
// With w the weight, let k = w h' / variance at x'theta, and let g be k less
// its value at z'beta. A recorded outcome is m + e, and beta's own equations
// take all of sum k e x but sum g e x. So the estimate solves sum (u + g e x) =
// 0, where u = k (m - h(x'theta)) x. Under a canonical link k = w, and g = 0.
//
// The derivative of that sum in theta is -A, and that in beta is B - D, where
//   A = sum {k h'(x'theta) - k' (m - h(x'theta))} x x',
//   B = sum k h'(z'beta + delta) x z',
//   D = sum g h'(z'beta) x z', over the recorded rows.
// Let a row have the influence psi on beta, whose covariance is V, and let
// J = A^-1 B. Then its influence on theta is
//   J psi + A^-1 (u + g e x - D psi).
// For independent rows and a canonical link, the covariance of theta is
//   J V J' + A^-1 (sum u u') A^-1,
// with no cross term, since a row's u does not depend on its own outcome. But
// in a cluster one row's u is correlated with another's psi.
#ifndef MARSCORE_CORE_SENSITIVITY_MEAN_SCORE_H_
#define MARSCORE_CORE_SENSITIVITY_MEAN_SCORE_H_

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "../base/failure.h"
#include "../base/search.h"
#include "../data/sample.h"
#include "../fit/family.h"
#include "../linalg/cholesky.h"
#include "../linalg/columns.h"

namespace marscore {

// What a family makes of a block of linear predictors.
struct Means {
  Values value;
  Values slope;     // h'
  Values variance;  // not positive, or NaN, where the mean is out of range
  Values bend;      // k' / k, which a canonical link need not set

  explicit Means(Index size)
      : value(size), slope(size), variance(size), bend(size) {}

  bool in_range() const {
    return variance.minCoeff() > 0 && std::isfinite((value + variance).sum());
  }
};

using MeanFunction = std::function<void(const Values& eta, Means& out)>;

// The logistic model has a kernel, which is several times as fast as mean_at().
inline void logistic_means(const Kernels& kernels, const Values& eta,
                           Means& out) {
  const Values ones = Values::Ones(eta.size());
  Values complement(eta.size());
  Values residual(eta.size());
  kernels.logistic(
      eta.data(), ones.data(), ones.data(), static_cast<int>(eta.size()),
      {out.value.data(), complement.data(), out.slope.data(), residual.data()});
  out.slope = out.slope.max(kEpsilon);
  out.variance = out.slope;
}

inline MeanFunction means_of(const Family& family, const Kernels& kernels) {
  if (family.link == Link::kLogit && family.variance == &kBinomialVariance) {
    return [&kernels](const Values& eta, Means& out) {
      logistic_means(kernels, eta, out);
    };
  }
  return [family](const Values& eta, Means& out) {
    for (Index i = 0; i < eta.size(); ++i) {
      const Mean mean = mean_at(family.link, eta[i]);
      const UnitVariance variance = family.variance_at(mean.value);
      out.value[i] = mean.value;
      out.slope[i] = mean.slope;
      out.variance[i] = variance.value;
      out.bend[i] = mean.bend - variance.bend * mean.slope;
    }
  };
}

// The caller owns the n rows that this points to.
struct MeanScoreProblem {
  Index n;
  // The columns of z. The first `rank` are a well-conditioned basis for x, and
  // any others are the auxiliaries. The offset is the linear predictor of the
  // user's fit, so coefficients on that basis are a move away from that fit.
  Design z;
  Index rank;
  const double* predicted;  // z'beta, with any offset of the user's
  const double* weights;
  const double* y;   // null under a canonical link, which has no need of it
  const int* group;  // which delta a row takes, from 1; 0 if it is recorded
  MeanFunction means;
  // The user's sum of squared Pearson residuals, by which steps are measured. A
  // fit ends when a step is less than `control.tolerance` of those residuals.
  double pearson;
  Control control;
};

struct MeanScoreEstimate {
  VectorXd move;
  MatrixXd inverse;  // of A
  MatrixXd meat;     // sum u u', under a canonical link
  // B, less A in its first columns. Without auxiliaries this vanishes at
  // delta = 0, so that J is then exactly the identity.
  MatrixXd excess;
  MatrixXd drift;  // D
};

class MeanScore {
 public:
  explicit MeanScore(MeanScoreProblem problem)
      : problem_(std::move(problem)),
        z_(Columns::copy_of(problem_.z.columns, problem_.n, problem_.control)),
        imputed_(problem_.n),
        imputed_slope_(problem_.n),
        residuals_(problem_.n) {
    if (problem_.y != nullptr) {
      errors_ = recorded_k_ = VectorXd::Zero(problem_.n);
    }
    for (Index i = 0; i < problem_.n; ++i) {
      const auto group = static_cast<std::size_t>(problem_.group[i]);
      if (group >= groups_.size()) groups_.resize(group + 1);
      groups_[group].rows.push_back(i);
    }
  }

  // Fisher scoring from the move `start`. `deltas` has a value for each group.
  MeanScoreEstimate at(const VectorXd& deltas, VectorXd start) {
    Index number = 0;
    for (Group& group : groups_) {
      impute(group, number == 0 ? 0 : deltas[number - 1]);
      ++number;
    }
    const double tolerance = problem_.control.tolerance;
    VectorXd move = std::move(start);
    Sums sums = sum_at(move, true);
    double previous = kInfinity;
    for (int iteration = 0;
         sums.is_valid && iteration < problem_.control.max_iterations;
         ++iteration) {
      const Cholesky factor(information_of(sums));
      const VectorXd step = factor.solve(sums.score);
      const double length = step.dot(sums.score);
      const double share = std::sqrt(std::abs(length) / problem_.pearson);
      // Short steps that no longer shrink are all that rounding allows.
      if (share <= tolerance || (share <= 1e-5 && length >= previous)) {
        if (sums.meat.size() == 0) sums = sum_at(move, true);
        return estimate(move + step, sums);
      }
      previous = length;
      const VectorXd origin = move;
      // A Newton step leaves an error of about its own square.
      const bool may_be_last = square(share) < 10 * tolerance;
      // The score along the step falls from `length` to 0 at the best point. A
      // step may pass that point a little, but not into the flat tail of a
      // link, where the score is bounded however far it has gone.
      const auto is_not_far_beyond = [&](double fraction) {
        move = origin + fraction * step;
        sums = sum_at(move, may_be_last);
        const double score = step.dot(sums.score);
        return sums.is_valid &&
               (score >= 0 ||
                (score > -length / 2 &&
                 quadratic_form(information_of(sums), step) > length / 4));
      };
      if (!halve_until(is_not_far_beyond)) break;
    }
    throw Failure{Status::kNotConverged, Stage::kOutcome};
  }

  // Each row's k (m - h) + g e, at the last estimate.
  const VectorXd& residuals() const { return residuals_; }
  const MeanScoreProblem& problem() const { return problem_; }
  const Columns& columns() const { return z_; }

 private:
  // The recorded rows, or the missing ones that share a delta.
  struct Group {
    std::vector<Index> rows;
    double delta = kNaN;  // at which their means were last computed
  };

  // The matrices are lower triangles, with a row for every column of z.
  struct Sums {
    bool is_valid = true;  // whether every mean is within the family's range
    VectorXd score;        // sum (u + g e x)
    MatrixXd information;  // sum k h'(x'theta) z z'
    // These two are for the variance, and are empty unless it was asked for.
    MatrixXd meat;
    MatrixXd excess;  // sum k {h'(z'beta + delta) - h'(x'theta)} z z'
    // So are these, which are also empty under a canonical link.
    MatrixXd curvature;  // sum k' (m - h(x'theta)) z z'
    MatrixXd drift;      // sum g h'(z'beta) z z'
  };

  MatrixXd information_of(const Sums& sums) const {
    return sums.information.topLeftCorner(problem_.rank, problem_.rank);
  }

  MeanScoreEstimate estimate(VectorXd move, const Sums& sums) const {
    const Index rank = problem_.rank;
    const Index added = z_.count() - rank;
    const auto rows_of_x = [rank](const MatrixXd& lower) -> MatrixXd {
      return MatrixXd(lower.selfadjointView<Eigen::Lower>()).topRows(rank);
    };
    MatrixXd derivative = information_of(sums);
    MatrixXd excess = rows_of_x(sums.excess);
    excess.rightCols(added) += rows_of_x(sums.information).rightCols(added);
    MatrixXd drift = MatrixXd::Zero(rank, z_.count());
    if (problem_.y != nullptr) {
      const MatrixXd curvature = rows_of_x(sums.curvature).leftCols(rank);
      derivative -= curvature;
      excess.leftCols(rank) += curvature;
      drift = rows_of_x(sums.drift);
    }
    const Cholesky factor(std::move(derivative));
    if (!factor.complete()) {
      throw Failure{Status::kNotConverged, Stage::kOutcome};
    }
    // In this order each entry is the product of two contiguous columns.
    const MatrixXd lower = factor.inverse_transpose().transpose();
    return {std::move(move), lower.transpose().lazyProduct(lower),
            rows_of_x(sums.meat).leftCols(rank), std::move(excess),
            std::move(drift)};
  }

  void impute(Group& group, double delta) {
    if (delta == group.delta) return;
    group.delta = kNaN;
    const auto size = static_cast<Index>(group.rows.size());
    for_each_block(size, problem_.control, [&](Rows block) {
      const Index* rows = group.rows.data() + block.first;
      Values eta(block.padded);
      for (int i = 0; i < block.padded; ++i) {
        const Index row = rows[std::min(i, block.count - 1)];
        eta[i] = problem_.predicted[row] + delta;
      }
      Means means(block.padded);
      problem_.means(eta, means);
      if (!means.in_range()) {
        throw Failure{Status::kInvalidMean, Stage::kOutcome};
      }
      for (int i = 0; i < block.count; ++i) {
        imputed_[rows[i]] = means.value[i];
        imputed_slope_[rows[i]] = means.slope[i];
        if (problem_.y == nullptr || problem_.group[rows[i]] != 0) continue;
        errors_[rows[i]] = problem_.y[rows[i]] - means.value[i];
        recorded_k_[rows[i]] =
            problem_.weights[rows[i]] * (means.slope[i] / means.variance[i]);
      }
    });
    group.delta = delta;
  }

  Sums sum_at(const VectorXd& move, bool for_variance) {
    const Kernels& kernels = *problem_.control.kernels;
    const Index count = z_.count();
    Sums sums;
    sums.score.setZero(count);
    sums.information.setZero(count, count);
    if (for_variance) sums.meat = sums.excess = sums.information;
    if (for_variance && problem_.y != nullptr) {
      sums.curvature = sums.drift = sums.information;
    }
    VectorXd coefficients = VectorXd::Zero(count);
    coefficients.head(problem_.rank) = move;
    Values eta;
    Values k;
    Values values;
    z_.for_each_panel([&](Rows rows, Panel& panel) {
      if (!sums.is_valid) return;
      read(problem_.z.offset, rows, 0, kernels, eta);
      panel.add_product(coefficients, eta);
      Means fitted(rows.padded);
      problem_.means(eta, fitted);
      sums.is_valid = fitted.in_range();
      read_weights(problem_.weights, rows, kernels, k);
      k *= fitted.slope / fitted.variance;
      panel.add_gram(k * fitted.slope, sums.information);
      read(imputed_.data(), rows, 0, kernels, values);
      values = k * (values - fitted.value);
      if (problem_.y != nullptr) {
        if (for_variance) panel.add_gram(values * fitted.bend, sums.curvature);
        values += outcome_terms(rows, k, panel, sums.drift);
      }
      panel.add_cross(values, sums.score);
      if (!for_variance) return;

      write(values, rows, residuals_.data());
      panel.add_gram(values.square(), sums.meat);
      read(imputed_slope_.data(), rows, 0, kernels, values);
      panel.add_gram(k * (values - fitted.slope), sums.excess);
    });
    sums.score.conservativeResize(problem_.rank);
    sums.is_valid = sums.is_valid && sums.score.allFinite();
    return sums;
  }

  // The g e of a block whose rows have the given `k`. It adds their share to
  // `drift`, unless that is empty.
  Values outcome_terms(Rows rows, const Values& k, Panel& panel,
                       MatrixXd& drift) {
    const Kernels& kernels = *problem_.control.kernels;
    Values g;
    Values values;
    read_weights(recorded_k_.data(), rows, kernels, g);
    g = (g != 0).select(k - g, 0);
    if (drift.size() > 0) {
      read(imputed_slope_.data(), rows, 0, kernels, values);
      panel.add_gram(g * values, drift);
    }
    read(errors_.data(), rows, 0, kernels, values);
    return g * values;
  }

  MeanScoreProblem problem_;
  Columns z_;
  std::vector<Group> groups_;
  VectorXd imputed_;        // m
  VectorXd imputed_slope_;  // h'(z'beta + delta)
  VectorXd residuals_;
  // These are 0 in the missing rows, and empty under a canonical link.
  VectorXd errors_;      // e
  VectorXd recorded_k_;  // k at z'beta
};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_MEAN_SCORE_H_
