// How the core passes over the rows: in place, one block at a time, so that its
// working values stay in the cache and its memory does not grow with the data.
#ifndef MARSCORE_CORE_DATA_BLOCKS_H_
#define MARSCORE_CORE_DATA_BLOCKS_H_

#include <algorithm>

#include "../base/numbers.h"
#include "../kernels/kernels.h"
#include "control.h"

namespace marscore {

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

// Reads a block of weights, which are 1 if `from` is null and 0 in the padding.
inline void read_weights(const double* from, Rows rows, const Kernels& kernels,
                         Values& out) {
  read(from, rows, 1, kernels, out);
  out.tail(rows.padded - rows.count) = 0;
}

inline void write(const Values& values, Rows rows, double* to) {
  std::copy_n(values.data(), rows.count, to + rows.first);
}

}  // namespace marscore

#endif  // MARSCORE_CORE_DATA_BLOCKS_H_
