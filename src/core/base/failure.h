// Why something could not be computed. This is the core's one way to report it:
// a Failure is thrown where the trouble is found, and with_status() in
// convert.h catches it and hands it to R, which words the message.
#ifndef MARSCORE_CORE_BASE_FAILURE_H_
#define MARSCORE_CORE_BASE_FAILURE_H_

#include "named.h"
#include "numbers.h"

namespace marscore {

enum class Status {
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
  kNoOverlap,      // no weights make the recorded rows match the missing
  kUnpaired,       // nobody is recorded in both `column` and `other_column`
  kSingular,       // the covariates and other outcomes determine `column`
  kTargetLost,     // the columns of the regression of interest are collinear
};

constexpr Named<Status> kStatuses[] = {
    {"not_finite", Status::kNotFinite},
    {"no_intercept", Status::kNoIntercept},
    {"separation", Status::kSeparated},
    {"not_estimable", Status::kNotEstimable},
    {"too_few_rows", Status::kTooFewRows},
    {"perfect_fit", Status::kPerfectFit},
    {"start", Status::kInvalidStart},
    {"convergence", Status::kNotConverged},
    {"not_identified", Status::kNotIdentified},
    {"invalid_mean", Status::kInvalidMean},
    {"no_information", Status::kNoInformation},
    {"overlap", Status::kNoOverlap},
    {"unpaired", Status::kUnpaired},
    {"singular", Status::kSingular},
    {"target_lost", Status::kTargetLost}};

// The model that was being fitted, or the step that was being taken.
enum class Stage { kPropensity, kOutcome, kDispersion, kScore, kFlexible };

constexpr Named<Stage> kStages[] = {{"propensity", Stage::kPropensity},
                                    {"outcome", Stage::kOutcome},
                                    {"dispersion", Stage::kDispersion},
                                    {"score", Stage::kScore},
                                    {"flexible", Stage::kFlexible}};

struct Failure {
  static constexpr Index kNone = -1;

  Status status = Status::kNotConverged;
  Stage stage = Stage::kScore;
  // Where the columns of a design are to blame, their coefficients in the
  // offending direction.
  VectorXd direction{};
  // Where there are several columns of outcomes, such as the visits of a trial,
  // the one or two that are to blame.
  Index column = kNone;
  Index other_column = kNone;
  // The cluster or patient that a jackknife had left out.
  Index left_out = kNone;
};

// The failure of a model for several columns of outcomes.
inline Failure failure_in(Status status, Index column,
                          Index other_column = Failure::kNone) {
  return {status, Stage::kOutcome, {}, column, other_column};
}

}  // namespace marscore

#endif  // MARSCORE_CORE_BASE_FAILURE_H_
