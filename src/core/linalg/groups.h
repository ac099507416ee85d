// Groups of rows, and the means of columns within them.
#ifndef MARSCORE_CORE_LINALG_GROUPS_H_
#define MARSCORE_CORE_LINALG_GROUPS_H_

#include <cstdint>
#include <vector>

#include "../data/blocks.h"
#include "../data/panel.h"

namespace marscore {

// A division of the rows into groups, which are counted from 0.
struct Groups {
  Index count = 1;
  std::vector<std::uint16_t> of_row;  // may be empty if there is one group
};

// The weighted means of some columns within each group.
class GroupMeans {
 public:
  GroupMeans(const Groups& groups, Index columns)
      : groups_(groups),
        sums_(MatrixXd::Zero(columns, groups.count)),
        weights_(ArrayXd::Zero(groups.count)) {}

  void add(Rows rows, const Values& weight, Panel& panel) {
    for (int i = 0; i < rows.count; ++i) {
      const Index group = groups_.of_row[rows.first + i];
      weights_[group] += weight[i];
      sums_.col(group) += weight[i] * row_of(panel, i);
    }
  }

  // The rest are for when all rows have been added.
  void finish() {
    inverse_weights_ = (weights_ > 0).select(weights_.inverse(), 0);
    means_ = inverse_weights_.matrix().asDiagonal() * sums_.transpose();
  }
  // What the means account for of the cross-products with other columns.
  MatrixXd cross(const GroupMeans& other) const {
    return sums_.lazyProduct(other.means_);
  }
  void subtract(Rows rows, Panel& panel) const {
    const std::uint16_t* group = &groups_.of_row[rows.first];
    for (Index j = 0; j < means_.cols(); ++j) {
      const double* means = means_.col(j).data();
      double* column = panel.column(j);
      for (int i = 0; i < rows.count; ++i) column[i] -= means[group[i]];
    }
  }
  // Adds to each row's value the inverse of its group's weight.
  void add_inverse_weights(Rows rows, Values& values) const {
    for (int i = 0; i < rows.count; ++i) {
      values[i] += inverse_weights_[groups_.of_row[rows.first + i]];
    }
  }

 private:
  using PanelRow = Eigen::Map<VectorXd, 0, Eigen::InnerStride<kPanelStride>>;
  PanelRow row_of(Panel& panel, int i) const {
    return {panel.column(0) + i, sums_.rows()};
  }

  const Groups& groups_;
  MatrixXd sums_;   // a column for each group
  MatrixXd means_;  // a row for each
  ArrayXd weights_;
  ArrayXd inverse_weights_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_LINALG_GROUPS_H_
