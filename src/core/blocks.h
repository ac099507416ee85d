// The data as the core reads them: in place, one block of rows at a time.
#ifndef MARSCORE_CORE_BLOCKS_H_
#define MARSCORE_CORE_BLOCKS_H_

#include <Eigen/Core>
#include <algorithm>
#include <cstdint>
#include <limits>
#include <memory>
#include <vector>

#include "kernels.h"

namespace marscore {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

inline double square(double value) { return value * value; }

struct Control {
  const Kernels* kernels;
  double tolerance;
  double rank_tolerance;
  int max_iterations;
  void (*poll)();  // called during long work; throws to abandon it
};

// The columns of a design, and its offset (or null). The caller owns them.
struct Design {
  std::vector<const double*> columns;
  const double* offset = nullptr;
};

inline Design design_of(const MatrixXd& matrix) {
  Design design;
  for (Index j = 0; j < matrix.cols(); ++j) {
    design.columns.push_back(matrix.col(j).data());
  }
  return design;
}

// A block is padded to a multiple of kRowMultiple with copies of its last row.
// They have weight zero, and being copies they are valid in every function.
struct Rows {
  Index first;
  int count;
  int padded;
  bool followed;  // by a whole block, which will be read next
};

// One value for each row of a block, on the stack.
using Values =
    Eigen::Array<double, Eigen::Dynamic, 1, Eigen::ColMajor, kBlockRows, 1>;

// Calls visit(Rows) on every `thinning`-th block of n rows.
template <typename Visit>
void for_each_block(Index n, const Control& control, Visit visit,
                    Index thinning = 1) {
  Index visited = 0;
  for (Index first = 0; first < n; first += thinning * kBlockRows) {
    if (++visited % 16 == 0) control.poll();
    const int count = static_cast<int>(std::min<Index>(kBlockRows, n - first));
    const int padded = (count + kRowMultiple - 1) / kRowMultiple * kRowMultiple;
    const bool followed = thinning == 1 && n - first >= Index{2} * kBlockRows;
    visit(Rows{first, count, padded, followed});
  }
}

inline void fill(double value, Rows rows, const Kernels& kernels, Values& out) {
  out.resize(rows.padded);
  kernels.fill(value, rows.padded, out.data());
}

// Reads a block of `from`, or `otherwise` in every row if `from` is null.
inline void read(const double* from, Rows rows, double otherwise,
                 const Kernels& kernels, Values& out) {
  if (from == nullptr) {
    fill(otherwise, rows, kernels, out);
    return;
  }
  out.resize(rows.padded);
  std::copy_n(from + rows.first, rows.count, out.data());
  out.tail(rows.padded - rows.count) = out[rows.count - 1];
}

inline void write(const Values& values, Rows rows, double* to) {
  std::copy_n(values.data(), rows.count, to + rows.first);
}

struct SampleBlock {
  Values weight;    // k
  Values recorded;  // d
  Values y;         // less the shift; 0 where missing
};

struct Sample {
  Index n;
  const double* y;        // NaN where missing
  const double* weights;  // positive; null if all are 1

  void load(Rows rows, double shift, const Kernels& kernels,
            SampleBlock& out) const {
    read(weights, rows, 1, kernels, out.weight);
    const double* values = y + rows.first;
    if (rows.count < rows.padded) {
      out.weight.tail(rows.padded - rows.count) = 0;
      read(y, rows, 0, kernels, out.y);
      values = out.y.data();
    }
    out.y.resize(rows.padded);
    out.recorded.resize(rows.padded);
    kernels.split(values, rows.padded, shift, out.recorded.data(),
                  out.y.data());
  }
};

// One block of a design, and the products that the kernels form with it.
class Panel {
 public:
  Panel(Index capacity, const Kernels& kernels)
      : storage_(capacity * kPanelStride + kLineDoubles), kernels_(&kernels) {
    void* start = storage_.data();
    std::size_t space = storage_.size() * sizeof(double);
    data_ = static_cast<double*>(
        std::align(kLineDoubles * sizeof(double), 0, start, space));
    upcoming_.reserve(capacity);
  }
  Panel(const Panel&) = delete;
  Panel& operator=(const Panel&) = delete;

  // Makes ready for a new block.
  void reshape(int rows, Index columns) {
    view_ = {data_, rows, static_cast<int>(columns), &lookahead_};
    upcoming_.clear();
    lookahead_ = {};
  }
  double* column(Index j) { return data_ + j * kPanelStride; }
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
    kernels_->add_gram(view_, weights.data(), out.data());
  }
  // Multiplies by an upper triangular matrix, in place from the right.
  void transform(const MatrixXd& upper) {
    PanelView earlier = view_;
    for (Index j = upper.cols() - 1; j >= 0; --j) {
      earlier.columns = static_cast<int>(j);
      kernels_->standardise(column(j), view_.rows, 0, upper(j, j), column(j));
      kernels_->add_product(earlier, upper.col(j).data(), column(j));
    }
  }

 private:
  static constexpr Index kLineDoubles = 8;
  VectorXd storage_;
  const Kernels* kernels_;
  double* data_ = nullptr;
  std::vector<const double*> upcoming_;
  Lookahead lookahead_;
  PanelView view_{};
};

}  // namespace marscore

#endif  // MARSCORE_CORE_BLOCKS_H_
