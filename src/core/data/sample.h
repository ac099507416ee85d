// The user's data as the core sees them: designs, and an outcome with weights.
#ifndef MARSCORE_CORE_DATA_SAMPLE_H_
#define MARSCORE_CORE_DATA_SAMPLE_H_

#include <vector>

#include "blocks.h"

namespace marscore {

// The columns of a design, and its offset (or null). The caller owns them.
struct Design {
  std::vector<const double*> columns;
  const double* offset = nullptr;
};

inline std::vector<const double*> columns_and_offset(const Design& design) {
  std::vector<const double*> columns = design.columns;
  if (design.offset != nullptr) columns.push_back(design.offset);
  return columns;
}

inline Design design_of(const MatrixXd& matrix) {
  Design design;
  for (Index j = 0; j < matrix.cols(); ++j) {
    design.columns.push_back(matrix.col(j).data());
  }
  return design;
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
  // If not null, no y is NaN, and d is the positive share of each row's weight
  // that is recorded. The row stands for a recorded copy and a missing one.
  const double* shares = nullptr;

  void load(Rows rows, double shift, const Kernels& kernels,
            SampleBlock& out) const {
    read_weights(weights, rows, kernels, out.weight);
    const double* values = y + rows.first;
    if (rows.count < rows.padded) {
      read(y, rows, 0, kernels, out.y);
      values = out.y.data();
    }
    out.y.resize(rows.padded);
    out.recorded.resize(rows.padded);
    kernels.split(values, rows.padded, shift, out.recorded.data(),
                  out.y.data());
    if (shares != nullptr) read(shares, rows, 0, kernels, out.recorded);
  }
};

}  // namespace marscore

#endif  // MARSCORE_CORE_DATA_SAMPLE_H_
