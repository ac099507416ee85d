// The maximum likelihood fit of a user's own density, by Newton's method with
// numerical derivatives.
#ifndef MARSCORE_CORE_FIT_DENSITY_FIT_H_
#define MARSCORE_CORE_FIT_DENSITY_FIT_H_

#include <cmath>
#include <utility>
#include <vector>

#include "../base/derivative.h"
#include "../linalg/cholesky.h"
#include "glm_fit.h"
#include "nonlinear_fit.h"
#include "outcome_model.h"

namespace marscore {

class DensityFitter {
 public:
  // `log_density` gives a value for each recorded row, and `mean` for each row.
  DensityFitter(RowFunction log_density, RowFunction mean,
                const MeanProblem& problem)
      : log_density_(std::move(log_density)),
        mean_(std::move(mean)),
        problem_(problem) {
    const Sample& sample = problem.sample;
    for (Index i = 0; i < sample.n; ++i) {
      if (!std::isnan(sample.y[i])) recorded_.push_back(i);
    }
    shares_.setOnes(static_cast<Index>(recorded_.size()));
    for (Index i = 0; sample.weights != nullptr && i < shares_.size(); ++i) {
      shares_[i] = sample.weights[recorded_[i]];
    }
    if (sample.shares != nullptr) {
      shares_.array() *= Eigen::Map<const ArrayXd>(sample.shares, sample.n);
    }
    total_weight_ = shares_.sum();
    shares_ /= total_weight_;
  }

  OutcomeModel fit(const VectorXd& start) {
    if (start.size() >= shares_.size()) problem_.fail(Status::kTooFewRows);
    OutcomeModel model;
    VectorXd& xi = model.coefficients = start;
    if (!log_density_(xi).allFinite()) problem_.fail(Status::kInvalidStart);
    Differentiator differentiator(log_density_, start);
    const double tolerance = problem_.control.tolerance;
    double previous = kInfinity;
    for (int iteration = 0; iteration < problem_.control.max_iterations;
         ++iteration) {
      const VectorXd values = log_density_(xi);
      const MatrixXd scores = differentiator.jacobian(xi, values);
      if (!scores.allFinite()) break;
      const auto [axes, identified] = natural_axes(scores);
      const MatrixXd on_axes = scores.lazyProduct(axes);
      const VectorXd gradient = on_axes.transpose().lazyProduct(shares_);
      const MatrixXd curvature = information(xi, axes, values);
      const Cholesky factor(curvature);
      const VectorXd step = factor.complete()
                                ? factor.solve(gradient)
                                : damped_step(curvature, gradient);
      const double gain = step.dot(gradient);
      if (gain < square(tolerance) ||
          (gain < tolerance && gain > 0.8 * previous)) {
        if (!identified) problem_.fail(Status::kNotIdentified);
        if (!factor.complete()) break;
        finish(on_axes, axes, factor, model);
        return model;
      }
      previous = gain;
      if (!advance(xi, axes.lazyProduct(step), values, gain < 1e-10)) break;
    }
    problem_.fail(Status::kNotConverged);
  }

 private:
  // Directions in which the scores are uncorrelated and have unit variance, so
  // that one step size suits them all; and whether there is a full set of them.
  std::pair<MatrixXd, bool> natural_axes(const MatrixXd& scores) const {
    const MatrixXd weighted = shares_.asDiagonal() * scores;
    const Cholesky factor(weighted.transpose().lazyProduct(scores));
    return {factor.inverse_transpose(), factor.complete()};
  }

  // Minus the Hessian of the mean log-density on the axes: second differences
  // at two steps, extrapolated to a step of zero.
  MatrixXd information(const VectorXd& xi, const MatrixXd& axes,
                       const VectorXd& values) const {
    const auto curvature = [&](const VectorXd& direction) {
      const auto at = [&](double step) {
        return shares_.dot(2 * values - log_density_(xi + step * direction) -
                           log_density_(xi - step * direction)) /
               square(step);
      };
      return (4 * at(2e-3) - at(4e-3)) / 3;
    };
    MatrixXd result = MatrixXd::Zero(xi.size(), xi.size());
    for (Index j = 0; j < xi.size(); ++j) {
      result(j, j) = curvature(axes.col(j));
      for (Index k = 0; k < j; ++k) {
        result(j, k) = (curvature(axes.col(j) + axes.col(k)) - result(j, j) -
                        result(k, k)) /
                       2;
      }
    }
    return result;
  }

  // Where the likelihood is not concave, adds the least ridge that makes it so.
  static VectorXd damped_step(const MatrixXd& curvature,
                              const VectorXd& gradient) {
    for (int power = -8; power <= 2; ++power) {
      MatrixXd damped = curvature;
      damped.diagonal().array() += std::pow(10.0, power);
      const Cholesky factor(damped);
      if (factor.complete()) return factor.solve(gradient);
    }
    return gradient;
  }

  // Moves xi by as much of a step as raises the likelihood, which once `close`
  // is too coarse to tell.
  bool advance(VectorXd& xi, const VectorXd& step, const VectorXd& values,
               bool close) const {
    const VectorXd origin = xi;
    return halve_until([&](double fraction) {
      xi = origin + fraction * step;
      const double gain = shares_.dot(log_density_(xi) - values);
      return std::isfinite(gain) && (gain >= 0 || close);
    });
  }

  // A row's influence on the parameters is J^-1 s, and on the mean it is the
  // gradient times that, which the basis of the tangent can express.
  void finish(const MatrixXd& scores, const MatrixXd& axes,
              const Cholesky& factor, OutcomeModel& model) const {
    const VectorXd& xi = model.coefficients;
    VectorXd mean = mean_(xi);
    MatrixXd gradient = Differentiator(mean_, xi).jacobian(xi, mean);
    set_tangent(std::move(mean), std::move(gradient), problem_, model);
    const Basis& basis = model.predictor.basis;
    check_estimable(basis, design_of(model.tangent->gradient), problem_);

    MatrixXd to_parameters(xi.size(), xi.size());
    MatrixXd to_basis(basis.rank(), xi.size());
    for (Index j = 0; j < xi.size(); ++j) {
      to_parameters.col(j) =
          axes.lazyProduct(factor.solve(VectorXd::Unit(xi.size(), j))) /
          total_weight_;
      to_basis.col(j) = on_basis(
          model.tangent->gradient.lazyProduct(to_parameters.col(j)), basis);
    }
    model.parameter_influence.setZero(problem_.sample.n, xi.size());
    model.influence.setZero(problem_.sample.n, basis.rank());
    for (Index i = 0; i < scores.rows(); ++i) {
      model.parameter_influence.row(recorded_[i]) =
          scores.row(i).lazyProduct(to_parameters.transpose());
      model.influence.row(recorded_[i]) =
          scores.row(i).lazyProduct(to_basis.transpose());
    }
  }

  // The coefficients of a vector that lies in the span of the basis.
  VectorXd on_basis(const VectorXd& vector, const Basis& basis) const {
    const Kernels& kernels = *problem_.control.kernels;
    Panel panel(basis.rank(), kernels);
    SampleBlock block;
    Values values;
    VectorXd cross = VectorXd::Zero(basis.rank());
    for_each_block(vector.size(), problem_.control, [&](Rows rows) {
      problem_.sample.load(rows, 0, kernels, block);
      read(vector.data(), rows, 0, kernels, values);
      basis.load(rows, panel);
      panel.add_cross(values * block.weight * block.recorded, cross);
    });
    return Cholesky(basis.gram()).solve(cross);
  }

  RowFunction log_density_;
  RowFunction mean_;
  const MeanProblem& problem_;
  std::vector<Index> recorded_;
  VectorXd shares_;  // the recorded rows' weights, summing to 1
  double total_weight_ = 0;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_DENSITY_FIT_H_
