// The entry point of the core: two null fits, then the score.
//
// Preconditions: y has a missing value, and no infinite one; its
// recorded values are in the family's range; weights are positive.
#ifndef MARSCORE_CORE_TEST_SCORE_TEST_H_
#define MARSCORE_CORE_TEST_SCORE_TEST_H_

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "../base/failure.h"
#include "../data/sample.h"
#include "../fit/outcome_fit.h"
#include "../fit/propensity_fit.h"
#include "flexible.h"
#include "score.h"

namespace marscore {

// The columns that R/model-flexible.R describes, before any is ranked.
struct FlexibleColumns {
  std::vector<const double*> columns;
  std::vector<const double*> numbers;
  std::vector<const double*> factors;
  std::vector<const double*> left_out;
};

inline std::shared_ptr<const FlexibleTerms> ranked_terms(
    const FlexibleColumns& given, Index n, const Control& control) {
  auto terms = std::make_shared<FlexibleTerms>();
  terms->columns = given.columns;
  terms->left_out = given.left_out;
  Ranker ranker(n, control);
  for (const double* values : given.numbers) {
    ranker.add(values, false, terms->variables);
  }
  for (const double* codes : given.factors) {
    ranker.add(codes, true, terms->variables);
  }
  return terms;
}

struct TestSpecification {
  Design propensity;
  PropensityLink link = PropensityLink::kLogit;
  OutcomeSpecification outcome;
  Method method = Method::kS2;
  std::shared_ptr<const FlexibleTerms>
      flexible;  // null if there is no such test
};

struct NullModels {
  PropensityModel propensity;
  OutcomeModel outcome;
  OutcomeProfile profile{};
  Score score;  // of S1 or S2
};

// Throws a Failure if there is no test.
inline NullModels fit_null_models(const TestSpecification& test,
                                  const Sample& sample, const Control& control,
                                  const RowOutput& output) {
  const MeanProblem problem(sample, Stage::kOutcome, control);
  if (problem.profile.recorded == 0) problem.fail(Status::kTooFewRows);
  if (problem.profile.smallest == problem.profile.largest &&
      test.method == Method::kFlexible) {
    problem.fail(Status::kPerfectFit);
  }
  NullModels models;
  models.profile = problem.profile;
  try {
    models.outcome =
        fit_outcome(test.outcome, test.method == Method::kS1, problem);
  } catch (const Failure& failure) {
    // The flexible test takes only its direction from the outcome model.
    if (test.method != Method::kFlexible || !fits_too_well(failure, problem))
      throw;
    models.outcome = fit_rough_outcome(test.outcome, problem);
  }
  models.propensity =
      PropensityFitter(test.propensity, test.link, sample, control).fit();
  models.score = Scorer(models.propensity, {{models.outcome, problem}})
                     .compute(test.method, output);
  return models;
}

// The smaller of the numbers of missing and of recorded outcomes.
inline Index rarer_count(const NullModels& models, Index n) {
  const auto recorded = static_cast<Index>(models.profile.recorded);
  return std::min(recorded, n - recorded);
}

// The flexible test, from the rows that fit_null_models() wrote.
inline FlexibleScore run_flexible_test(const TestSpecification& test,
                                       const NullModels& models, Index n,
                                       const RowOutput& rows,
                                       std::vector<const double*> others,
                                       const Control& control) {
  if (!test.flexible || models.score.propensity.variance == 0) {
    throw Failure{Status::kNoInformation, Stage::kFlexible};
  }
  const FlexibleBasis basis =
      adapted_basis(test.propensity, *test.flexible, n, rarer_count(models, n),
                    rows, control);
  // A curved mean leaves a residual even when no variable is left out.
  if (!models.outcome.has_linear_mean() &&
      !lie_outside(columns_and_offset(test.outcome.design), basis.own(), n,
                   rows.weight, control)
           .any()) {
    throw Failure{Status::kNoInformation, Stage::kFlexible};
  }
  return flexible_score(basis, n, rows, true, std::move(others), control);
}

}  // namespace marscore

#endif  // MARSCORE_CORE_TEST_SCORE_TEST_H_
