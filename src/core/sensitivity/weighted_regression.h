// The regression of y on a target, with the weights W of reweighting.h.
//
// With t a row of the target, alpha solves sum k W t e = 0, and beta solves
// sum k (W - 1) x = 0. The derivative of W in beta is -O x, so a row's
// influence on alpha is (sum k W t t')^-1 k {W t e - (W - 1) B'x}, where B is
// the regression of t e on x under the weights k O. Each group of rows has its
// own gamma and beta, and so its own B.
#ifndef MARSCORE_CORE_SENSITIVITY_WEIGHTED_REGRESSION_H_
#define MARSCORE_CORE_SENSITIVITY_WEIGHTED_REGRESSION_H_

#include <algorithm>
#include <utility>
#include <vector>

#include "../infer/reweighting.h"
#include "../linalg/columns.h"
#include "../test/null_fit.h"

namespace marscore {

// Everything is NaN if the weights cannot be found.
struct WeightedEstimate {
  WeightedEstimate(Index terms, Index groups)
      : coefficients(VectorXd::Constant(terms, kNaN)),
        covariance(MatrixXd::Constant(terms, terms, kNaN)),
        shifts(VectorXd::Constant(groups, kNaN)),
        donors(shifts) {}

  VectorXd coefficients;
  MatrixXd covariance;
  double effective_size = kNaN;  // Kish's
  // For each group, and NaN if it has nothing missing: how far gamma moves the
  // mean of its missing y, and Kish's size of the weights k O that give it.
  VectorXd shifts;
  VectorXd donors;
};

class WeightedRegression {
 public:
  // `design` is x, `target` is well conditioned, and `y` is what is regressed
  // on it. `group` numbers the rows' groups from 1. The direction of a Failure
  // marks the group to blame.
  WeightedRegression(const NullFit& fit, const Design& design,
                     const Design& target, ArrayXd y, const int* group)
      : fit_(fit),
        target_(Columns::copy_of(target.columns, fit.n, fit.study.control)),
        y_(std::move(y)) {
    const Eigen::Map<const Eigen::ArrayXi> groups(group, fit.n);
    const int count = groups.maxCoeff();
    groups_.reserve(count);
    for (int g = 1; g <= count; ++g) {
      try {
        groups_.emplace_back(fit, design,
                             (groups == g).select(fit.view(fit.rows.k), 0));
      } catch (Failure& failure) {
        failure.direction = VectorXd::Unit(count, g - 1);
        throw;
      }
      means_under_mar_.push_back(missing_mean(groups_.back()));
    }
  }

  Index group_count() const { return static_cast<Index>(groups_.size()); }

  // For each group, the mean of its missing y at gamma = 0.
  VectorXd means_under_mar() const {
    return Eigen::Map<const VectorXd>(means_under_mar_.data(), group_count());
  }

  // `gammas` has one value for each group.
  WeightedEstimate at(const VectorXd& gammas) {
    const auto d = fit_.view(fit_.rows.d);
    WeightedEstimate found(target_.count(), group_count());
    ArrayXd weights = fit_.view(fit_.rows.k) * d;
    for (Index g = 0; g < gammas.size(); ++g) {
      if (!groups_[g].solve(gammas[g], Reweighting::kPrecise)) {
        return {target_.count(), group_count()};
      }
      const ArrayXd& odds = groups_[g].odds();
      weights += odds;
      found.shifts[g] = missing_mean(groups_[g]) - means_under_mar_[g];
      found.donors[g] = square(odds.sum()) / odds.square().sum();
    }
    const Cholesky factor(target_.gram(weights));
    found.coefficients = factor.solve(target_.cross(weights * y_));
    const ArrayXd e = y_ - target_.times(found.coefficients);
    MatrixXd influence(fit_.n, target_.count());
    for (Index j = 0; j < target_.count(); ++j) {
      // t e times the j-th row of the inverse, so that no sandwich is left.
      const ArrayXd moment =
          e * target_.times(factor.solve(VectorXd::Unit(target_.count(), j)));
      influence.col(j) = weights * moment;
      for (const Reweighting& group : groups_) {
        influence.col(j).array() -=
            (group.odds() - group.base() * (1 - d)) * group.fitted(moment);
      }
    }
    found.covariance = fit_.covariance(influence);
    found.effective_size = square(weights.sum()) / weights.square().sum();
    return found;
  }

 private:
  double missing_mean(const Reweighting& group) const {
    return (group.odds() * fit_.view(fit_.rows.y)).sum() / group.odds().sum();
  }

  const NullFit& fit_;
  Columns target_;
  ArrayXd y_;
  std::vector<Reweighting> groups_;
  std::vector<double> means_under_mar_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_WEIGHTED_REGRESSION_H_
