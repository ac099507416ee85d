// The mean score analysis of a user's regression (White, Carpenter and Horton
// 2018). Every row is given the mean m = h(z'beta + delta) of a fit to the
// recorded rows, with delta = 0 in those rows. The estimate theta is the
// regression fitted again to m, on all rows. Without auxiliary predictors, z is
// that regression's own design x.
//
// With w the weight and k = w h' / variance at x'theta, the estimate solves
// sum u = 0, where u = k (m - h(x'theta)) x. Its derivative in theta is -A and
// that in beta is B, where
//   A = sum k h'(x'theta) x x',   B = sum k h'(z'beta + delta) x z'.
// So if beta has the covariance V and J = A^-1 B, that of theta is
//   J V J' + A^-1 (sum u u') A^-1.
// There is no cross term, since u does not depend on the recorded outcomes once
// beta is given.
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

  explicit Means(Index size) : value(size), slope(size), variance(size) {}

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
      out.value[i] = mean.value;
      out.slope[i] = mean.slope;
      out.variance[i] = family.variance_at(mean.value).value;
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
  MatrixXd meat;     // sum u u'
  // B, less A in its first columns. Without auxiliaries this vanishes at
  // delta = 0, so that J is then exactly the identity.
  MatrixXd excess;
};

class MeanScore {
 public:
  explicit MeanScore(MeanScoreProblem problem)
      : problem_(std::move(problem)),
        z_(Columns::copy_of(problem_.z.columns, problem_.n, problem_.control)),
        imputed_(problem_.n),
        imputed_slope_(problem_.n),
        residuals_(problem_.n) {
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
        return estimate(move + step, factor, sums);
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

  // Each row's k (m - h) at the last estimate, for a variance under clusters.
  const VectorXd& residuals() const { return residuals_; }

 private:
  // The recorded rows, or the missing ones that share a delta.
  struct Group {
    std::vector<Index> rows;
    double delta = kNaN;  // at which their means were last computed
  };

  // The matrices are lower triangles, with a row for every column of z.
  struct Sums {
    bool is_valid = true;  // whether every mean is within the family's range
    VectorXd score;        // sum u
    MatrixXd information;  // sum k h'(x'theta) z z'
    // These two are for the variance, and are empty unless it was asked for.
    MatrixXd meat;
    MatrixXd excess;  // sum k {h'(z'beta + delta) - h'(x'theta)} z z'
  };

  MatrixXd information_of(const Sums& sums) const {
    return sums.information.topLeftCorner(problem_.rank, problem_.rank);
  }

  MeanScoreEstimate estimate(VectorXd move, const Cholesky& factor,
                             const Sums& sums) const {
    const Index rank = problem_.rank;
    const Index added = z_.count() - rank;
    const MatrixXd upper = factor.inverse_transpose();
    const MatrixXd meat = sums.meat.selfadjointView<Eigen::Lower>();
    MatrixXd excess = sums.excess.selfadjointView<Eigen::Lower>();
    excess.topRightCorner(rank, added) +=
        sums.information.bottomLeftCorner(added, rank).transpose();
    return {std::move(move), upper.lazyProduct(upper.transpose()),
            meat.topLeftCorner(rank, rank), excess.topRows(rank)};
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

  MeanScoreProblem problem_;
  Columns z_;
  std::vector<Group> groups_;
  VectorXd imputed_;        // m
  VectorXd imputed_slope_;  // h'(z'beta + delta)
  VectorXd residuals_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_MEAN_SCORE_H_
