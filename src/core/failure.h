// Why a test could not be computed. A Failure is thrown inside the core and
// caught at its entry point, which hands it back as a value for R to word.
#ifndef MARSCORE_CORE_FAILURE_H_
#define MARSCORE_CORE_FAILURE_H_

#include <Eigen/Core>

namespace marscore {

enum class Status {
  kOk,
  kNotFinite,      // NaN or Inf in a design, or overflow
  kNoIntercept,    // the columns do not span a constant
  kSeparated,      // missingness is predicted perfectly
  kNotEstimable,   // the recorded rows do not determine the other rows' fit
  kTooFewRows,     // no more recorded outcomes than coefficients
  kPerfectFit,     // no residual variation
  kInvalidStart,   // the objective is not finite at the starting values
  kNotConverged,   // out of iterations, or no step improves the objective
  kNotIdentified,  // the parameters of a user's model are redundant
  kInvalidMean,    // a fitted mean is outside the family's range
  kNoInformation,  // the statistic is 0 / 0
};

enum class Stage { kPropensity, kOutcome, kDispersion, kScore };

struct Failure {
  Status status = Status::kOk;
  Stage stage = Stage::kScore;
  // Where columns are to blame, their coefficients in the offending direction.
  Eigen::VectorXd direction{};
};

}  // namespace marscore

#endif  // MARSCORE_CORE_FAILURE_H_
