// The test of dropout, with the figures from which R raises its cautions. They
// mean what they do for one outcome in diagnosis.h.
#ifndef MARSCORE_CORE_INFER_VISIT_DIAGNOSIS_H_
#define MARSCORE_CORE_INFER_VISIT_DIAGNOSIS_H_

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "../test/stacked.h"
#include "../test/visits.h"
#include "agreement.h"
#include "missed_pattern.h"

namespace marscore {

struct VisitFigures {
  double propensity_share = 1;
  bool has_excluded = true;
  Agreement agreement{0, 0, 0};
  bool reduced = false;
  double pattern_share = kNaN;
};

// The directions of the agreement test, for a StackedFit.
//
// Each visit has its own columns g of the mean's gradient, which are zero at
// the other visits. Their residuals c = g - x'B on the propensity basis are not
// zero there, and so are never formed. Instead every sum is taken for (x, g),
// one visit at a time, and is then multiplied by (-B', I).
class StackedDirections {
 public:
  // Without `slopes`, g is the outcome's design and not the mean's gradient.
  StackedDirections(const StackedFit& fit, bool slopes)
      : fit_(fit),
        x_rank_(fit.propensity.predictor.basis.rank()),
        shared_(x_rank_ + Index{offset() != nullptr}),
        size_(shared_),
        slopes_(slopes) {
    for (const OutcomeModel& outcome : fit.outcomes) {
      size_ += outcome.predictor.basis.rank();
    }
    const MatrixXd whole = gram(fit.view(fit.rows.weight));
    const Cholesky factor(whole.topLeftCorner(x_rank_, x_rank_), 1e-11);
    b_.resize(x_rank_, count());
    for (Index j = 0; j < count(); ++j) {
      b_.col(j) = factor.solve(whole.col(x_rank_ + j).head(x_rank_));
    }
    gram_ = both_sides(whole);
    const ArrayXd before = whole.diagonal().tail(count());
    unit_ = (before > 0).select(before.rsqrt(), 0);
  }

  // Whether x fails to span some g.
  bool any() const {
    return (gram_.diagonal().array() * unit_.array().square() > 1e-10).any();
  }

  Agreement agreement() const {
    std::vector<Index> kept =
        independent_columns(unit_.asDiagonal() * gram_ * unit_.asDiagonal());
    const auto directions = static_cast<Index>(kept.size());
    // The outcome part comes after the directions, if it has information.
    const ScorePart& outcome = fit_.score.outcome;
    if (outcome.variance > 0) kept.push_back(count());
    const auto size = static_cast<Index>(kept.size());
    if (size < 2) return {kNaN, 0, directions};

    const auto deviation = fit_.view(fit_.rows.deviation);
    MatrixXd totals(count() + 1, 2);
    totals.col(0) << cross(deviation), outcome.score;
    totals.col(1) << cross(fit_.view(fit_.rows.weight) *
                           fit_.view(fit_.rows.r)),
        outcome.variance;
    VectorXd scores(size);
    VectorXd drifts(size);
    for (Index j = 0; j < size; ++j) {
      scores[j] = totals(kept[j], 0);
      drifts[j] = totals(kept[j], 1);
    }
    const Study& study = fit_.trial.study;
    MatrixXd covariance =
        kept_block(study.design ? both_sides(design_covariance())
                                : beside_outcome(gram_, outcome.variance),
                   kept);
    if (study.design && is_sparse(study, directions)) {
      return rao_scott_agreement(scores, drifts, covariance,
                                 kept_block(working_covariance(), kept),
                                 directions);
    }
    return agreement_from(std::move(scores), std::move(drifts),
                          std::move(covariance), directions);
  }

 private:
  const double* offset() const {
    return fit_.trial.study.test.outcome.design.offset;
  }
  Index count() const { return size_ - x_rank_; }

  // Calls work(visit, columns, place) for each visit. The columns are those of
  // (x, g) that are not zero there, and place(j) is the position in (x, g) of
  // the j-th. An offset is one direction, which all the visits share.
  template <typename Work>
  void for_each_visit(Work work) const {
    const Control& control = fit_.trial.study.control;
    const double largest = fit_.view(fit_.rows.slope).abs().maxCoeff();
    Index earlier = 0;  // the columns of earlier visits
    Values values;
    for (std::size_t t = 0; t < fit_.outcomes.size(); ++t) {
      const Visit visit = fit_.trial.visits[t];
      const Basis& basis = fit_.outcomes[t].predictor.basis;
      const Index width = shared_ + basis.rank();
      const auto load = [&](Rows rows, Panel& panel) {
        Rows in_sample = rows;
        in_sample.first += visit.first;
        fit_.propensity.predictor.basis.load(in_sample, panel);
        if (offset() != nullptr) {
          read(offset(), in_sample, 0, *control.kernels, values);
          panel.append() = values - offset()[visit.first];
        }
        Panel own(panel, shared_);
        basis.load(rows, own);
        panel.reshape(rows.padded, width);
        if (!slopes_) return;
        read(fit_.rows.slope, in_sample, 0, *control.kernels, values);
        for (Index j = x_rank_; j < width; ++j)
          panel.values(j) *= values / largest;
      };
      work(visit, Columns(visit.n, width, control, load),
           [&](Index j) { return j < shared_ ? j : j + earlier; });
      earlier += basis.rank();
    }
  }

  // The sum of weights (x, g)(x, g)'.
  MatrixXd gram(const ArrayXd& weights) const {
    MatrixXd sum = MatrixXd::Zero(size_, size_);
    for_each_visit([&](Visit visit, const Columns& columns, auto place) {
      const MatrixXd own = columns.gram(weights.segment(visit.first, visit.n));
      for (Index j = 0; j < own.cols(); ++j) {
        for (Index k = 0; k < own.rows(); ++k)
          sum(place(k), place(j)) += own(k, j);
      }
    });
    return sum;
  }

  // The sum of values (x, g).
  VectorXd whole_cross(const ArrayXd& values) const {
    VectorXd sum = VectorXd::Zero(size_);
    for_each_visit([&](Visit visit, const Columns& columns, auto place) {
      const VectorXd own = columns.cross(values.segment(visit.first, visit.n));
      for (Index j = 0; j < own.size(); ++j) sum[place(j)] += own[j];
    });
    return sum;
  }

  // The sum of values c.
  VectorXd cross(const ArrayXd& values) const {
    return left_side(whole_cross(values));
  }

  // Multiplies by (-B', I). Any rows after those of (x, g) stay as they are.
  MatrixXd left_side(const MatrixXd& sums) const {
    MatrixXd result = sums.bottomRows(sums.rows() - x_rank_);
    result.topRows(count()) -=
        b_.transpose().lazyProduct(sums.topRows(x_rank_));
    return result;
  }
  MatrixXd both_sides(const MatrixXd& symmetric) const {
    return left_side(left_side(symmetric).transpose());
  }

  // That of rao_scott_agreement().
  MatrixXd working_covariance() const {
    const Sample& sample = fit_.trial.study.sample;
    ArrayXd mean = fit_.view(fit_.rows.weight);
    if (sample.weights != nullptr) {
      mean *= Eigen::Map<const ArrayXd>(sample.weights, sample.n);
    }
    return beside_outcome(both_sides(gram(mean)),
                          fit_.view(fit_.rows.outcome_term).square().sum());
  }

  // The sampling covariance of the scores of (x, g), and last the outcome part.
  MatrixXd design_covariance() const {
    const auto deviation = fit_.view(fit_.rows.deviation);
    const auto outcome = fit_.view(fit_.rows.outcome_term);
    const int* cluster = fit_.trial.study.cluster;
    if (cluster == nullptr) {
      // Each row is a cluster, so this is cluster_covariance() from the sums.
      const auto n = static_cast<double>(outcome.size());
      VectorXd total(size_ + 1);
      total << whole_cross(deviation), outcome.sum();
      const VectorXd mixed = whole_cross(deviation * outcome);
      MatrixXd products(size_ + 1, size_ + 1);
      products << gram(deviation.square()), mixed, mixed.transpose(),
          outcome.square().sum();
      return n / (n - 1) *
             (products - total.lazyProduct(total.transpose()) / n);
    }
    const int clusters = *std::max_element(cluster, cluster + outcome.size());
    MatrixXd totals = MatrixXd::Zero(clusters, size_ + 1);
    const auto add = [&](Index first, const ArrayXd& terms, Index j) {
      for (Index i = 0; i < terms.size(); ++i)
        totals(cluster[first + i] - 1, j) += terms[i];
    };
    add(0, outcome, size_);
    for_each_visit([&](Visit visit, const Columns& columns, auto place) {
      for (Index j = 0; j < columns.count(); ++j) {
        add(visit.first,
            deviation.segment(visit.first, visit.n) * columns.column(j),
            place(j));
      }
    });
    return cluster_covariance({totals.data(), totals.rows(), totals.cols()},
                              nullptr);
  }

  const StackedFit& fit_;
  Index x_rank_;
  Index shared_;  // the columns of (x, g) that are in every visit
  Index size_;    // all of its columns
  bool slopes_;
  MatrixXd b_;
  MatrixXd gram_;  // sum k w c c'
  VectorXd unit_;  // one over the weighted length of each g
};

inline VisitFigures diagnose(const StackedFit& fit) {
  double va = fit.score.propensity.variance;
  double vb = fit.score.outcome.variance;
  if (const DesignCovariance& design = fit.trial.study.design) {
    MatrixXd parts(fit.trial.study.sample.n, 2);
    parts << fit.view(fit.rows.propensity_term).matrix(),
        fit.view(fit.rows.outcome_term).matrix();
    const MatrixXd spread = design(parts);
    va = spread(0, 0);
    vb = spread(1, 1);
  }
  const bool curved = !fit.outcomes.front().has_linear_mean();
  const StackedDirections directions(fit, curved);
  return {va / (va + vb),
          curved ? StackedDirections(fit, false).any() : directions.any(),
          directions.agreement(), false};
}

struct DiagnosedVisits {
  PooledScore pooled;
  VisitFigures figures;
};

// The visits' agreement tests add up, unless clusters tie the visits together.
// A visit with one or two dropouts always has a reduced basis, and counts for
// little, so the sum is called reduced if a quarter of the dropouts are at such
// visits.
inline DiagnosedVisits test_visits_flexibly(const VisitStudy& trial) {
  VisitFigures figures;
  double missed = 0;
  double missed_if_reduced = 0;
  PatternBias bias;
  const auto inspect = [&](const NullFit& fit, Visit visit) {
    const int* cluster = trial.study.cluster;
    const PatternBias own_bias =
        PatternSearch(fit, cluster == nullptr ? cluster : cluster + visit.first)
            .bias(kPatternLevel / static_cast<double>(trial.visits.size()));
    bias.below += fit.scale * fit.mean_weight * own_bias.below;
    bias.above += fit.scale * fit.mean_weight * own_bias.above;
    const double own = static_cast<double>(fit.n) - fit.models.profile.recorded;
    missed += own;
    if (fit.flexible().plan.reduced) missed_if_reduced += own;
    if (cluster != nullptr) return;
    const Agreement agreement = agreement_test(fit);
    if (std::isnan(agreement.statistic)) return;
    figures.agreement.statistic += agreement.statistic;
    figures.agreement.df += agreement.df;
    if (agreement.is_rao_scott) figures.agreement.is_rao_scott = true;
  };
  PooledScore pooled = pool_flexible_tests(trial, inspect);
  figures.reduced = missed_if_reduced > missed / 4;
  figures.pattern_share = bias.share_of(pooled.scores.sum());
  return {std::move(pooled), figures};
}

inline DiagnosedVisits test_visits(const VisitStudy& trial) {
  if (trial.study.test.method == Method::kFlexible) {
    return test_visits_flexibly(trial);
  }
  const StackedFit fit(trial);
  return {fit.pooled(), diagnose(fit)};
}

}  // namespace marscore

#endif  // MARSCORE_CORE_INFER_VISIT_DIAGNOSIS_H_
