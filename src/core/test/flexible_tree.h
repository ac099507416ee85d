// The part of the flexible test's basis that adapts to the data: the leaves of
// a regression tree on the propensity variables.
//
// Under MAR the score has the mean sum w a(x) b(x), where a is what the basis
// misses of the propensity, and b what it misses of the mean of r given x. With
// a fixed basis that bias grows as n, and the standard error only as its square
// root. Either factor can make it small, so the tree follows both.
//
// A leaf is split where that most lowers the sum of squares of the deviations
// k lambda (d - pi), if it does so by 2 log(n) / n of the total. Noise seldom
// passes that bar. Failing that, in a large study, it is split by the same rule
// for k w r. This also uncovers a propensity that depends on two variables only
// jointly, which no single cut would show.
//
// The tree sees only ranks and levels, and draws no random numbers. It never
// compares d with the left-out variables, so it takes nothing from the test.
#ifndef MARSCORE_CORE_TEST_FLEXIBLE_TREE_H_
#define MARSCORE_CORE_TEST_FLEXIBLE_TREE_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "../linalg/groups.h"
#include "flexible_variables.h"
#include "score.h"

namespace marscore {

// A variable as the tree sees it: a cut can fall only between two of its bins.
struct BinnedVariable {
  // A factor has a bin for each level. The ranks of a number are cut into bins
  // from the middle outward, so that a change of its sign only mirrors them. In
  // up to 1,024 rows, each distinct value has a bin to itself.
  explicit BinnedVariable(const RankedVariable& variable)
      : bin(variable.score.size()), is_ordered(variable.is_smooth()) {
    const Index n = variable.score.size();
    const Index half = std::min<Index>(n, 512);
    bins = is_ordered ? 2 * half : variable.width + 1;
    const auto size = static_cast<double>(n);
    const double scale = static_cast<double>(half) / size;
    const auto bin_of_rank = [&](double u) {
      // 2 n u is a whole number, and making it one keeps the symmetry exact.
      const Index from_middle = static_cast<Index>(2 * size * u + 0.25) - n;
      return half +
             static_cast<Index>(static_cast<double>(from_middle) * scale);
    };
    for (Index i = 0; i < n; ++i) {
      bin[i] = is_ordered
                   ? static_cast<std::uint16_t>(bin_of_rank(variable.rank[i]))
                   : static_cast<std::uint16_t>(variable.score[i]);
    }
  }

  std::vector<std::uint16_t> bin;  // of each row
  Index bins = 0;
  bool is_ordered;
};

class TreeGrower {
 public:
  // `rows` has the weight, deviation and r of the parametric score.
  TreeGrower(const std::vector<RankedVariable>& variables, Index n,
             const RowOutput& rows, const Control& control)
      : variables_(variables.begin(), variables.end()),
        deviation_(rows.deviation, n),
        weight_(rows.weight, n),
        r_(rows.r, n),
        control_(control) {
    const double bar = 2 * std::log(static_cast<double>(n));
    least_gains_ = {bar * deviation_.square().mean(),
                    bar * (weight_ * r_).square().mean()};
    leaves_.of_row.resize(n);
  }

  // The tree grows a level at a time, so that the rows are read in order.
  Groups grow() && {
    std::vector<Index> open{0};  // the leaves that may yet be split
    for (int depth = 0; depth < kMostDepth && !open.empty(); ++depth) {
      open = make_splits(open, best_splits(open));
    }
    return std::move(leaves_);
  }

 private:
  static constexpr int kMostDepth = 12;
  static constexpr double kSmallestLeaf = 20;
  // The two responses, and the rows that a study needs to be split for each.
  static constexpr int kDeviation = 0;
  static constexpr int kR = 1;
  static constexpr std::array<double, 2> kFewestRows{2 * kSmallestLeaf, 5000};

  // The rows of one leaf that are in one bin.
  struct Cell {
    double count = 0;
    std::array<double, 2> sums{};  // of each response
  };

  struct Split {
    double gain = 0;                           // in the sum of squares
    const BinnedVariable* variable = nullptr;  // null if there is no split
    std::vector<std::uint8_t> moves{};  // 1 for each bin that leaves its leaf
  };

  std::vector<Split> best_splits(const std::vector<Index>& open) const {
    const auto count = static_cast<Index>(open.size());
    // The rows of all other leaves are added up in a last slot, and ignored.
    std::vector<Index> slot(leaves_.count, count);
    for (Index j = 0; j < count; ++j) slot[open[j]] = j;
    std::vector<Split> best(count, {least_gains_[kDeviation]});
    std::vector<Split> best_for_r(count, {least_gains_[kR]});
    std::vector<Cell> cells;
    for (const BinnedVariable& variable : variables_) {
      control_.poll();
      cells.assign((count + 1) * variable.bins, {});
      for (Index i = 0; i < r_.size(); ++i) {
        Cell& cell =
            cells[slot[leaves_.of_row[i]] * variable.bins + variable.bin[i]];
        cell.count += 1;
        cell.sums[kDeviation] += deviation_[i];
        cell.sums[kR] += weight_[i] * r_[i];
      }
      for (Index j = 0; j < count; ++j) {
        improve(best[j], variable, &cells[j * variable.bins], kDeviation);
        improve(best_for_r[j], variable, &cells[j * variable.bins], kR);
      }
    }
    for (Index j = 0; j < count; ++j) {
      if (best[j].variable == nullptr) best[j] = std::move(best_for_r[j]);
    }
    return best;
  }

  // Replaces `best` if some cut of a variable gains more. `cells` has the
  // leaf's rows in each of its bins.
  void improve(Split& best, const BinnedVariable& variable, const Cell* cells,
               int response) const {
    if (static_cast<double>(r_.size()) < kFewestRows[response]) return;
    std::vector<const Cell*> order;
    double count = 0;
    double sum = 0;
    for (const Cell* cell = cells; cell != cells + variable.bins; ++cell) {
      if (cell->count > 0) order.push_back(cell);
      count += cell->count;
      sum += cell->sums[response];
    }
    // The best division of a factor's levels is a cut in the order of their
    // means, which owes nothing to how they are coded.
    if (!variable.is_ordered) {
      std::sort(order.begin(), order.end(), [&](const Cell* a, const Cell* b) {
        return a->sums[response] / a->count < b->sums[response] / b->count;
      });
    }
    const double mean = sum / count;
    double below = 0;
    double excess = 0;  // of the response over its mean, in those rows
    std::size_t cut = 0;
    for (std::size_t j = 0; j < order.size(); ++j) {
      below += order[j]->count;
      excess += order[j]->sums[response] - mean * order[j]->count;
      if (std::min(below, count - below) < kSmallestLeaf) continue;
      const double gain = square(excess) * count / (below * (count - below));
      if (gain <= best.gain) continue;
      best.gain = gain;
      cut = j + 1;
    }
    if (cut == 0) return;
    best.variable = &variable;
    best.moves.assign(variable.bins, 0);
    for (std::size_t j = 0; j < cut; ++j) best.moves[order[j] - cells] = 1;
  }

  // Returns both halves of each leaf that was split.
  std::vector<Index> make_splits(const std::vector<Index>& open,
                                 const std::vector<Split>& splits) {
    std::vector<const Split*> split_of(leaves_.count);
    std::vector<Index> new_leaf(leaves_.count);
    std::vector<Index> halves;
    for (std::size_t j = 0; j < open.size(); ++j) {
      if (splits[j].variable == nullptr) continue;
      split_of[open[j]] = &splits[j];
      new_leaf[open[j]] = leaves_.count++;
      halves.insert(halves.end(), {open[j], new_leaf[open[j]]});
    }
    for (Index i = 0; !halves.empty() && i < r_.size(); ++i) {
      const Index leaf = leaves_.of_row[i];
      if (const Split* split = split_of[leaf]) {
        // A branch here would be guessed wrongly half of the time.
        const Index moves = split->moves[split->variable->bin[i]];
        leaves_.of_row[i] =
            static_cast<std::uint16_t>(leaf + moves * (new_leaf[leaf] - leaf));
      }
    }
    return halves;
  }

  std::vector<BinnedVariable> variables_;
  Eigen::Map<const ArrayXd> deviation_;
  Eigen::Map<const ArrayXd> weight_;
  Eigen::Map<const ArrayXd> r_;
  const Control& control_;
  std::array<double, 2> least_gains_{};
  Groups leaves_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_TEST_FLEXIBLE_TREE_H_
