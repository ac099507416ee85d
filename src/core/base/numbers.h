// The types and constants that every layer computes with.
#ifndef MARSCORE_CORE_BASE_NUMBERS_H_
#define MARSCORE_CORE_BASE_NUMBERS_H_

#include <Eigen/Core>
#include <limits>

namespace marscore {

using Eigen::ArrayXd;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

inline double square(double value) { return value * value; }

}  // namespace marscore

#endif  // MARSCORE_CORE_BASE_NUMBERS_H_
