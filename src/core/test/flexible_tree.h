// The part of the flexible test's basis that adapts to the data: the leaves of
// a regression tree on the propensity variables.
//
// Under MAR the score has the mean sum w a(x) b(x), where a is what the basis
// misses of the propensity, and b what it misses of the mean of r given x. With
// a fixed basis that bias grows as n, and the standard error only as its square
// root. Either factor can make it small, so the tree follows both.
//
// A leaf is split where that most lowers the sum of squares of the deviations
// k lambda (d - pi), if it does so by 2 log(n) / n of the total, or by half as
// much again with several cuts (flexible_split.h). Noise seldom passes that
// bar. Failing that, in a large study, it is split by the same rule for k w r.
// Failing that too, it is divided into the cells of its discrete variables,
// which need no evidence, but only enough rows.
//
// Leaves follow a step well, and a smooth surface poorly. So the tree also
// names the variables that it cut together for the deviations, and the basis
// gives them a surface.
//
// The tree sees only ranks and levels, and draws no random numbers. It never
// compares d with the left-out variables, so it takes nothing from the test.
#ifndef MARSCORE_CORE_TEST_FLEXIBLE_TREE_H_
#define MARSCORE_CORE_TEST_FLEXIBLE_TREE_H_

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>
#include <numeric>
#include <set>
#include <utility>
#include <vector>

#include "flexible_basis.h"
#include "flexible_split.h"
#include "score.h"

namespace marscore::tree {

class Grower {
 public:
  // `rows` has the weight, deviation and r of the parametric score. Of the n
  // rows, m are of the rarer kind.
  Grower(const std::vector<RankedVariable>& variables, Index n, Index m,
         const RowOutput& rows, const Control& control)
      : data_{{variables.begin(), variables.end()},
              rows.deviation,
              rows.weight,
              rows.r,
              Sums::Zero(),
              {kDeviation}},
        // A cell expects five rows of the rarer kind, and there are at most
        // 1,000 cells.
        smallest_cell_(static_cast<std::size_t>(
            std::max((5 * n + m - 1) / m, (n + 999) / 1000))),
        control_(control),
        found_{{0, std::vector<std::uint16_t>(n)}, {}} {
    for (int row = 0; row < n; ++row) data_.bar += data_.of(row).square();
    const auto size = static_cast<double>(n);
    data_.bar *= 2 * std::log(size) / size;
    if (n >= kFewestRowsForR) data_.responses.push_back(kR);
    for (std::size_t j = 0; j < variables.size(); ++j) {
      if (!variables[j].is_smooth() || variables[j].values <= kMostDiscrete) {
        discrete_[variables[j].values].push_back(&data_.variables[j]);
      }
    }
  }

  Adaptation grow() && {
    RowList rows(found_.leaves.of_row.size());
    std::iota(rows.begin(), rows.end(), 0);
    grow(std::move(rows), kRoom);
    return std::move(found_);
  }

 private:
  static constexpr std::size_t kRoom = 4096;
  static constexpr Index kFewestRowsForR = 5000;
  static constexpr Index kMostDiscrete = 5;  // values of a number

  using Parts = std::vector<RowList>;
  using Variables = std::vector<const BinnedVariable*>;

  // `room` is how many leaves the splits may make of these rows.
  void grow(RowList rows, std::size_t room) {
    Parts parts;
    if (room > 1) parts = split(rows);
    // The variables with the fewest values go first, and equals go together.
    for (const auto& equals : discrete_) {
      if (parts.size() < 2) parts = cells(rows, equals.second);
    }
    if (parts.size() < 2) {
      const auto leaf = static_cast<std::uint16_t>(found_.leaves.count++);
      for (const int row : rows) found_.leaves.of_row[row] = leaf;
      return;
    }
    rows = RowList();
    for (RowList& part : parts) grow(std::move(part), room / parts.size());
  }

  Parts split(const RowList& rows) {
    if (static_cast<double>(rows.size()) < 2 * SplitSearch::kSmallestLeaf) {
      return {};
    }
    const Split found = SplitSearch(data_, rows, control_).best();
    if (found.cuts.empty()) return {};
    if (found.cuts.size() > 1 && found.response == kDeviation) {
      std::set<Index> joined;
      for (const Cut& cut : found.cuts) {
        joined.insert(cut.variable - data_.variables.data());
      }
      found_.interactions.insert(std::move(joined));
    }
    Parts parts(2);
    for (const int row : rows) parts[found.moves(row)].push_back(row);
    return parts[0].empty() || parts[1].empty() ? Parts() : parts;
  }

  // A part for each cell of some variables that has enough rows, and one for
  // any others.
  Parts cells(const RowList& rows, const Variables& variables) const {
    Parts parts{rows};
    RowList others;
    for (const BinnedVariable* variable : variables) {
      control_.poll();
      Parts finer;
      for (const RowList& part : parts) {
        Parts by_bin(variable->bins);
        for (const int row : part) by_bin[variable->bin[row]].push_back(row);
        for (RowList& cell : by_bin) {
          if (cell.size() >= smallest_cell_) {
            finer.push_back(std::move(cell));
          } else {
            others.insert(others.end(), cell.begin(), cell.end());
          }
        }
      }
      parts = std::move(finer);
    }
    if (parts.empty() || others.empty()) return parts;
    std::sort(others.begin(), others.end());
    parts.push_back(std::move(others));
    return parts;
  }

  Data data_;
  std::map<Index, Variables> discrete_;  // by their number of values
  std::size_t smallest_cell_;
  const Control& control_;
  Adaptation found_;
};

}  // namespace marscore::tree

#endif  // MARSCORE_CORE_TEST_FLEXIBLE_TREE_H_
