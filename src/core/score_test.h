// The entry point of the core: two null fits, then the score.
//
// Preconditions: y has a missing value, and no infinite one; its
// recorded values are in the family's range; weights are positive.
#ifndef MARSCORE_CORE_SCORE_TEST_H_
#define MARSCORE_CORE_SCORE_TEST_H_

#include <utility>

#include "blocks.h"
#include "failure.h"
#include "outcome_fit.h"
#include "propensity_fit.h"
#include "score.h"

namespace marscore {

struct TestSpecification {
  Design propensity;
  PropensityLink link = PropensityLink::kLogit;
  OutcomeSpecification outcome;
  Method method = Method::kS2;
};

// Nothing but `failure` is meaningful unless its status is kOk.
struct TestResult {
  Failure failure;
  PropensityModel propensity;
  OutcomeModel outcome;
  Score score;
};

inline TestResult run_score_test(const TestSpecification& specification,
                                 const Sample& sample, const Control& control,
                                 const RowOutput& output) {
  TestResult result;
  try {
    const MeanProblem problem(sample, Stage::kOutcome, control);
    if (problem.profile.recorded == 0) problem.fail(Status::kTooFewRows);
    result.outcome = fit_outcome(specification.outcome,
                                 specification.method == Method::kS1, problem);
    result.propensity = PropensityFitter(specification.propensity,
                                         specification.link, sample, control)
                            .fit();
    result.score = Scorer(result.propensity, result.outcome, problem)
                       .compute(specification.method, output);
  } catch (const Failure& failure) {
    result.failure = failure;
  }
  return result;
}

}  // namespace marscore

#endif  // MARSCORE_CORE_SCORE_TEST_H_
