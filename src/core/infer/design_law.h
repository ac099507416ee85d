// The distribution of the statistic under weights, clusters or a survey design,
// for power by deletion (deletion.h).
//
// A row contributes m, its mean given the row's own values, plus the noise of
// being recorded or not. A design acts on the two differently. Away from
// gamma = 0, m depends on y and on the left-out variables, so it is alike
// within a cluster even if rows go missing independently. The design effect of
// the pilot's own score therefore does not hold at any other gamma.
//
// The test divides the score by the spread of the very totals that make it up.
// Away from gamma = 0 those totals are skewed, and a large score comes with a
// large spread. So the power also depends on their third and fourth moments.
#ifndef MARSCORE_CORE_INFER_DESIGN_LAW_H_
#define MARSCORE_CORE_INFER_DESIGN_LAW_H_

#include <algorithm>
#include <cmath>

#include "../test/null_fit.h"

namespace marscore {

// In a study as large as the pilot, the statistic is about normal with mean
// `shift` and standard deviation `spread`. The skewness and excess kurtosis are
// those of the score, and are 0 without a design. All are NaN if a fit fails.
struct StatisticLaw {
  double shift = kNaN;
  double spread = kNaN;
  double skewness = kNaN;
  double kurtosis = kNaN;
};

// Column j has, for each row of the pilot, the mean of the (j + 1)th power of
// its contribution, times d / pi so that recorded rows stand for missing ones.
using RowMoments = Eigen::Array<double, Eigen::Dynamic, 4>;

class DesignLaw {
 public:
  explicit DesignLaw(const NullFit& fit) : fit_(fit) {
    const ArrayXd noise = fit.is_flexible()
                              ? fit.terms()
                              : ArrayXd(fit.view(fit.rows.propensity_term));
    const double independent = (noise - noise.mean()).square().sum();
    if (independent > 0) effect_ = fit.variance_of(noise) / independent;
  }

  // `stands_for` is the factor d / pi that each row's moments hold.
  StatisticLaw of(const RowMoments& moments, const ArrayXd& stands_for) const {
    StatisticLaw law{
        moments.col(0).sum() / std::sqrt(variance(moments, stands_for)), 1, 0,
        0};
    add_shape(moments, law);
    return law;
  }

 private:
  // The design's variance of the total of u = d m / pi is that of the total of
  // m, plus the noise of the pilot's own recording, which is taken out. The
  // noise of recording at the trial gamma is then put in.
  double variance(const RowMoments& moments, const ArrayXd& stands_for) const {
    const ArrayXd u = moments.col(0);
    const double squares_of_m = (u.square() / stands_for.max(1e-300)).sum();
    const double of_m =
        fit_.variance_of(u) - effect_ * (u.square().sum() - squares_of_m);
    return std::max(of_m, 0.0) +
           effect_ * (moments.col(1).sum() - squares_of_m);
  }

  // The cumulants of a cluster's total are the sums of those of its rows. Rows
  // that go missing together are taken to do so in groups of `effect_`, which
  // multiplies the jth cumulant by its power j - 1. Strata and calibration are
  // ignored here.
  void add_shape(const RowMoments& moments, StatisticLaw& law) const {
    const int* cluster = fit_.study.cluster;
    const Index count = cluster == nullptr
                            ? fit_.n
                            : *std::max_element(cluster, cluster + fit_.n);
    RowMoments cumulants = RowMoments::Zero(count, 4);
    for (Index i = 0; i < fit_.n; ++i) {
      const Index unit = cluster == nullptr ? i : cluster[i] - 1;
      const double mean = moments(i, 0);
      const double second = moments(i, 1) - square(mean);
      const double third = moments(i, 2) - mean * (3 * second + square(mean));
      const double fourth = moments(i, 3) - 4 * third * mean -
                            3 * square(second) -
                            square(mean) * (6 * second + square(mean));
      cumulants(unit, 0) += mean;
      cumulants(unit, 1) += second * effect_;
      cumulants(unit, 2) += third * square(effect_);
      cumulants(unit, 3) += fourth * square(effect_) * effect_;
    }
    // These are the central moments of the totals, added up over the clusters.
    const ArrayXd mean = cumulants.col(0) - cumulants.col(0).mean();
    const auto within = cumulants.col(1);
    const double second = (within + mean.square()).sum();
    const double third =
        (cumulants.col(2) + mean * (3 * within + mean.square())).sum();
    const double fourth =
        (cumulants.col(3) + 4 * cumulants.col(2) * mean + 3 * within.square() +
         mean.square() * (6 * within + mean.square()))
            .sum();
    if (!(second > 0)) return;
    law.skewness = third / second / std::sqrt(second);
    law.kurtosis = fourth / square(second) - 3 / static_cast<double>(count);
  }

  const NullFit& fit_;
  // The design effect of the noise of recording, as the propensity part of the
  // pilot's score shows it. It is above 1 if a cluster's rows go missing
  // together.
  double effect_ = 1;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_INFER_DESIGN_LAW_H_
