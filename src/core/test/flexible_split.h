// The best way to split one leaf of the flexible test's tree (flexible_tree.h).
//
// A cut takes some values of one variable. A split has one cut or several, and
// moves the rows that an odd number of them take, or the corner that all take.
// Several are needed where the variables matter only jointly: a step in the
// sign of u v gains nothing from any cut of u or of v, and all from the two.
//
// Every single cut is tried. So is every pair of cuts at the sixteenths of two
// ordered variables, and the parity of three or more cuts at their medians. If
// one of those wins, its cuts then move to where they gain most, since a step
// that is misplaced by a few percent of the rows would still bias the test.
#ifndef MARSCORE_CORE_TEST_FLEXIBLE_SPLIT_H_
#define MARSCORE_CORE_TEST_FLEXIBLE_SPLIT_H_

#include <algorithm>
#include <array>
#include <bitset>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "../data/blocks.h"
#include "flexible_variables.h"

namespace marscore::tree {

using RowList = std::vector<int>;  // in increasing order

// A variable as the tree sees it: a cut can fall only between two of its bins.
struct BinnedVariable {
  // A factor has a bin for each level. The ranks of a number are cut into bins
  // from the middle outward, so that a change of its sign only mirrors them. In
  // up to 1,024 rows, each distinct value has a bin to itself.
  explicit BinnedVariable(const RankedVariable& variable)
      : bin(variable.score.size()), is_ordered(variable.width == 1) {
    const Index n = variable.score.size();
    const Index half = std::min<Index>(n, 512);
    bins = variable.is_smooth() ? 2 * half : variable.width + 1;
    const auto size = static_cast<double>(n);
    const double scale = static_cast<double>(half) / size;
    const auto bin_of_rank = [&](double u) {
      // 2 n u is a whole number, and making it one keeps the symmetry exact.
      const Index from_middle = static_cast<Index>(2 * size * u + 0.25) - n;
      return half +
             static_cast<Index>(static_cast<double>(from_middle) * scale);
    };
    for (Index i = 0; i < n; ++i) {
      bin[i] = variable.is_smooth()
                   ? static_cast<std::uint16_t>(bin_of_rank(variable.rank[i]))
                   : static_cast<std::uint16_t>(variable.score[i]);
    }
  }

  std::vector<std::uint16_t> bin;  // of each row
  Index bins = 0;
  bool is_ordered;  // as any variable of two values is
};

// The number of some rows, and then their sum of each response.
using Sums = Eigen::Array3d;
constexpr int kCount = 0;
constexpr int kDeviation = 1;  // k lambda (d - pi)
constexpr int kR = 2;          // k w r

struct Cut {
  const BinnedVariable* variable;
  std::vector<std::uint8_t> takes;  // 1 or 0, for each of its bins
  bool takes_above;
};

struct Split {
  std::vector<Cut> cuts{};
  bool is_corner = false;
  int response = kDeviation;  // for which it was chosen

  int moves(int row) const {
    std::size_t count = 0;
    for (const Cut& cut : cuts) count += cut.takes[cut.variable->bin[row]];
    return is_corner ? int{count == cuts.size()} : static_cast<int>(count % 2);
  }
};

// What a tree is grown on.
struct Data {
  std::vector<BinnedVariable> variables;
  const double* deviation;
  const double* weight;
  const double* r;
  Sums bar;  // by which one cut must lower a response's sum of squares
  std::vector<int> responses;  // in the order in which they are served

  Sums of(int row) const { return {1, deviation[row], weight[row] * r[row]}; }
  // to += times * of(row). Eigen would stall on reading that back as a packet.
  void add(int row, double times, Sums& to) const {
    to[kCount] += times;
    to[kDeviation] += times * deviation[row];
    to[kR] += times * (weight[row] * r[row]);
  }
};

class SplitSearch {
 public:
  static constexpr double kSmallestLeaf = 20;

  SplitSearch(const Data& data, const RowList& rows, const Control& control)
      : data_(data), rows_(rows), control_(control) {
    for (const int row : rows) data.add(row, 1, total_);
    mean_ = total_ / total_[kCount];
  }

  // It is empty if no split passes its bar.
  Split best() && {
    std::vector<Coarse> ordered;
    for (const BinnedVariable& variable : data_.variables) {
      const Table table = tabulate(variable, {});
      for (const int response : data_.responses) {
        const Found found = best_cut(variable, table, response, false);
        offer(found.gain, 1, response, [&] { return Split{{found.cut}}; });
      }
      if (!variable.is_ordered) continue;
      Coarse coarse = coarsen(variable, table.bins);
      if (coarse.size() > 1) ordered.push_back(std::move(coarse));
    }
    if (ordered.size() > 1 && ordered.size() <= kMostPaired) {
      try_several(ordered);
    }
    for (const int response : data_.responses) {
      const Split& split = best_[response].split;
      if (split.cuts.size() == 1) return split;
      if (split.cuts.size() > 1) return refined(refined(split));
    }
    return {};
  }

 private:
  // With more, the basis has no room for their products either.
  static constexpr std::size_t kMostPaired = 28;
  static constexpr std::size_t kMostHalved = 16;
  static constexpr int kCoarseBins = 16;
  // There are more ways to choose several cuts, so noise gains more by them.
  static constexpr double kBarsForSeveral = 1.5;

  struct Candidate {
    double excess = 0;  // of its gain over its bar
    Split split;
  };

  struct Found {
    double gain;
    Cut cut;
  };

  // For one more cut beside some others: the rows that are `moved` if it takes
  // no bin, and what each bin adds to them.
  struct Table {
    Sums moved;
    std::vector<Sums> bins;
    std::vector<std::uint8_t> has_rows;  // of the leaf
  };

  // An ordered variable in about 16 bins, which hold equal shares of the leaf.
  struct Coarse {
    const BinnedVariable* variable;
    std::vector<std::uint8_t> bin;  // for each of the variable's own
    int median = 0;                 // the last bin of the lower half

    int size() const { return bin.back() + 1; }
    Cut cut_after(int last, bool takes_above = false) const {
      Cut cut{variable, bin, takes_above};
      for (std::uint8_t& at : cut.takes) at = (at > last) == takes_above;
      return cut;
    }
  };

  // What some rows have of a response, beyond their share of the leaf's.
  double excess(const Sums& part, int response) const {
    return part[response] - mean_[response] * part[kCount];
  }

  // What moving some rows takes from a response's sum of squares.
  double gain(const Sums& moved, int response) const {
    const double others = total_[kCount] - moved[kCount];
    if (std::min(moved[kCount], others) < kSmallestLeaf) return 0;
    return square(excess(moved, response)) * total_[kCount] /
           (moved[kCount] * others);
  }

  template <typename Make>
  void offer(double gain, double bars, int response, Make make_split) {
    Candidate& best = best_[response];
    const double excess = gain - bars * data_.bar[response];
    if (excess <= best.excess) return;
    best = {excess, make_split()};
    best.split.response = response;
  }

  template <typename Make>
  void offer_several(const Sums& moved, Make make_split) {
    for (const int response : data_.responses) {
      offer(gain(moved, response), kBarsForSeveral, response, make_split);
    }
  }

  Table tabulate(const BinnedVariable& variable, const Split& others) const {
    control_.poll();
    Table table{Sums::Zero(), std::vector<Sums>(variable.bins, Sums::Zero()),
                std::vector<std::uint8_t>(variable.bins)};
    for (const int row : rows_) {
      const double moved = others.moves(row);
      const Index bin = variable.bin[row];
      table.has_rows[bin] = 1;
      if (!others.is_corner && !others.cuts.empty())
        data_.add(row, moved, table.moved);
      data_.add(row, others.is_corner ? moved : 1 - 2 * moved, table.bins[bin]);
    }
    return table;
  }

  Found best_cut(const BinnedVariable& variable, const Table& table,
                 int response, bool takes_above) const {
    const std::vector<Sums>& bins = table.bins;
    std::vector<Index> order;
    for (Index bin = 0; bin < variable.bins; ++bin) {
      if (table.has_rows[bin] != 0) order.push_back(bin);
    }
    // The best division of a factor's levels is a cut in the order of their
    // means, which owes nothing to how they are coded.
    if (!variable.is_ordered) {
      std::sort(order.begin(), order.end(), [&](Index a, Index b) {
        return bins[a][response] / bins[a][kCount] <
               bins[b][response] / bins[b][kCount];
      });
    }
    if (takes_above) std::reverse(order.begin(), order.end());
    Sums moved = table.moved;
    double best = 0;
    std::size_t taken = 0;
    for (std::size_t j = 0; j + 1 < order.size(); ++j) {
      moved += bins[order[j]];
      const double found = gain(moved, response);
      if (found <= best) continue;
      best = found;
      taken = j + 1;
    }
    Cut cut{&variable, std::vector<std::uint8_t>(variable.bins), takes_above};
    for (std::size_t j = 0; j < taken; ++j) cut.takes[order[j]] = 1;
    return {best, std::move(cut)};
  }

  Coarse coarsen(const BinnedVariable& variable,
                 const std::vector<Sums>& bins) const {
    Coarse coarse{&variable, std::vector<std::uint8_t>(variable.bins)};
    std::vector<Index> starts;  // the bins before which a cut can fall
    std::vector<Sums> below;    // for each of those
    Sums sums = Sums::Zero();
    for (Index bin = 0; bin < variable.bins; ++bin) {
      if (bins[bin][kCount] > 0 && sums[kCount] > 0) {
        starts.push_back(bin);
        below.push_back(sums);
      }
      sums += bins[bin];
    }
    if (starts.empty()) return coarse;
    std::size_t at = 0;
    Index median = 0;
    for (int j = 1; j < kCoarseBins; ++j) {
      // Of two cuts that are equally near, the data choose, and not the sign.
      const auto distance = [&](std::size_t cut) {
        return std::pair(
            std::abs(kCoarseBins * below[cut][kCount] - j * total_[kCount]),
            -std::abs(excess(below[cut], kDeviation)));
      };
      while (at + 1 < starts.size() && distance(at + 1) < distance(at)) ++at;
      coarse.bin[starts[at]] = 1;
      if (2 * j == kCoarseBins) median = starts[at];
    }
    std::partial_sum(coarse.bin.begin(), coarse.bin.end(), coarse.bin.begin());
    coarse.median = coarse.bin[median] - 1;
    return coarse;
  }

  // One pass makes a table of each pair of variables' coarse bins, and one of
  // all their halves if the leaf has the rows for that.
  void try_several(const std::vector<Coarse>& ordered) {
    const std::size_t count = ordered.size();
    const bool is_halved = count > 2 && count <= kMostHalved &&
                           (std::size_t{1} << count) <= 4 * rows_.size();
    std::vector<Sums> halves(is_halved ? std::size_t{1} << count : 0,
                             Sums::Zero());
    constexpr std::size_t kPairCells = std::size_t{kCoarseBins} * kCoarseBins;
    std::vector<Sums> pairs(count * (count - 1) / 2 * kPairCells, Sums::Zero());
    std::vector<std::array<std::uint8_t, kBlockRows>> bins(count);
    std::vector<Sums> own(kBlockRows);
    for_each_block(static_cast<Index>(rows_.size()), control_, [&](Rows block) {
      const int* rows = &rows_[block.first];
      for (int i = 0; i < block.count; ++i) own[i] = data_.of(rows[i]);
      std::array<int, kBlockRows> half{};
      Sums* table = pairs.data();
      for (std::size_t a = 0; a < count; ++a) {
        const Coarse& coarse = ordered[a];
        for (int i = 0; i < block.count; ++i) {
          bins[a][i] = coarse.bin[coarse.variable->bin[rows[i]]];
          half[i] |= int{bins[a][i] <= coarse.median} << a;
        }
        for (std::size_t b = 0; b < a; ++b, table += kPairCells) {
          for (int i = 0; i < block.count; ++i) {
            table[bins[a][i] * kCoarseBins + bins[b][i]] += own[i];
          }
        }
      }
      for (int i = 0; is_halved && i < block.count; ++i) {
        halves[half[i]] += own[i];
      }
    });
    Sums* table = pairs.data();
    for (std::size_t a = 0; a < count; ++a) {
      for (std::size_t b = 0; b < a; ++b, table += kPairCells) {
        try_pair(ordered[a], ordered[b], table);
      }
    }
    try_halves(ordered, std::move(halves));
  }

  void try_pair(const Coarse& a, const Coarse& b, Sums* table) {
    // Each cell becomes the sum of those that are beyond it in neither bin.
    const auto up_to = [table](int i, int j) -> Sums& {
      return table[i * kCoarseBins + j];
    };
    for (int i = 0; i < a.size(); ++i) {
      for (int j = 1; j < b.size(); ++j) up_to(i, j) += up_to(i, j - 1);
      for (int j = 0; i > 0 && j < b.size(); ++j)
        up_to(i, j) += up_to(i - 1, j);
    }
    for (int i = 0; i + 1 < a.size(); ++i) {
      for (int j = 0; j + 1 < b.size(); ++j) {
        const Sums low = up_to(i, j);
        const Sums low_a = up_to(i, b.size() - 1);
        const Sums low_b = up_to(a.size() - 1, j);
        const std::array<Sums, 4> corners{low, low_b - low, low_a - low,
                                          total_ - low_a - low_b + low};
        offer_several(corners[1] + corners[2], [&] {
          return Split{{a.cut_after(i), b.cut_after(j)}};
        });
        for (int k = 0; k < 4; ++k) {
          offer_several(corners[k], [&] {
            return Split{{a.cut_after(i, k % 2 == 1), b.cut_after(j, k > 1)},
                         true};
          });
        }
      }
    }
  }

  // The Walsh-Hadamard transform of the table of halves has, for every set of
  // variables, the rows that its cuts leave less those that they move.
  void try_halves(const std::vector<Coarse>& ordered, std::vector<Sums> table) {
    for (std::size_t bit = 1; bit < table.size(); bit *= 2) {
      for (std::size_t set = 0; set < table.size(); ++set) {
        if ((set & bit) != 0) continue;
        const Sums below = table[set | bit];
        table[set | bit] = table[set] - below;
        table[set] += below;
      }
    }
    for (std::size_t set = 0; set < table.size(); ++set) {
      const std::bitset<kMostHalved> members(set);
      if (members.count() < 3) continue;
      offer_several((total_ - table[set]) / 2, [&] {
        Split split;
        for (std::size_t j = 0; j < ordered.size(); ++j) {
          if (members[j]) {
            split.cuts.push_back(ordered[j].cut_after(ordered[j].median));
          }
        }
        return split;
      });
    }
  }

  // Each cut moves as if the others stayed, so their order does not matter.
  Split refined(const Split& split) const {
    Split better = split;
    for (std::size_t j = 0; j < split.cuts.size(); ++j) {
      const Cut& cut = split.cuts[j];
      Split others = split;
      others.cuts.erase(others.cuts.begin() + static_cast<Index>(j));
      Found found = best_cut(*cut.variable, tabulate(*cut.variable, others),
                             split.response, cut.takes_above);
      if (found.gain > 0) better.cuts[j] = std::move(found.cut);
    }
    return better;
  }

  const Data& data_;
  const RowList& rows_;
  const Control& control_;
  Sums total_ = Sums::Zero();
  Sums mean_;
  std::array<Candidate, 3> best_;  // at the position of each response
};

}  // namespace marscore::tree

#endif  // MARSCORE_CORE_TEST_FLEXIBLE_SPLIT_H_
