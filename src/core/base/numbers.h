// The types and constants that every layer computes with.
#ifndef MARSCORE_CORE_BASE_NUMBERS_H_
#define MARSCORE_CORE_BASE_NUMBERS_H_

#include <Eigen/Core>
#include <limits>
#include <numeric>
#include <vector>

namespace marscore {

using Eigen::ArrayXd;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

inline double square(double value) { return value * value; }

// The positions of all of `count` things.
inline std::vector<Index> all_of(Index count) {
  std::vector<Index> found(count);
  std::iota(found.begin(), found.end(), 0);
  return found;
}

}  // namespace marscore

#endif  // MARSCORE_CORE_BASE_NUMBERS_H_
