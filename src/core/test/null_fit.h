// A test's null fits, row by row: the one thing that every diagnostic starts
// from, so that none of them derives the score again.
#ifndef MARSCORE_CORE_TEST_NULL_FIT_H_
#define MARSCORE_CORE_TEST_NULL_FIT_H_

#include <array>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>

#include "score_test.h"

namespace marscore {

// The sampling covariance of the totals of columns that hold the weights.
// Empty if the rows are independent and unweighted.
using DesignCovariance = std::function<MatrixXd(const MatrixXd& terms)>;

struct Study {
  TestSpecification test;
  Sample sample;
  DesignCovariance design;
  Control control;
  const int* cluster = nullptr;  // each row's, from 1; null if there are none
};

// Beside the values of score.h, each row's k and d, and its y (0 if missing).
struct NullRows : RowOutput {
  double* k = nullptr;
  double* d = nullptr;
  double* y = nullptr;

  static constexpr std::size_t kCount = 15;
  std::array<Named<double**>, kCount> slots() {
    return {{{"propensity_term", &propensity_term},
             {"outcome_term", &outcome_term},
             {"probability", &probability},
             {"log_slope", &log_slope},
             {"weight", &weight},
             {"deviation", &deviation},
             {"mean", &mean},
             {"e", &residual},
             {"slope", &slope},
             {"v", &variance},
             {"r", &r},
             {"q", &q},
             {"k", &k},
             {"d", &d},
             {"y", &y}}};
  }

  // Rows that are kept in `storage`, which is made the right size.
  static NullRows in(MatrixXd& storage, Index n) {
    storage.resize(n, kCount);
    NullRows rows;
    Index used = 0;
    for (const auto& slot : rows.slots()) *slot.value = &storage(0, used++);
    return rows;
  }
};

// What a test makes of its rows' contributions.
struct Tally {
  double score = kNaN;
  double variance = kNaN;
  // What the score gains for a unit of gamma, if the working variance is right.
  // For independent rows it estimates the same as `variance`.
  double information = kNaN;
};

// So that nothing can overflow, the mean weight is made 1, and the unit of y, e
// and r is the standard deviation of the recorded outcomes. A gamma in these
// units is the user's times `scale`. The mean and v keep the user's units. All
// is exactly zero in a part of the score that has no information.
class NullFit {
 public:
  // The caller owns the storage of `storage`, and all that `of` points to.
  NullFit(Study of, const NullRows& storage)
      : study(std::move(of)),
        rows(storage),
        n(study.sample.n),
        models(fit_null_models(study.test, study.sample, study.control, rows)) {
    change_units();
    add_up();
  }

  Eigen::Map<ArrayXd> view(double* column) const { return {column, n}; }
  bool is_flexible() const { return study.test.method == Method::kFlexible; }
  bool has_own_density() const { return models.outcome.influence.size() > 0; }

  // Of the totals of terms that have mean zero.
  MatrixXd covariance(const MatrixXd& terms) const {
    if (study.design) return study.design(terms);
    return terms.transpose().lazyProduct(terms);
  }
  double variance_of(const ArrayXd& terms) const {
    return study.design ? study.design(terms.matrix())(0, 0)
                        : terms.square().sum();
  }

  // Computed once. For a flexible test's own agreement test, it also has the
  // residuals of the left-out columns. Throws if there is no such test.
  const FlexibleScore& flexible() const {
    if (!flexible_) {
      MatrixXd others(n,
                      is_flexible() ? study.test.flexible->left_out.size() : 0);
      for (Index j = 0; j < others.cols(); ++j) {
        const StandardColumn column =
            standardise(study.test.flexible->left_out[j], j, n);
        others.col(j) =
            (Eigen::Map<const ArrayXd>(column.values, n) - column.centre) *
            column.scale;
      }
      left_out_squares_ =
          (others.array().square().colwise() * view(rows.weight))
              .colwise()
              .sum();
      flexible_ = run_flexible_test(study.test, models, n, rows,
                                    design_of(others).columns, study.control);
    }
    return *flexible_;
  }
  // The weighted sums of squares that those columns had before.
  const ArrayXd& left_out_squares() const { return left_out_squares_; }

  Tally flexible_tally() const {
    const FlexibleScore& test = flexible();
    return {test.score, variance_of(test.terms()),
            (view(rows.weight) * test.r.square()).sum()};
  }
  // Of the test that was asked for.
  Tally tally() const { return is_flexible() ? flexible_tally() : whole; }
  ArrayXd terms() const {
    if (is_flexible()) return flexible().terms();
    return view(rows.propensity_term) + view(rows.outcome_term);
  }

  Study study;
  NullRows rows;
  Index n;
  NullModels models;
  double centre = 0;  // of the recorded outcomes
  double scale = 1;
  double mean_weight = 1;
  Tally propensity_part;  // these three are of S1 or S2
  Tally outcome_part;
  Tally whole;

 private:
  void change_units() {
    auto k = view(rows.k);
    auto d = view(rows.d);
    auto y = view(rows.y);
    k = 1;
    if (study.sample.weights != nullptr) {
      k = Eigen::Map<const ArrayXd>(study.sample.weights, n);
      mean_weight = k.mean();
      k /= mean_weight;
    }
    SampleBlock block;
    const double origin = models.profile.smallest;
    for_each_block(n, study.control, [&](Rows part) {
      study.sample.load(part, origin, *study.control.kernels, block);
      write(block.recorded, part, rows.d);
      write(block.y, part, rows.y);
    });
    const double recorded = (k * d).sum();
    const double mean = (k * y).sum() / recorded;
    const double count = models.profile.recorded;
    centre = origin + mean;
    y -= d * mean;
    scale = std::sqrt((k * y.square()).sum() / recorded * count / (count - 1));
    y *= 1 / scale;
    const double has_r = models.score.propensity.variance > 0 ? 1 : 0;
    const double has_q = models.score.outcome.variance > 0 ? 1 : 0;
    view(rows.residual) *= 1 / scale;
    view(rows.r) *= has_r / scale;
    view(rows.q) *= has_q;
    view(rows.weight) *= 1 / mean_weight;
    view(rows.deviation) *= 1 / mean_weight;
    view(rows.propensity_term) *= has_r / (mean_weight * scale);
    view(rows.outcome_term) *= has_q / (mean_weight * scale);
  }

  void add_up() {
    // The variances of score.h hold the weights once, as an information does.
    const auto tally_of = [&](const ScorePart& part) {
      const double information = part.variance / mean_weight / scale / scale;
      return Tally{part.score / mean_weight / scale, information, information};
    };
    propensity_part = tally_of(models.score.propensity);
    outcome_part = tally_of(models.score.outcome);
    whole = tally_of({models.score.total(), models.score.variance()});
    if (!study.design) return;
    MatrixXd parts(n, 2);
    parts << view(rows.propensity_term).matrix(),
        view(rows.outcome_term).matrix();
    const MatrixXd spread = study.design(parts);
    propensity_part.variance = spread(0, 0);
    outcome_part.variance = spread(1, 1);
    whole.variance = spread.sum();
  }

  mutable std::optional<FlexibleScore> flexible_;
  mutable ArrayXd left_out_squares_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_TEST_NULL_FIT_H_
