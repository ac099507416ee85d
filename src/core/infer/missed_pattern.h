// The bias that the flexible test has from a pattern which its basis misses.
//
// A dependence on the outcome ties each row's e~ (flexible.h) to its own r. A
// missed pattern in the propensity variables ties it to the r of the rows near
// it too. So the rows are put in the cells of a grid, and the score is taken
// again with each r replaced by the weighted mean of the others in its cell:
//   B = sum over cells of (sum over i != j of e~_i k w_j r_j) / sum of k w.
// Pairs within a cluster are left out, as they are tied in any case.
//
// The cells' terms are nearly independent, so B has the standard error
// sqrt(sum of their squares). Every set of up to three variables gets a fine
// grid and a coarse one, and Bonferroni's bound allows for the number tried. A
// cell blurs the pattern, so B is seldom over half of the true bias. That is
// why it raises a caution, and is not subtracted.
#ifndef MARSCORE_CORE_INFER_MISSED_PATTERN_H_
#define MARSCORE_CORE_INFER_MISSED_PATTERN_H_

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "../test/null_fit.h"

namespace marscore {

// The largest B of each sign that is more than noise, or 0.
struct PatternBias {
  double below = 0;
  double above = 0;

  double share_of(double score) const {
    return (score > 0 ? above : below) / score;
  }
};

class PatternSearch {
 public:
  // `cluster` has each row's, or is null.
  PatternSearch(const NullFit& fit, const int* cluster)
      : fit_(fit),
        cluster_(cluster),
        cell_(fit.n),
        order_(cluster == nullptr ? 0 : fit.n) {
    std::iota(order_.begin(), order_.end(), 0);
    std::sort(order_.begin(), order_.end(),
              [&](Index a, Index b) { return cluster[a] < cluster[b]; });
  }

  // `level` bounds the chance that noise gives a bias of a given sign.
  PatternBias bias(double level) && {
    const std::vector<Set> sets = variable_sets();
    if (sets.empty()) return {};
    const double bar = -fit_.study.control.normal_quantile(
        level / static_cast<double>(2 * sets.size()));
    const double fine = std::min(static_cast<double>(fit_.n) / 4, kMostCells);
    PatternBias found;
    for (const Set& set : sets) {
      for (const double wanted : {fine, fine / 8}) {
        fit_.study.control.poll();
        const ArrayXd terms = cell_terms(fill_grid(set, wanted));
        const double total = terms.sum();
        if (std::abs(total) <= bar * terms.matrix().norm()) continue;
        found = {std::min(found.below, total), std::max(found.above, total)};
      }
    }
    return found;
  }

 private:
  static constexpr double kMostCells = 32768;  // which stay in the cache
  // So there are pairs of up to 28 variables, and triples of up to 14.
  static constexpr std::size_t kMostSetsOfASize = 400;

  using Set = std::vector<const RankedVariable*>;

  std::vector<Set> variable_sets() const {
    const std::vector<RankedVariable>& all =
        fit_.study.test.flexible->variables;
    std::vector<Set> sets;
    std::vector<Set> smaller(1);
    for (int size = 1; size <= 3; ++size) {
      std::vector<Set> larger;
      for (const Set& set : smaller) {
        for (const RankedVariable& variable : all) {
          if (!set.empty() && &variable <= set.back()) continue;
          larger.push_back(set);
          larger.back().push_back(&variable);
        }
      }
      if (size > 1 && larger.size() > kMostSetsOfASize) break;
      sets.insert(sets.end(), larger.begin(), larger.end());
      smaller = std::move(larger);
    }
    return sets;
  }

  // A factor has a bin for each level, and the numbers share out what that
  // leaves of the `wanted` cells. Returns the count of cells, which is 0 if the
  // factors alone make far too many.
  Index fill_grid(const Set& set, double wanted) {
    double levels = 1;
    int numbers = 0;
    for (const RankedVariable* variable : set) {
      numbers += int{variable->is_smooth()};
      if (!variable->is_smooth())
        levels *= static_cast<double>(variable->values);
    }
    if (levels > 8 * kMostCells) return 0;
    const double each = std::max(
        2.0, std::round(std::pow(wanted / levels, 1.0 / std::max(numbers, 1))));
    cell_.setZero();
    int count = 1;
    for (const RankedVariable* variable : set) {
      if (variable->is_smooth()) {
        cell_ += count * (variable->rank * each).cast<int>();
        count *= static_cast<int>(each);
      } else {
        cell_ += count * variable->score.cast<int>();
        count *= static_cast<int>(variable->values);
      }
    }
    return count;
  }

  // Each cluster's rows meet those of the earlier clusters, and then join them.
  ArrayXd cell_terms(Index count) const {
    enum Sum : std::uint8_t { kPairs, kDeviation, kR, kWeight };
    Eigen::Array4Xd sums = Eigen::Array4Xd::Zero(4, count);
    const double* deviation = fit_.flexible().deviation.data();
    const double* r = fit_.flexible().r.data();
    const double* weight = fit_.rows.weight;
    const auto meet = [&](Index i) {
      auto cell = sums.col(cell_[i]);
      cell[kPairs] +=
          deviation[i] * cell[kR] + weight[i] * r[i] * cell[kDeviation];
    };
    const auto join = [&](Index i) {
      auto cell = sums.col(cell_[i]);
      cell[kDeviation] += deviation[i];
      cell[kR] += weight[i] * r[i];
      cell[kWeight] += weight[i];
    };
    for (Index first = 0, end = 0; count > 0 && first < fit_.n; first = end) {
      if (cluster_ == nullptr) {
        meet(first);
        join(end++);
        continue;
      }
      while (end < fit_.n && cluster_[order_[end]] == cluster_[order_[first]]) {
        meet(order_[end++]);
      }
      for (Index i = first; i < end; ++i) join(order_[i]);
    }
    const auto weights = sums.row(kWeight);
    return (weights > 0).select(sums.row(kPairs) / weights, 0).transpose();
  }

  const NullFit& fit_;
  const int* cluster_;
  Eigen::ArrayXi cell_;       // of each row
  std::vector<Index> order_;  // of the rows by cluster, if there are clusters
};

constexpr double kPatternLevel = 0.05;

}  // namespace marscore

#endif  // MARSCORE_CORE_INFER_MISSED_PATTERN_H_
