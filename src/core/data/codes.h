// Values that may be codes for "missing": they repeat exactly, and lie far
// outside the rest. A floor, a ceiling or a long tail leaves no such gap, and
// zero is never a code.

#ifndef MARSCORE_CORE_DATA_CODES_H_
#define MARSCORE_CORE_DATA_CODES_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <vector>

namespace marscore {

// The largest distinct values seen, in falling order, and their counts.
struct Tail {
  static constexpr int kLength = 12;
  std::array<double, kLength> values{};
  std::array<std::ptrdiff_t, kLength> counts{};
  int size = 0;
  double threshold = std::numeric_limits<double>::lowest();

  // Returns the value's count, or 0 if it is not among the largest.
  std::ptrdiff_t add(double value) {
    if (value < threshold) return 0;
    int at = size;
    while (at > 0 && values[at - 1] <= value) --at;
    if (at < size && values[at] == value) return ++counts[at];
    size = std::min(size + 1, kLength);
    for (int i = size - 1; i > at; --i) {
      values[i] = values[i - 1];
      counts[i] = counts[i - 1];
    }
    values[at] = value;
    counts[at] = 1;
    if (size == kLength) threshold = values[kLength - 1];
    return 1;
  }
};

constexpr std::ptrdiff_t kLeastRepeats = 3;
constexpr int kMostCodes = 5;  // at each end

// Counts may stop at kLeastRepeats: a table of the values that have got there
// keeps the pass quick when most rows tie.
template <typename Read>
void fill_tails(Read read, std::ptrdiff_t n, Tail& high, Tail& low) {
  std::array<double, 256> counted{};
  counted.fill(std::numeric_limits<double>::quiet_NaN());
  for (std::ptrdiff_t i = 0; i < n; ++i) {
    const double value = read(i);
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    double& slot = counted[(bits >> 32U) * 0x9E3779B97F4A7C15U >> 56U];
    const int tails =
        int{value >= high.threshold} + int{-value >= low.threshold};
    if (tails * int{slot != value} != 0 &&
        std::max(high.add(value), low.add(-value)) >= kLeastRepeats) {
      slot = value;
    }
  }
}

// Whether people write this for "missing": -7 to -9, or of either sign 77, 88,
// 97 to 99, their longer forms, and nines with a decimal point such as 99.9.
// Instruments write the limits of a 16-bit integer.
inline bool is_customary_code(double value) {
  const double size = std::abs(value);
  if (value == -7 || value == -8 || value == -9) return true;
  if (size == 32767 || value == -32768) return true;
  const auto is = [size](double code) {
    return std::abs(size - code) <= 1e-7 * std::min(code, 1e4);
  };
  for (double ones = 11; 7 * ones <= size && ones < 1e10;
       ones = 10 * ones + 1) {
    const double nines = 9 * ones;
    if (is(7 * ones) || is(8 * ones) || is(nines) || is(nines - 1) ||
        is(nines - 2) || is(nines + 0.9) || is(nines + 0.99)) {
      return true;
    }
  }
  return false;
}

// Whether a value would be odd in a variable that cannot be negative.
inline bool is_negative_code(double value) {
  return value < 0 && (value == std::trunc(value) || is_customary_code(value));
}

// The gap that any value must leave, in ranges of the rest. Doses and visits
// leave wider ones than outcomes do.
constexpr double kOutcomeReach = 3;
constexpr double kCovariateReach = 20;

// Whether the first `count` values of a tail stand apart from the rest, which
// run from the tail's next value to `far_end`. The tail holds values times
// `sign`, and so does `far_end`. A value that looks like a code needs less
// than `reach`.
inline bool stands_apart(const Tail& tail, int count, double sign,
                         double far_end, double reach) {
  const double edge = tail.values[count];
  const double inner = tail.values[count - 1];
  const double gap = inner - edge;
  const double range = edge - far_end;
  const double next = tail.values[count + 1];
  double spacing = edge - next;
  if (count + 2 < tail.size && tail.values[count + 2] >= far_end) {
    spacing = std::max(spacing, next - tail.values[count + 2]);
  }
  const double value = sign * inner;
  if (value == 0) return false;
  const bool is_customary = is_customary_code(value);
  // Many a scale has its ceiling just below 100.
  const double least = value > 0 && value < 100 ? range / 2 : range / 4;
  if (is_customary && gap >= least && gap >= 3 * spacing) return true;
  if (gap < 4 * spacing) return false;
  const bool changes_sign = sign < 0 && edge <= 0 && is_negative_code(value);
  if (is_customary && changes_sign) return true;
  if (reach == kOutcomeReach &&
      (changes_sign || (value == 9 && gap >= range))) {
    return true;
  }
  // Several values that look like nothing else are a second mode.
  if (count > 3 || gap < 5 * spacing) return false;
  // Titres and doses rise by a constant factor.
  const bool is_geometric = next > 0 && inner / edge <= 1.5 * edge / next;
  return gap >= reach * range && !is_geometric;
}

// Whether the first few values show that no gap takes up a third of the range.
// They do for most variables, which then need no full pass.
template <typename Read>
bool has_no_wide_gap(Read read, std::ptrdiff_t n, double smallest,
                     double largest) {
  const double scale = 15.99 / (largest - smallest);
  if (!std::isfinite(scale) || scale == 0) return true;
  unsigned empty = 0x7FFE;  // a bit for each sixteenth of the range
  for (std::ptrdiff_t i = 0; i < std::min(n, 64 + n / 16); ++i) {
    const double value = read(i);
    if (std::isnan(value)) continue;
    empty &= ~(1U << static_cast<int>((value - smallest) * scale));
    if ((empty & empty >> 1 & empty >> 2 & empty >> 3) == 0) return true;
  }
  return false;
}

// Whether the outer third of the range, at the end that `sign` gives, holds few
// values and one of them repeats. In a long tail it does not.
template <typename Read>
bool has_outer_repeat(Read read, std::ptrdiff_t n, double sign, double end,
                      double range) {
  Tail outer;
  const double threshold = sign * end - range / 3;
  std::ptrdiff_t repeats = 0;
  for (std::ptrdiff_t i = 0; i < n; ++i) {
    const double value = sign * read(i);
    if (!(value >= threshold)) continue;
    repeats = std::max(repeats, outer.add(value));
    if (outer.size > kMostCodes) return false;
  }
  return repeats >= kLeastRepeats;
}

// The likely codes among read(0), ..., read(n - 1), which are NaN if missing
// and otherwise between `smallest` and `largest`.
template <typename Read>
std::vector<double> find_codes(Read read, std::ptrdiff_t n, double smallest,
                               double largest, double reach) {
  std::vector<double> codes;
  const bool looks_coded = is_negative_code(smallest) ||
                           is_customary_code(smallest) ||
                           is_customary_code(largest);
  const double range = largest - smallest;
  if (!(range > 0) || std::isinf(range)) return codes;
  if (!looks_coded && (has_no_wide_gap(read, n, smallest, largest) ||
                       !(has_outer_repeat(read, n, -1, smallest, range) ||
                         has_outer_repeat(read, n, 1, largest, range)))) {
    return codes;
  }
  Tail high;
  Tail low;
  fill_tails(read, n, high, low);
  // Both ends may have codes, and each end several. The rest must have more
  // distinct values than they do.
  int above = 0;
  int below = 0;
  for (int up = 0; up <= kMostCodes; ++up) {
    for (int down = 0; down <= kMostCodes && 2 * (up + down) < high.size;
         ++down) {
      if (up + down > above + below &&
          (up == 0 || stands_apart(high, up, 1, -low.values[down], reach)) &&
          (down == 0 || stands_apart(low, down, -1, -high.values[up], reach))) {
        above = up;
        below = down;
      }
    }
  }
  const auto collect = [&codes](const Tail& tail, int count, double sign) {
    // Customary codes count together, as with 97, 98 and 99.
    std::ptrdiff_t customary = 0;
    for (int i = 0; i < count; ++i) {
      if (is_customary_code(sign * tail.values[i])) customary += tail.counts[i];
    }
    for (int i = 0; i < count; ++i) {
      const double value = sign * tail.values[i];
      const auto repeats =
          is_customary_code(value) ? customary : tail.counts[i];
      if (repeats >= kLeastRepeats && value != 0) codes.push_back(value);
    }
  };
  collect(low, below, -1);
  collect(high, above, 1);
  std::sort(codes.begin(), codes.end());
  return codes;
}

// The same for integers, among which `missing` is the lowest that there is.
inline std::vector<double> find_codes(const int* values, std::ptrdiff_t n,
                                      int missing, double reach) {
  int smallest = std::numeric_limits<int>::max();
  int largest = missing;
  for (std::ptrdiff_t i = 0; i < n; ++i) {
    smallest = std::min(smallest, values[i] == missing ? smallest : values[i]);
    largest = std::max(largest, values[i]);
  }
  if (largest <= smallest + 1.0) return {};
  const auto read = [values, missing](std::ptrdiff_t i) {
    return values[i] == missing ? std::numeric_limits<double>::quiet_NaN()
                                : values[i];
  };
  return find_codes(read, n, smallest, largest, reach);
}

}  // namespace marscore

#endif  // MARSCORE_CORE_DATA_CODES_H_
