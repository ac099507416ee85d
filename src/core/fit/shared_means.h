// Maximum likelihood for the model of visit_model.h, when coefficients are
// shared between visits, or between strata whose covariances differ.
//
// The chain's regressions then no longer have parameters of their own, so
// generalised least squares for the means alternates with a step of EM for each
// stratum's chain of residuals.
#ifndef MARSCORE_CORE_FIT_SHARED_MEANS_H_
#define MARSCORE_CORE_FIT_SHARED_MEANS_H_

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "../linalg/downdated.h"
#include "fixed_point.h"
#include "residual_sums.h"
#include "thin_levels.h"

namespace marscore {

class SharedMeans : public VisitFit {
 public:
  SharedMeans(VisitData data, Covariance covariance, const Control& control)
      : data_(std::move(data)),
        covariance_(covariance),
        control_(control),
        columns_(data_.x.rows(), q() + p()),
        scales_(visits()),
        lost_(size(), 0) {
    // In this order, condensing a pattern keeps the zeros of the shared ones.
    columns_ << data_.shared, data_.x;
    for (Index t = 0; t < visits(); ++t) standardise(t);
    find_profiles();
    cohorts_ = cohorts_of(all_of(data_.x.rows()));
    counts_.assign(strata(), VisitCounts(visits()));
    count(cohorts_, 1, counts_);
    const std::vector<Chain> independent(strata(),
                                         Chain::Zero(visits(), visits()));
    const State start = packed(VectorXd::Zero(size()), independent);
    const MatrixXd gram = information(start, {{}, counts_, lost_});
    if (!has_full_rank(gram)) {
      lost_ = null_space(gram.selfadjointView<Eigen::Lower>());
    }
    const Sample whole{{}, counts_, lost_};
    check(whole, start);
    fit_ = alternate(start, whole, 0);
  }

  VisitModel fit(const std::vector<Index>& left_out) const override {
    if (left_out.empty()) return in_outcome_units(fit_, lost_);
    control_.poll();
    if (!near_) prepare_refits();
    Sample sample{cohorts_of(left_out), counts_, {}};
    count(sample.removed, -1, sample.counts);
    const Downdated solver(near_->inverse,
                           near_->pass.information_root(sample.removed));
    sample.lost.resize(size(), lost_.cols() + solver.lost().cols());
    sample.lost << lost_, solver.lost();
    check(sample, fit_);
    const EmStep step = [&](const State& state) {
      return quick_step(state, sample, solver);
    };
    // Only the distance from the whole sample's fit matters.
    const double reduction = std::sqrt(control_.tolerance);
    Control brief = control_;
    brief.max_iterations = 1;
    State state;
    try {
      state = fixed_point(fit_, step, brief, reduction,
                          accelerator_ ? &*accelerator_ : nullptr);
    } catch (const Failure&) {
      // This sample's information is not like the whole's.
      state = alternate(fit_, sample, reduction);
    }
    return in_outcome_units(state, sample.lost);
  }

 private:
  // All the parameters, shaped as fixed_point() expects: the means' are strung
  // out over the top rows, and each stratum's chain follows.
  using State = Chain;

  // The whole trial, less some patients.
  struct Sample {
    std::vector<Cohort> removed;
    std::vector<VisitCounts> counts;  // by stratum
    MatrixXd lost;  // as columns, the directions that the means are free in
  };

  // What every refit takes from the whole sample's fit.
  struct Near {
    ResidualPass pass;
    ResidualSums sums;
    MatrixXd inverse;  // of the information
  };

  Index p() const { return data_.x.cols(); }
  Index q() const { return data_.shared.cols(); }
  Index visits() const { return data_.outcomes.cols(); }
  Index strata() const { return data_.stratum.maxCoeff() + 1; }
  Index size() const { return p() * visits() + q(); }
  Index mean_rows() const { return (size() + visits() - 1) / visits(); }

  State packed(const VectorXd& means, const std::vector<Chain>& chains) const {
    const auto count = static_cast<Index>(chains.size());
    State state = State::Zero(mean_rows() + count * visits(), visits());
    for (Index j = 0; j < size(); ++j) {
      state(j / visits(), j % visits()) = means[j];
    }
    for (Index g = 0; g < count; ++g) {
      state.middleRows(mean_rows() + g * visits(), visits()) = chains[g];
    }
    return state;
  }

  VectorXd means_of(const State& state) const {
    const MatrixXd rows = state.topRows(mean_rows()).transpose();
    return Eigen::Map<const VectorXd>(rows.data(), size());
  }

  std::vector<Chain> chains_of(const State& state) const {
    std::vector<Chain> found;
    for (Index row = mean_rows(); row < state.rows(); row += visits()) {
      found.emplace_back(
          state.middleRows(row, visits()).triangularView<Eigen::Upper>());
    }
    return found;
  }

  // Gives a visit the variance 1, in which units the fit's tolerances are set.
  void standardise(Index t) {
    auto y = data_.outcomes.col(t).array();
    const ArrayXd weights = y.isNaN().select(0, data_.weights.array());
    const ArrayXd values = y.isNaN().select(0, y);
    const double mean = (weights * values).sum() / weights.sum();
    const double spread =
        std::sqrt((weights * (values - mean).square()).sum() / weights.sum());
    scales_[t] = spread > 1e-10 * std::abs(mean) ? spread : 1;
    y /= scales_[t];
  }

  // The first profile acts at every visit, and any others at one each.
  void find_profiles() {
    profiles_.of = data_.acts_at.array() - VisitData::kEveryVisit;
    MatrixXd all(visits(), visits() + 1);
    all << VectorXd::Ones(visits()), MatrixXd::Identity(visits(), visits());
    const Index used = q() > 0 ? profiles_.of.maxCoeff() + 1 : 1;
    profiles_.columns = all.leftCols(used).array().colwise() / scales_.array();
  }

  std::vector<Cohort> cohorts_of(const std::vector<Index>& patients) const {
    std::vector<std::vector<Index>> sorted;
    for (const Index i : patients) {
      const std::size_t stratum = data_.stratum[i];
      sorted.resize(std::max(sorted.size(), stratum + 1));
      sorted[stratum].push_back(i);
    }
    std::vector<Cohort> found;
    for (std::size_t g = 0; g < sorted.size(); ++g) {
      for (const Pattern& pattern :
           find_patterns(sorted[g], columns_, data_.outcomes, data_.weights)) {
        if (pattern.reach > 0) found.emplace_back(pattern, g, q(), p());
      }
    }
    return found;
  }

  static void count(const std::vector<Cohort>& cohorts, double sign,
                    std::vector<VisitCounts>& counts) {
    for (const Cohort& one : cohorts) {
      counts[one.stratum].add(one.attendance, sign * one.patients,
                              sign * one.weight);
    }
  }

  // Throws unless the sample has all that the model needs.
  void check(const Sample& sample, const State& state) const {
    settled_means(state, sample.lost);
    for (const VisitCounts& counts : sample.counts) {
      for (Index t = 0; t < visits(); ++t) counts.check_paired(covariance_, t);
    }
  }

  ResidualPass pass_at(const State& state) const {
    return {chains_of(state), profiles_, p()};
  }

  // The lost directions count as further rows, which hold the means at 0 there.
  MatrixXd information(const State& state, const Sample& sample) const {
    ResidualPass pass = pass_at(state);
    MatrixXd found = sample.lost.lazyProduct(sample.lost.transpose());
    for (const Cohort& one : cohorts_) pass.add_information(one, 1, found);
    for (const Cohort& one : sample.removed) {
      pass.add_information(one, -1, found);
    }
    return found;
  }

  ResidualSums sums_at(const State& state, const Sample& sample,
                       const MatrixXd& lost) const {
    const VectorXd means = means_of(state);
    ResidualPass pass = pass_at(state);
    const bool is_known = near_ && state == fit_;
    ResidualSums sums = is_known ? near_->sums : pass.no_sums();
    if (!is_known) {
      for (const Cohort& one : cohorts_) pass.add_sums(one, means, 1, sums);
    }
    for (const Cohort& one : sample.removed) {
      pass.add_sums(one, means, -1, sums);
    }
    sums.score -= lost * (lost.transpose() * means);
    return sums;
  }

  std::vector<Chain> next_chains(const ResidualSums& sums,
                                 const Sample& sample) const {
    std::vector<Chain> found;
    for (const VisitCounts& counts : sample.counts) {
      const std::vector<MatrixXd>& own = sums.products[found.size()];
      chain::Reached reached{counts.reaching(), {own.begin() + 1, own.end()}};
      for (Index t = visits() - 1; t > 0; --t) {
        reached.products[t - 1] += reached.products[t];
      }
      found.push_back(chain::fit(reached, covariance_, scales_));
    }
    return found;
  }

  // Each half of a step raises the likelihood, so this converges from anywhere.
  State alternate(const State& start, const Sample& sample,
                  double reduction) const {
    const EmStep step = [&](const State& state) {
      control_.poll();
      const VectorXd means =
          means_of(state) +
          Cholesky(information(state, sample))
              .solve(sums_at(state, sample, sample.lost).score);
      const State between = packed(means, chains_of(state));
      return packed(means,
                    next_chains(sums_at(between, sample, sample.lost), sample));
    };
    return fixed_point(start, step, control_, reduction, nullptr);
  }

  // This has the same fixed point, but takes one pass and no factorisation.
  State quick_step(const State& state, const Sample& sample,
                   const Downdated& solver) const {
    const ResidualSums sums = sums_at(state, sample, lost_);
    return packed(means_of(state) + solver.solve(sums.score),
                  next_chains(sums, sample));
  }

  void prepare_refits() const {
    const Sample whole{{}, counts_, lost_};
    near_.emplace(Near{pass_at(fit_), sums_at(fit_, whole, lost_.leftCols(0)),
                       Cholesky(information(fit_, whole)).inverse()});
    if (!Accelerator::repays(fit_, data_.x.rows(), control_)) return;
    const Downdated solver(near_->inverse, lost_.leftCols(0));
    const EmStep step = [&](const State& state) {
      return quick_step(state, whole, solver);
    };
    accelerator_.emplace(fit_, step, control_);
  }

  // The penalty on x is on the coefficients of each visit given the earlier
  // ones, so that the patients of a lost level follow their own history.
  VectorXd settled_means(const State& state, const MatrixXd& lost) const {
    MatrixXd means = means_of(state);
    if (lost.cols() == 0) return means;
    const std::vector<Chain> chains = chains_of(state);
    MatrixXd given = MatrixXd::Zero(visits(), visits());
    for (const Chain& one : chains) given -= one / chains.size();
    given.diagonal().setOnes();
    const MatrixXd across = given.lazyProduct(given.transpose());
    MatrixXd pulls(size(), lost.cols());
    for (Index j = 0; j < lost.cols(); ++j) {
      const MatrixXd on_x = data_.x_penalty.lazyProduct(
          Eigen::Map<const MatrixXd>(lost.col(j).data(), p(), visits()));
      Eigen::Map<MatrixXd>(pulls.col(j).data(), p(), visits()) =
          on_x.lazyProduct(across);
      pulls.col(j).tail(q()) = data_.shared_penalty * lost.col(j).tail(q());
    }
    if (const auto free = settle_lost_levels(lost, pulls, means)) {
      Index largest = 0;
      free->head(p() * visits()).cwiseAbs().maxCoeff(&largest);
      throw failure_in(Status::kNotEstimable, largest / p());
    }
    return means;
  }

  VisitModel in_outcome_units(const State& state, const MatrixXd& lost) const {
    const VectorXd means = settled_means(state, lost);
    VisitModel found{Eigen::Map<const MatrixXd>(means.data(), p(), visits()) *
                         scales_.asDiagonal(),
                     MatrixXd(visits(), q()), chains_of(state)};
    for (Index j = 0; j < q(); ++j) {
      found.shared.col(j) =
          means[p() * visits() + j] *
          profiles_.columns.col(profiles_.of[j]).cwiseProduct(scales_);
    }
    for (Chain& one : found.residuals) chain::rescale(scales_, one);
    return found;
  }

  VisitData data_;  // with its outcomes in the units of scales_
  Covariance covariance_;
  Control control_;
  MatrixXd columns_;  // the shared ones, and then x
  VectorXd scales_;
  Profiles profiles_;
  std::vector<Cohort> cohorts_;
  std::vector<VisitCounts> counts_;
  MatrixXd lost_;
  State fit_;
  // These are made for the first refit, which not every analysis needs.
  mutable std::optional<Near> near_;
  mutable std::optional<Accelerator> accelerator_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_SHARED_MEANS_H_
