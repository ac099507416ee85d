// Solving with a Gram matrix once some of its rows are taken out, in the square
// of its width where a new factorisation would take the cube.
//
// Without a row z, the inverse A becomes A + g g' / (1 - z'g), with g = A z. If
// z'g is 1, no other row has a part along g, and that direction is lost. The
// row then stays in the matrix. That changes a solution only along g, provided
// that the right side is one which the remaining rows could give.
#ifndef MARSCORE_CORE_LINALG_DOWNDATED_H_
#define MARSCORE_CORE_LINALG_DOWNDATED_H_

#include <cmath>
#include <vector>

#include "../base/numbers.h"

namespace marscore {

class Downdated {
 public:
  // `inverse` must outlive this object. The rows are the columns of `removed`.
  Downdated(const MatrixXd& inverse, const MatrixXd& removed)
      : inverse_(inverse), lost_(inverse.rows(), 0) {
    for (Index j = 0; j < removed.cols(); ++j) {
      const VectorXd z = removed.col(j);
      const VectorXd g = solve(z);
      const double rest = 1 - z.dot(g);
      if (rest > kNegligibleRest) {
        corrections_.emplace_back(g / std::sqrt(rest));
      } else {
        lost_.conservativeResize(Eigen::NoChange, lost_.cols() + 1);
        lost_.rightCols(1) = g.normalized();
      }
    }
  }

  VectorXd solve(const VectorXd& b) const {
    VectorXd found = VectorXd::Zero(b.size());
    if (2 * (b.array() != 0).count() > b.size()) {
      found.noalias() = inverse_ * b;
    } else {
      for (Index j = 0; j < b.size(); ++j) {
        if (b[j] != 0) found += b[j] * inverse_.col(j);
      }
    }
    for (const VectorXd& one : corrections_) found += one.dot(b) * one;
    return found;
  }

  // The directions that the remaining rows leave free, as columns.
  const MatrixXd& lost() const { return lost_; }

 private:
  static constexpr double kNegligibleRest = 1e-9;

  const MatrixXd& inverse_;
  std::vector<VectorXd> corrections_;
  MatrixXd lost_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_LINALG_DOWNDATED_H_
