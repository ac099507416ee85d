// The test of dropout: what its methods share, and the flexible one.
//
// There is a row for each patient at each visit at which they are at risk.
// Given the past, a row's contribution to the score has mean zero. A patient's
// rows are therefore uncorrelated, and the visits' scores and variances add up.
//
// The flexible test is made within each visit, because one basis for all of
// them could not follow an outcome whose scale grows. stacked.h has S1 and S2.
#ifndef MARSCORE_CORE_TEST_VISITS_H_
#define MARSCORE_CORE_TEST_VISITS_H_

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "../data/ranks.h"
#include "../linalg/clusters.h"
#include "null_fit.h"

namespace marscore {

// The rows of one visit, which lie together. It views them without a copy.
struct Visit {
  Index first;
  Index n;

  const double* of(const double* column) const {
    return column == nullptr ? nullptr : column + first;
  }
  std::vector<const double*> of(std::vector<const double*> columns) const {
    for (const double*& column : columns) column = of(column);
    return columns;
  }
  Design of(const Design& design) const {
    return {of(design.columns), of(design.offset)};
  }
  Sample of(const Sample& sample) const {
    return {n, of(sample.y), of(sample.weights)};
  }
};

// Each visit has some outcomes that are missing, and some that are recorded.
struct VisitStudy {
  Study study;  // of all the rows
  std::vector<Visit> visits{};
  FlexibleColumns flexible{};
  bool dispersion_by_visit = false;  // for S1; otherwise the visits share one
};

struct VisitScore {
  std::optional<Status> idle;  // why the visit adds nothing, if it does not
  VectorXd outcome_coefficients;
  // S1 and S2 have one propensity model, which the first visit holds.
  VectorXd propensity_coefficients;
};

// All is in the user's units.
struct PooledScore {
  using Flags = Eigen::Array<bool, Eigen::Dynamic, 1>;

  explicit PooledScore(const VisitStudy& trial)
      : visits(trial.visits.size()),
        scores(VectorXd::Zero(static_cast<Index>(visits.size()))),
        terms(VectorXd::Zero(trial.study.sample.n)),
        at_limit(Flags::Zero(trial.study.sample.n)),
        left_out(
            Flags::Zero(static_cast<Index>(trial.flexible.left_out.size()))) {}

  // Takes note of a propensity model of the rows from `first` on.
  void note_limits(const PropensityModel& model, Index first) {
    if (const auto& offset = model.limit_offset) {
      at_limit.segment(first, offset->size()) = offset->array() == kAtLimit;
    }
  }

  std::vector<VisitScore> visits;
  VectorXd scores;  // of each visit
  // The variance of their sum, for independent rows with no weights. Under
  // weights or clusters it is the sampling variance of the total of `terms`.
  double variance = 0;
  VectorXd terms;
  double information = 0;    // what the sum gains for a unit of gamma
  Flags at_limit;            // the rows whose fitted pi is 1
  bool at_boundary = false;  // whether some outcome model is
  bool is_perfect = false;   // whether some flexible test's is
  // For each of the flexible test's left-out columns, whether it is really left
  // out at some visit that enters the test.
  Flags left_out;
};

// Whether a column with these `ranks` is a monotone function of `number`.
inline bool is_monotone_in(const ArrayXd& ranks, const SortedColumn& number) {
  bool rises = false;
  bool falls = false;
  for (Index i = 1; i < number.size(); ++i) {
    const double step = ranks[number[i].row] - ranks[number[i - 1].row];
    rises = rises || step > 0;
    falls = falls || step < 0;
    const bool is_tie = number[i].value == number[i - 1].value;
    if ((rises && falls) || (is_tie && step != 0)) return false;
  }
  return true;
}

// The flexible test's columns at one visit. Variables with different names may
// be the same there: earlier(y) is previous(y, 2) at the third visit, and
// previous(log(y)) is always a function of previous(y). Such a variable does
// not count as left out.
inline FlexibleColumns columns_at(Visit visit, const FlexibleColumns& all) {
  FlexibleColumns own{
      visit.of(all.columns), visit.of(all.numbers), visit.of(all.factors), {}};
  std::vector<SortedColumn> numbers(own.numbers.size());
  for (std::size_t j = 0; j < numbers.size(); ++j) {
    numbers[j].sort(own.numbers[j], visit.n);
  }
  SortedColumn sorted;
  ArrayXd ranks(visit.n);
  for (const double* column : visit.of(all.left_out)) {
    sorted.sort(column, visit.n);
    if (sorted.count_distinct() == 1) continue;
    sorted.write_ranks(ranks.data());
    // The indicator of a level with very few rows can be monotone by chance,
    // and does not count: the level could as well be the reference.
    const bool is_function =
        (Eigen::Map<const ArrayXd>(column, visit.n) != 0).count() > 3 &&
        std::any_of(numbers.begin(), numbers.end(), [&](const auto& number) {
          return is_monotone_in(ranks, number);
        });
    (is_function ? own.columns : own.left_out).push_back(column);
  }
  return own;
}

// The study of one visit. Clusters span the visits, so they enter only the
// variance of the total.
inline Study study_at(Visit visit, const VisitStudy& trial) {
  Study study = trial.study;
  study.cluster = nullptr;
  study.sample = visit.of(study.sample);
  study.test.propensity = visit.of(study.test.propensity);
  study.test.outcome.design = visit.of(study.test.outcome.design);
  study.test.flexible =
      ranked_terms(columns_at(visit, trial.flexible), visit.n, study.control);
  study.design = nullptr;
  if (study.sample.weights != nullptr) {
    study.design = [](const MatrixXd& terms) {
      return cluster_covariance({terms.data(), terms.rows(), terms.cols()},
                                nullptr);
    };
  }
  return study;
}

// Adds the flexible test of visit t. It throws, if at all, before adding.
inline void add_visit(const NullFit& fit, const VisitStudy& trial, Index t,
                      PooledScore& pooled) {
  const Tally tally = fit.flexible_tally();
  const Visit visit = trial.visits[t];
  const double unit = fit.scale * fit.mean_weight;
  pooled.scores[t] = unit * tally.score;
  pooled.variance += square(unit) * tally.variance;
  pooled.information += unit * fit.scale * tally.information;
  pooled.terms.segment(visit.first, visit.n) = unit * fit.terms();
  pooled.visits[t].outcome_coefficients = fit.models.outcome.coefficients;
  pooled.visits[t].propensity_coefficients =
      fit.models.propensity.design_coefficients();
  pooled.note_limits(fit.models.propensity, visit.first);
  pooled.at_boundary = pooled.at_boundary || fit.models.outcome.at_boundary;
  pooled.is_perfect = pooled.is_perfect || fit.models.score.is_perfect;
  const std::vector<const double*>& own = fit.study.test.flexible->left_out;
  // Nor is a column left out if the basis spans it, as previous(y) and the last
  // change span the value before.
  const ArrayXd kept = fit.flexible()
                           .residuals.squares(fit.view(fit.rows.weight))
                           .tail(fit.left_out_squares().size());
  for (Index j = 0; j < pooled.left_out.size(); ++j) {
    const double* column = visit.of(trial.flexible.left_out[j]);
    const Index at = std::find(own.begin(), own.end(), column) - own.begin();
    if (at < kept.size() && kept[at] > 1e-10 * fit.left_out_squares()[at]) {
      pooled.left_out[j] = true;
    }
  }
}

// These say that one visit has too little information, which is no reason to
// give up the others. Any other failure is for the user to mend.
inline bool leaves_visit_idle(Status status) {
  return status == Status::kTooFewRows || status == Status::kSeparated ||
         status == Status::kNoInformation;
}

// The flexible test of dropout. Only one visit's NullFit is held at a time, and
// inspect(fit, visit) is called on each that enters the test.
template <typename Inspect>
PooledScore pool_flexible_tests(const VisitStudy& trial, Inspect inspect) {
  PooledScore pooled(trial);
  MatrixXd storage;
  for (Index t = 0; t < pooled.scores.size(); ++t) {
    const Visit visit = trial.visits[t];
    try {
      const NullFit fit(study_at(visit, trial), NullRows::in(storage, visit.n));
      add_visit(fit, trial, t, pooled);
      inspect(fit, visit);
    } catch (Failure& failure) {
      failure.column = t;
      if (!leaves_visit_idle(failure.status)) throw;
      pooled.visits[t].idle = failure.status;
    }
  }
  return pooled;
}

}  // namespace marscore

#endif  // MARSCORE_CORE_TEST_VISITS_H_
