// Numerical derivatives of a user's function of parameters of unknown scale.
#ifndef MARSCORE_CORE_BASE_DERIVATIVE_H_
#define MARSCORE_CORE_BASE_DERIVATIVE_H_

#include <cmath>
#include <functional>
#include <utility>

#include "numbers.h"

namespace marscore {

// Parameters to one value per row.
using RowFunction = std::function<VectorXd(const VectorXd&)>;

// Five-point differences. Each parameter's step is adapted until neither
// curvature nor rounding matters, and is remembered for the next call.
class Differentiator {
 public:
  Differentiator(RowFunction function, const VectorXd& start)
      : function_(std::move(function)),
        steps_(start.unaryExpr([](double value) {
          return value == 0 ? 1e-3 : 1e-3 * std::abs(value);
        })) {}

  // `value` is the function at `at`. The result may hold NaN.
  MatrixXd jacobian(const VectorXd& at, const VectorXd& value) {
    MatrixXd result(value.size(), at.size());
    for (Index j = 0; j < at.size(); ++j) {
      result.col(j) = partial(at, j, kEpsilon * value.norm());
    }
    return result;
  }

 private:
  VectorXd central(const VectorXd& at, Index j, double step) const {
    VectorXd above = at;
    VectorXd below = at;
    above[j] += step;
    below[j] -= step;
    return (function_(above) - function_(below)) / (above[j] - below[j]);
  }

  VectorXd partial(const VectorXd& at, Index j, double noise) {
    const double original = steps_[j];
    bool shrunk = false;
    VectorXd estimate;
    for (int attempt = 0; attempt < 24; ++attempt) {
      const VectorXd near = central(at, j, steps_[j]);
      const VectorXd far = central(at, j, 2 * steps_[j]);
      estimate = near + (near - far) / 3;
      const double size = near.norm();
      const double curvature = (near - far).norm();
      const double rounding = noise / steps_[j];
      if (!std::isfinite(size + curvature) ||
          curvature > std::max(1e-5 * size, 30 * rounding)) {
        steps_[j] /= 8;
        shrunk = true;
      } else if (!shrunk && rounding >= 1e-12 * size) {
        steps_[j] *= 8;
      } else {
        return estimate;
      }
    }
    // The function ignores this parameter here, or is not smooth in it.
    steps_[j] = original;
    return estimate;
  }

  RowFunction function_;
  VectorXd steps_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_BASE_DERIVATIVE_H_
