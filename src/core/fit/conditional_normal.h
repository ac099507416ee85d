// The E step of EM for a normal vector with missing entries, which Little's
// test and the model for repeated measures share.
#ifndef MARSCORE_CORE_FIT_CONDITIONAL_NORMAL_H_
#define MARSCORE_CORE_FIT_CONDITIONAL_NORMAL_H_

#include <vector>

#include "../base/numbers.h"

namespace marscore {

// Let z have the log density -z'K z / 2, less a constant. Given its observed
// entries o, its missing entries m have the covariance C = inverse(K_mm) and
// the mean -C K_mo z_o. So only a matrix as large as the missing part is
// inverted.
//
// One object serves many patterns in turn, which spares allocating for each.
class ConditionalNormal {
 public:
  explicit ConditionalNormal(Index most_missing)
      : covariance_(most_missing, most_missing),
        pull_(most_missing),
        means_(most_missing) {}

  // Both arguments must outlive the calls below that rely on them.
  void condition(const MatrixXd& precision, const std::vector<Index>& missing) {
    precision_ = &precision;
    missing_ = &missing;
    // Each pass extends the inverse by one row and column.
    for (Index k = 0; k < count(); ++k) {
      const double* column = precision.col(missing[k]).data();
      double rest = column[missing[k]];
      for (Index a = 0; a < k; ++a) pull_[a] = column[missing[a]];
      multiply(k);
      for (Index a = 0; a < k; ++a) rest += pull_[a] * means_[a];
      const double variance = 1 / rest;
      for (Index a = 0; a < k; ++a) {
        const double cross = means_[a] * variance;
        for (Index b = 0; b < k; ++b) covariance_(b, a) += cross * means_[b];
        covariance_(a, k) = covariance_(k, a) = cross;
      }
      covariance_(k, k) = variance;
    }
  }

  // The means of the missing entries of `z`, which must hold 0 in their places.
  // They are the first entries of the result, in order.
  template <typename Vector>
  const VectorXd& means(const Vector& z) {
    for (Index a = 0; a < count(); ++a) {
      pull_[a] = precision_->col((*missing_)[a]).head(z.size()).dot(z);
    }
    multiply(count());
    return means_;
  }

  // Adds `weight` times their covariance to the missing entries' products.
  void add_covariance(double weight, MatrixXd& products) const {
    for (Index a = 0; a < count(); ++a) {
      for (Index b = 0; b < count(); ++b) {
        products((*missing_)[b], (*missing_)[a]) += weight * covariance_(b, a);
      }
    }
  }

  // Turns the coefficients c of c'z into those of its conditional mean, in
  // which the missing entries have none. Returns its conditional variance.
  double move_to_observed(VectorXd& coefficients) {
    for (Index a = 0; a < count(); ++a) pull_[a] = coefficients[(*missing_)[a]];
    multiply(count());
    for (Index a = 0; a < count(); ++a) {
      coefficients += means_[a] * precision_->col((*missing_)[a]);
    }
    for (const Index at : *missing_) coefficients[at] = 0;
    return -pull_.head(count()).dot(means_.head(count()));
  }

 private:
  Index count() const { return static_cast<Index>(missing_->size()); }

  // Sets the first `size` of means_ to -C pull_.
  void multiply(Index size) {
    for (Index a = 0; a < size; ++a) {
      double sum = 0;
      for (Index b = 0; b < size; ++b) sum -= covariance_(b, a) * pull_[b];
      means_[a] = sum;
    }
  }

  const MatrixXd* precision_ = nullptr;
  const std::vector<Index>* missing_ = nullptr;
  MatrixXd covariance_;
  VectorXd pull_;
  VectorXd means_;
};

// A matrix S for which S S' is the sum of z z' over the rows z of `rows`, with
// no more columns than z has entries. The E step is linear in z z', so it can
// take those columns for the rows, however many these are. S comes from the
// modified Gram-Schmidt process, which loses no digits to squaring.
inline MatrixXd condensed(MatrixXd rows) {
  const Index size = rows.cols();
  if (rows.rows() <= size) return rows.transpose();
  MatrixXd root = MatrixXd::Zero(size, size);
  Index kept = 0;
  for (Index j = 0; j < size; ++j) {
    const double length = rows.col(j).norm();
    if (length == 0) continue;
    rows.col(j) /= length;
    root(j, kept) = length;
    for (Index k = j + 1; k < size; ++k) {
      root(k, kept) = rows.col(j).dot(rows.col(k));
      if (root(k, kept) != 0) rows.col(k) -= root(k, kept) * rows.col(j);
    }
    ++kept;
  }
  return root.leftCols(kept);
}

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_CONDITIONAL_NORMAL_H_
