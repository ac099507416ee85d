// The order of a column, and which of its values are tied.
#ifndef MARSCORE_CORE_DATA_RANKS_H_
#define MARSCORE_CORE_DATA_RANKS_H_

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

#include "../base/numbers.h"
#include "../base/pages.h"

namespace marscore {

// The values of a column in increasing order, each with its row. One object can
// sort several columns in turn, and then uses the same memory for all.
class SortedColumn {
 public:
  struct Entry {
    double value;
    std::uint32_t row;
  };

  // The n values must not hold NaN.
  void sort(const double* values, Index n) {
    entries_.reserve(n);
    prefer_large_pages(entries_.data(), n * sizeof(Entry));
    entries_.resize(n);
    const auto entry = [values](Index i) {
      return Entry{values[i], static_cast<std::uint32_t>(i)};
    };
    deal(entry, n, entries_.data(), 0);
    join_split_ties();
  }

  Index size() const { return static_cast<Index>(entries_.size()); }
  const Entry& operator[](Index position) const { return entries_[position]; }

  // Calls visit(first, end) on the positions of each run of tied values.
  template <typename Visit>
  void for_each_run(Visit visit) const {
    for (Index first = 0, end = 1; first < size(); first = end++) {
      while (end < size() && value(end) == value(first)) ++end;
      visit(first, end);
    }
  }

  Index count_distinct() const {
    Index count = 0;
    for_each_run([&](Index, Index) { ++count; });
    return count;
  }

  // Gives each row its rank less 1/2. Tied values share their mean rank.
  void write_ranks(double* ranks) const {
    for_each_run([&](Index first, Index end) {
      const double rank = static_cast<double>(first + end) / 2;
      for (Index i = first; i < end; ++i) ranks[entries_[i].row] = rank;
    });
  }

 private:
  double value(Index position) const { return entries_[position].value; }

  // A bucket sort of entry(0) ... entry(n - 1) into `out`. A long column is
  // dealt into few buckets, so that the writes stay close together. Each of
  // those fits in the cache, where it is dealt again.
  template <typename Read>
  static void deal(Read entry, Index n, Entry* out, int depth) {
    double lowest = kInfinity;
    double highest = -kInfinity;
    for (Index i = 0; i < n; ++i) {
      lowest = std::min(lowest, entry(i).value);
      highest = std::max(highest, entry(i).value);
    }
    const Index buckets = n <= 65536 ? n : 1024;
    const double scale = static_cast<double>(buckets - 1) / (highest - lowest);
    // Values that buckets of equal width cannot part are sorted by comparison.
    if (depth > 4 || !(scale > 0 && std::isfinite(scale))) {
      for (Index i = 0; i < n; ++i) out[i] = entry(i);
      if (lowest < highest) sort_by_comparison(out, out + n);
      return;
    }
    const auto bucket = [&](Index i) {
      return static_cast<Index>((entry(i).value - lowest) * scale);
    };
    std::vector<std::uint32_t> next(buckets + 1);
    for (Index i = 0; i < n; ++i) ++next[bucket(i) + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (Index i = 0; i < n; ++i) out[next[bucket(i)]++] = entry(i);
    Entry* first = out;
    for (const std::uint32_t end : next) {
      sort_bucket(first, out + end, depth);
      first = out + end;
    }
  }

  static void sort_bucket(Entry* first, Entry* end, int depth) {
    if (std::is_sorted(first, end, is_less)) return;
    if (end - first <= 32) {
      sort_by_comparison(first, end);
      return;
    }
    const std::vector<Entry> copy(first, end);
    deal([&copy](Index i) { return copy[i]; }, end - first, first, depth + 1);
  }

  static constexpr auto is_less = [](const Entry& a, const Entry& b) {
    return a.value < b.value;
  };
  static void sort_by_comparison(Entry* first, Entry* end) {
    std::sort(first, end, is_less);
  }

  // Arithmetic can split a tie: 0.3 - 0.2 is not 0.2 - 0.1. The error is in the
  // last digits of the operands, which may be far larger than the result. So
  // values are made equal if they agree in all but their own last digit, or to
  // ten digits of the column's range. They must also stand well apart from
  // their neighbours, which spares a column that is merely dense near zero.
  void join_split_ties() {
    if (size() < 2) return;
    const double range = value(size() - 1) - value(0);
    const double least = std::isfinite(range) ? 1e-10 * range : 0;
    const auto are_close = [&](Index a, Index b) {
      const double size = std::min(std::abs(value(a)), std::abs(value(b)));
      return value(b) - value(a) <= std::max(least, 4 * kEpsilon * size);
    };
    const auto gap_before = [&](Index i) {
      return i == 0 || i == size() ? kInfinity : value(i) - value(i - 1);
    };
    for (Index first = 0, end = 1; first < size(); first = end++) {
      while (end < size() && are_close(end - 1, end)) ++end;
      const double width = value(end - 1) - value(first);
      if (width > 0 && are_close(first, end - 1) &&
          width < 1e-3 * std::min(gap_before(first), gap_before(end))) {
        for (Index i = first; i < end; ++i) entries_[i].value = value(end - 1);
      }
    }
  }

  std::vector<Entry> entries_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_DATA_RANKS_H_
