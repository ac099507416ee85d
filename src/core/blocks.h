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
  void (*poll)();  // called during every pass; throws to abandon the work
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
    if (visited++ % 32 == 0) control.poll();
    const int count = static_cast<int>(std::min<Index>(kBlockRows, n - first));
    const int padded = (count + kRowMultiple - 1) / kRowMultiple * kRowMultiple;
    visit(Rows{first, count, padded});
  }
}

// Reads a block of `from`, or `otherwise` in every row if `from` is null.
inline void read(const double* from, Rows rows, double otherwise, Values& out) {
  if (from == nullptr) {
    out.setConstant(rows.padded, otherwise);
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
    read(weights, rows, 1, out.weight);
    out.weight.tail(rows.padded - rows.count) = 0;
    read(y, rows, 0, out.y);
    out.recorded.resize(rows.padded);
    kernels.split(out.y.data(), rows.padded, shift, out.recorded.data());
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
  }
  Panel(const Panel&) = delete;
  Panel& operator=(const Panel&) = delete;

  void reshape(int rows, Index columns) {
    rows_ = rows;
    columns_ = static_cast<int>(columns);
  }
  double* column(Index j) { return data_ + j * kPanelStride; }

  void add_product(const VectorXd& coefficients, Values& out) const {
    kernels_->add_product(data_, rows_, columns_, coefficients.data(),
                          out.data());
  }
  void add_cross(const Values& values, VectorXd& out) const {
    kernels_->add_cross(data_, rows_, columns_, values.data(), out.data());
  }
  // Only the lower triangle of the result is meaningful.
  void add_gram(const Values& weights, MatrixXd& out) const {
    kernels_->add_gram(data_, rows_, columns_, weights.data(), out.data());
  }

 private:
  static constexpr Index kLineDoubles = 8;
  VectorXd storage_;
  const Kernels* kernels_;
  double* data_ = nullptr;
  int rows_ = 0;
  int columns_ = 0;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_BLOCKS_H_
