// Whole columns, stored block by block as the kernels read them, for work that
// passes over the same design many times.
#ifndef MARSCORE_CORE_LINALG_COLUMNS_H_
#define MARSCORE_CORE_LINALG_COLUMNS_H_

#include <memory>
#include <utility>
#include <vector>

#include "../base/pages.h"
#include "../data/blocks.h"
#include "../data/panel.h"
#include "cholesky.h"

namespace marscore {

// A span is anything with rank(), and load(rows, panel) as a Basis has it.
class Columns {
 public:
  // `load(rows, panel)` appends `count` columns to each empty block.
  template <typename Load>
  Columns(Index n, Index count, const Control& control, Load load)
      : n_(n),
        count_(count),
        control_(control),
        storage_(std::make_unique<Panel>(count * (1 + (n - 1) / kBlockRows),
                                         *control.kernels)) {
    prefer_large_pages(storage_->column(0), n * count * sizeof(double));
    for_each_panel([&](Rows rows, Panel& panel) {
      panel.reshape(rows.padded, 0);
      load(rows, panel);
    });
  }

  template <typename Span>
  static Columns of(const Span& span, Index n, const Control& control) {
    return {n, span.rank(), control,
            [&](Rows rows, Panel& panel) { span.load(rows, panel); }};
  }

  static Columns copy_of(const std::vector<const double*>& columns, Index n,
                         const Control& control) {
    Values values;
    const auto load = [&](Rows rows, Panel& panel) {
      for (const double* column : columns) {
        read(column, rows, 0, *control.kernels, values);
        panel.append() = values;
      }
    };
    return {n, static_cast<Index>(columns.size()), control, load};
  }

  Index rows() const { return n_; }
  Index count() const { return count_; }
  const Control& control() const { return control_; }

  template <typename Visit>
  void for_each_panel(Visit visit) const {
    for_each_block(n_, control_, [&](Rows rows) {
      Panel panel(*storage_, rows.first / kBlockRows * count_);
      panel.reshape(rows.padded, count_);
      visit(rows, panel);
    });
  }

  ArrayXd column(Index j) const {
    ArrayXd out = new_column(n_);
    for_each_panel([&](Rows rows, Panel& panel) {
      out.segment(rows.first, rows.count) = panel.values(j).head(rows.count);
    });
    return out;
  }

  ArrayXd times(const VectorXd& coefficients) const {
    ArrayXd out = new_column(n_);
    Values values;
    for_each_panel([&](Rows rows, Panel& panel) {
      fill(0, rows, *control_.kernels, values);
      panel.add_product(coefficients, values);
      write(values, rows, out.data());
    });
    return out;
  }

  // The arguments below are arrays, or expressions, with a value for each row.
  template <typename Array>
  VectorXd cross(const Array& values) const {
    VectorXd out = VectorXd::Zero(count_);
    for_each_panel([&](Rows rows, Panel& panel) {
      panel.add_cross(padded_with_zeros(values, rows), out);
    });
    return out;
  }

  template <typename Array>
  MatrixXd gram(const Array& weights) const {
    MatrixXd out = MatrixXd::Zero(count_, count_);
    for_each_panel([&](Rows rows, Panel& panel) {
      panel.add_gram(padded_with_zeros(weights, rows), out);
    });
    return out.selfadjointView<Eigen::Lower>();
  }

  // Each column's weighted sum of squares.
  template <typename Array>
  ArrayXd squares(const Array& weights) const {
    ArrayXd out = ArrayXd::Zero(count_);
    for_each_panel([&](Rows rows, Panel& panel) {
      const Values block = padded_with_zeros(weights, rows);
      for (Index j = 0; j < count_; ++j) {
        out[j] += (block * panel.values(j).square()).sum();
      }
    });
    return out;
  }

  // The fitted values of a regression, given the factor of its Gram matrix and
  // the regressand times the weights.
  template <typename Array>
  ArrayXd fitted(const Cholesky& factor, const Array& weighted) const {
    return times(factor.solve(cross(weighted)));
  }

  void transform(const MatrixXd& upper) {
    for_each_panel([&](Rows, Panel& panel) { panel.transform(upper); });
  }

  template <typename Array>
  static Values padded_with_zeros(const Array& values, Rows rows) {
    Values block(rows.padded);
    block.head(rows.count) = values.segment(rows.first, rows.count);
    block.tail(rows.padded - rows.count) = 0;
    return block;
  }

 private:
  Index n_;
  Index count_;
  Control control_;
  std::unique_ptr<Panel> storage_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_LINALG_COLUMNS_H_
