// The fixed point of EM's map, for a sample and for each sample that its
// jackknife makes.
#ifndef MARSCORE_CORE_FIT_FIXED_POINT_H_
#define MARSCORE_CORE_FIT_FIXED_POINT_H_

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "../base/failure.h"
#include "../data/control.h"
#include "../linalg/cholesky.h"
#include "chain.h"

namespace marscore {

using EmStep = std::function<Chain(const Chain&)>;

// Newton's method for the fixed point of EM's map M takes the step
// (I - J)^-1 (M(m) - m), with J the Jacobian of M. Leaving out one of n
// patients changes J by about 1 / n, so the whole sample's J serves the
// jackknife, and each step gains a factor of about n however slow EM itself is.
class Accelerator {
 public:
  Accelerator(const Chain& fit, const EmStep& em_step, const Control& control)
      : inverse_(fit.size(), fit.size()) {
    MatrixXd slope = MatrixXd::Identity(fit.size(), fit.size());
    constexpr double kNudge = 1e-6;
    const Index p = fit.rows() - fit.cols();
    const Chain centre = em_step(fit);
    for (Index t = 0; t < fit.cols(); ++t) {
      control.poll();
      for (Index j = 0; j <= p + t; ++j) {
        Chain nudged = fit;
        nudged(j, t) += kNudge;
        slope.col(j + t * fit.rows()) -=
            flat(em_step(nudged) - centre) / kNudge;
      }
    }
    MatrixXd gram(fit.size(), fit.size());
    for (Index j = 0; j < fit.size(); ++j) {
      const Index rest = fit.size() - j;
      gram.col(j).tail(rest) = slope.rightCols(rest).transpose() * slope.col(j);
    }
    const Cholesky factor(std::move(gram));
    for (Index j = 0; j < fit.size(); ++j) {
      inverse_.col(j) = factor.solve(slope.row(j).transpose());
    }
  }

  // The Jacobian costs a step of EM for each parameter, and their cube. Rough
  // refits take few steps without it.
  static bool repays(const Chain& fit, Index patients, const Control& control) {
    return control.tolerance < 1e-5 &&
           fit.size() <= std::min<Index>(4 * patients, 1500);
  }

  Chain lengthen(const Chain& step) const {
    const VectorXd longer = inverse_ * flat(step);
    return Eigen::Map<const Chain>(longer.data(), step.rows(), step.cols());
  }

 private:
  static VectorXd flat(const Chain& model) {
    return Eigen::Map<const VectorXd>(model.data(), model.size());
  }

  MatrixXd inverse_;  // of I - J
};

// The least step that rounding lets one see.
inline double resolution(const Chain& model) {
  const double least = model.bottomRows(model.cols()).diagonal().minCoeff();
  return 1e3 * kEpsilon * std::exp(-least);
}

// Iterates from `model` until a step is below the control's tolerance, or is
// the share `reduction` of the first. `accelerator` may be null.
inline Chain fixed_point(Chain model, const EmStep& em_step,
                         const Control& control, double reduction,
                         const Accelerator* accelerator) {
  // The limit is meant for Newton's steps, and EM's are far shorter.
  const double limit = 100.0 * control.max_iterations;
  double goal = control.tolerance;
  double previous = kInfinity;
  Chain plain = model;
  for (Index iteration = 0; static_cast<double>(iteration) < limit;
       ++iteration) {
    if (iteration % 16 == 0) control.poll();
    Chain next = em_step(model);
    const double size = (next - model).cwiseAbs().maxCoeff();
    if (iteration == 0) goal = std::max(goal, reduction * size);
    if (accelerator != nullptr && size > previous / 2) {
      // This sample is not like the whole. Go on from EM's last own step.
      accelerator = nullptr;
      model = plain;
      continue;
    }
    plain = std::move(next);
    double left = size;
    if (accelerator != nullptr) {
      model += accelerator->lengthen(plain - model);
      // The next step would shrink about as this one did, so it need not be
      // taken to learn that it is small enough.
      constexpr double kMargin = 20;
      if (iteration > 0) left *= std::min(kMargin * size / previous, 1.0);
    } else {
      model = plain;
    }
    if (left < goal || size < resolution(plain)) return model;
    previous = size;
  }
  throw Failure{Status::kNotConverged};
}

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_FIXED_POINT_H_
