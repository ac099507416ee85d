// The sampling covariance of column totals, for independent clusters.
#ifndef MARSCORE_CORE_LINALG_CLUSTERS_H_
#define MARSCORE_CORE_LINALG_CLUSTERS_H_

#include <algorithm>

#include "../base/numbers.h"

namespace marscore {

// m / (m - 1) times the centred cross-products of the m clusters' totals.
// `cluster` numbers them 1 to m, with m > 1; if it is null each row is its own.
inline MatrixXd cluster_covariance(const Eigen::Map<const MatrixXd>& terms,
                                   const int* cluster) {
  const auto spread = [](const auto& totals) {
    const auto m = static_cast<double>(totals.rows());
    const VectorXd mean = totals.colwise().mean();
    MatrixXd result(totals.cols(), totals.cols());
    for (Index j = 0; j < totals.cols(); ++j) {
      for (Index k = 0; k <= j; ++k) {
        result(j, k) = result(k, j) = m / (m - 1) *
                                      ((totals.col(j).array() - mean[j]) *
                                       (totals.col(k).array() - mean[k]))
                                          .sum();
      }
    }
    return result;
  };
  if (cluster == nullptr) return spread(terms);
  MatrixXd totals = MatrixXd::Zero(
      *std::max_element(cluster, cluster + terms.rows()), terms.cols());
  for (Index j = 0; j < terms.cols(); ++j) {
    for (Index i = 0; i < terms.rows(); ++i) {
      totals(cluster[i] - 1, j) += terms(i, j);
    }
  }
  return spread(totals);
}

}  // namespace marscore

#endif  // MARSCORE_CORE_LINALG_CLUSTERS_H_
