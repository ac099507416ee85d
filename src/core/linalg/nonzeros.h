// A matrix that is mostly zeros, such as the indicators of many sites.
#ifndef MARSCORE_CORE_LINALG_NONZEROS_H_
#define MARSCORE_CORE_LINALG_NONZEROS_H_

#include <vector>

#include "../base/numbers.h"

namespace marscore {

struct Nonzero {
  Index row;
  Index column;
  double value;
};

// They are in the order of their columns.
inline std::vector<Nonzero> nonzeros(const MatrixXd& matrix) {
  std::vector<Nonzero> found;
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (Index i = 0; i < matrix.rows(); ++i) {
      if (matrix(i, j) != 0) found.push_back({i, j, matrix(i, j)});
    }
  }
  return found;
}

}  // namespace marscore

#endif  // MARSCORE_CORE_LINALG_NONZEROS_H_
