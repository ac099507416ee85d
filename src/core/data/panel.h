// One block of a design, and the products that the kernels form with it.
#ifndef MARSCORE_CORE_DATA_PANEL_H_
#define MARSCORE_CORE_DATA_PANEL_H_

#include <algorithm>
#include <memory>
#include <vector>

#include "../kernels/kernels.h"
#include "blocks.h"

namespace marscore {

class Panel {
 public:
  Panel(Index capacity, const Kernels& kernels)
      : storage_(capacity * kPanelStride + kLineDoubles), kernels_(&kernels) {
    void* start = storage_.data();
    std::size_t space = storage_.size() * sizeof(double);
    data_ = static_cast<double*>(
        std::align(kLineDoubles * sizeof(double), 0, start, space));
  }
  // A panel that lies in a larger one, from its column `first`.
  Panel(Panel& whole, Index first)
      : kernels_(whole.kernels_), data_(whole.column(first)) {}
  Panel(const Panel&) = delete;
  Panel& operator=(const Panel&) = delete;

  // Makes ready for a new block.
  void reshape(int rows, Index columns) {
    view_ = {data_, rows, static_cast<int>(columns), &lookahead_};
    upcoming_.clear();
    lookahead_ = {};
  }
  double* column(Index j) { return data_ + j * kPanelStride; }
  Eigen::Map<ArrayXd> values(Index j) { return {column(j), view_.rows}; }
  // Adds a column to the block, for the caller to fill.
  Eigen::Map<ArrayXd> append() { return values(view_.columns++); }
  // Names a column of the next block, to be prefetched.
  void expect(const double* column) {
    upcoming_.push_back(column);
    lookahead_ = {upcoming_.data(), static_cast<int>(upcoming_.size())};
  }

  void add_product(const VectorXd& coefficients, Values& out) const {
    kernels_->add_product(view_, coefficients.data(), out.data());
  }
  void add_cross(const Values& values, VectorXd& out) const {
    kernels_->add_cross(view_, values.data(), out.data());
  }
  // Only the lower triangle of the result is meaningful.
  void add_gram(const Values& weights, MatrixXd& out) const {
    if (view_.columns >= kWide && add_sparse_gram(weights, out)) return;
    kernels_->add_gram(view_, weights.data(), out.data());
  }
  // Multiplies by an upper triangular matrix, in place.
  void transform(const MatrixXd& upper) {
    if (upper.size() > 0) kernels_->transform(view_, upper.data(), data_);
  }
  // The squared length of each row after that transform, which spoils the
  // panel.
  void squared_lengths(const MatrixXd& upper, Values& out) {
    transform(upper);
    out.setZero(view_.rows);
    for (Index j = 0; j < view_.columns; ++j) out += values(j).square();
  }

 private:
  static constexpr Index kLineDoubles = 8;
  static constexpr int kWide = 48;
  static constexpr int kMostNonzero = kBlockRows / 16;

  struct Entry {
    int row;
    int column;
    double value;
  };

  // Appends a column's nonzero entries, unless they are many.
  bool collect(int j, std::vector<Entry>& entries) const {
    const double* in = data_ + Index{j} * kPanelStride;
    const std::size_t before = entries.size();
    using Run = Eigen::Array<double, kRowMultiple, 1>;
    for (int first = 0; first < view_.rows; first += kRowMultiple) {
      // One test passes over a whole run of zeros.
      if (Eigen::Map<const Run>(in + first).abs().sum() == 0) continue;
      for (int i = first; i < first + kRowMultiple; ++i) {
        if (in[i] != 0) entries.push_back({i, j, in[i]});
      }
      if (entries.size() - before > kMostNonzero) {
        entries.resize(before);
        return false;
      }
    }
    return true;
  }

  // The indicators of a factor with many levels are nearly all zero, so only
  // the entries that share a row are multiplied. Returns false, having added
  // nothing, if over a quarter of the columns are dense.
  bool add_sparse_gram(const Values& weights, MatrixXd& out) const {
    std::vector<Entry> entries;
    std::vector<int> dense;
    for (int j = 0; j < view_.columns; ++j) {
      if (!collect(j, entries)) dense.push_back(j);
      if (4 * static_cast<int>(dense.size()) > view_.columns) return false;
    }
    const auto dense_column = [&](int j) {
      return Eigen::Map<const ArrayXd>(data_ + Index{j} * kPanelStride,
                                       view_.rows);
    };
    for (const int j : dense) {
      const Values weighted = weights * dense_column(j);
      for (const int k : dense) {
        if (k >= j) out(k, j) += (weighted * dense_column(k)).sum();
      }
      for (const Entry& entry : entries) {
        out(std::max(j, entry.column), std::min(j, entry.column)) +=
            weighted[entry.row] * entry.value;
      }
    }
    std::stable_sort(
        entries.begin(), entries.end(),
        [](const Entry& a, const Entry& b) { return a.row < b.row; });
    for (auto a = entries.begin(); a != entries.end(); ++a) {
      for (auto b = a; b != entries.end() && b->row == a->row; ++b) {
        out(b->column, a->column) += weights[a->row] * a->value * b->value;
      }
    }
    return true;
  }

  VectorXd storage_;
  const Kernels* kernels_;
  double* data_ = nullptr;
  std::vector<const double*> upcoming_;
  Lookahead lookahead_;
  PanelView view_{};
};

}  // namespace marscore

#endif  // MARSCORE_CORE_DATA_PANEL_H_
