// A Cholesky factorisation that sets aside each column whose pivot is lost to
// rounding, relative to that column's own scale. Eigen's LLT gives up there,
// but a fit that approaches a boundary has to go on in the other directions.
#ifndef MARSCORE_CORE_LINALG_CHOLESKY_H_
#define MARSCORE_CORE_LINALG_CHOLESKY_H_

#include <cmath>
#include <utility>

#include "../base/numbers.h"

namespace marscore {

class Cholesky {
 public:
  Cholesky() = default;

  // Reads the lower triangle. A pivot is lost below `tolerance` of its diagonal
  // entry, or of its entry in `sizes` if the matrix is what is left of a
  // larger.
  explicit Cholesky(MatrixXd matrix, double tolerance = 1e-13,
                    const VectorXd& sizes = {})
      : lower_(std::move(matrix)) {
    for (Index j = 0; j < size(); ++j) {
      auto column = lower_.col(j).tail(size() - j);
      const double diagonal = sizes.size() > 0 ? sizes[j] : column[0];
      const auto part = [&](Index k) {
        return lower_(j, k) * lower_.col(k).tail(size() - j);
      };
      // Four at a time, so that the column is stored less often.
      Index k = 0;
      for (; k + 4 <= j; k += 4) {
        column = column - part(k) - part(k + 1) - part(k + 2) - part(k + 3);
      }
      for (; k < j; ++k) column -= part(k);
      if (diagonal > 0 && column[0] > tolerance * diagonal) {
        column /= std::sqrt(column[0]);
      } else {
        column.setZero();
        complete_ = false;
      }
    }
  }

  // Whether no column was set aside, so that the matrix is positive definite.
  bool complete() const { return complete_; }

  MatrixXd lower() const { return lower_.triangularView<Eigen::Lower>(); }

  // L^-1 b and L'^-1 b. Columns that were set aside get zero.
  VectorXd forward(VectorXd b) const {
    for (Index j = 0; j < size(); ++j) {
      if (b[j] == 0) continue;
      b[j] = lower_(j, j) > 0 ? b[j] / lower_(j, j) : 0;
      b.tail(size() - j - 1) -= b[j] * lower_.col(j).tail(size() - j - 1);
    }
    return b;
  }
  VectorXd backward(VectorXd b) const {
    for (Index j = size() - 1; j >= 0; --j) {
      b[j] -= lower_.col(j).tail(size() - j - 1).dot(b.tail(size() - j - 1));
      b[j] = lower_(j, j) > 0 ? b[j] / lower_(j, j) : 0;
    }
    return b;
  }
  VectorXd solve(VectorXd b) const { return backward(forward(std::move(b))); }

  MatrixXd inverse() const {
    MatrixXd found(size(), size());
    for (Index j = 0; j < size(); ++j) {
      found.col(j) = solve(VectorXd::Unit(size(), j));
    }
    return found;
  }

  // L'^-1, which makes orthonormal the columns that the matrix is the Gram of.
  MatrixXd inverse_transpose() const {
    MatrixXd upper(size(), size());
    for (Index j = 0; j < size(); ++j) {
      upper.row(j) = forward(VectorXd::Unit(size(), j)).transpose();
    }
    return upper;
  }

  // Each column's variance inflation factor; infinite if any was set aside.
  VectorXd inflation() const {
    VectorXd result = VectorXd::Constant(size(), kInfinity);
    VectorXd work(size());
    for (Index j = 0; complete_ && j < size(); ++j) {
      work = VectorXd::Unit(size(), j);
      work = forward(std::move(work));
      result[j] = lower_.row(j).head(j + 1).squaredNorm() * work.squaredNorm();
    }
    return result;
  }

 private:
  Index size() const { return lower_.rows(); }

  MatrixXd lower_;
  bool complete_ = true;
};

// v' M v, from the lower triangle of M.
inline double quadratic_form(const MatrixXd& matrix, const VectorXd& v) {
  double sum = 0;
  for (Index j = 0; j < v.size(); ++j) {
    const Index below = v.size() - j - 1;
    sum += v[j] * (matrix(j, j) * v[j] +
                   2 * matrix.col(j).tail(below).dot(v.tail(below)));
  }
  return std::max(sum, 0.0);
}

}  // namespace marscore

#endif  // MARSCORE_CORE_LINALG_CHOLESKY_H_
