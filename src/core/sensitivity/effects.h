// The effects that a trial reports. Each is the patients' weighted mean of a
// linear function of the target's coefficients, such as their predicted
// difference between two arms. If the arm interacts with a covariate, that
// function varies between patients, so the jackknife must average it again.
#ifndef MARSCORE_CORE_SENSITIVITY_EFFECTS_H_
#define MARSCORE_CORE_SENSITIVITY_EFFECTS_H_

#include <utility>
#include <vector>

#include "../base/numbers.h"

namespace marscore {

class Effects {
 public:
  // `designs` has a matrix for each effect, with each patient's function as a
  // row. The rows of `fixed` are further effects that are the same for all.
  Effects(std::vector<MatrixXd> designs, VectorXd weights, MatrixXd fixed)
      : designs_(std::move(designs)),
        weights_(std::move(weights)),
        weight_(weights_.sum()),
        fixed_(std::move(fixed)),
        totals_(designs_.size(), fixed_.cols()) {
    for (Index k = 0; k < totals_.rows(); ++k) {
      totals_.row(k) = weights_.transpose().lazyProduct(designs_[k]);
    }
  }

  // The contrast of each effect, as a row, among all patients but those
  // `left_out`.
  MatrixXd contrasts(const std::vector<Index>& left_out = {}) const {
    const Index count = totals_.rows();
    MatrixXd found(count + fixed_.rows(), fixed_.cols());
    found.topRows(count) = totals_;
    found.bottomRows(fixed_.rows()) = fixed_;
    double weight = weight_;
    for (const Index i : left_out) {
      weight -= weights_[i];
      for (Index k = 0; k < count; ++k) {
        found.row(k) -= weights_[i] * designs_[k].row(i);
      }
    }
    found.topRows(count) /= weight;
    return found;
  }

  // Each patient's value of each effect that is averaged, as a column.
  MatrixXd of_patients(const VectorXd& coefficients) const {
    MatrixXd found(totals_.rows(), weights_.size());
    for (Index k = 0; k < found.rows(); ++k) {
      found.row(k) = designs_[k] * coefficients;
    }
    return found;
  }

 private:
  std::vector<MatrixXd> designs_;
  VectorXd weights_;
  double weight_;
  MatrixXd fixed_;
  MatrixXd totals_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_EFFECTS_H_
