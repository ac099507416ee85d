// Searches along one number.
#ifndef MARSCORE_CORE_BASE_SEARCH_H_
#define MARSCORE_CORE_BASE_SEARCH_H_

#include <algorithm>
#include <cmath>
#include <functional>

#include "numbers.h"

namespace marscore {

// Offers accept() the fractions 1, 1/2, 1/4, ... of a step until it takes one.
// Returns false if it takes none before the step is lost in rounding.
template <typename Accept>
bool halve_until(Accept accept) {
  for (int halving = 0; halving < 60; ++halving) {
    if (accept(std::ldexp(1.0, -halving))) return true;
  }
  return false;
}

// The root of a function that is positive below it and negative above, by the
// Illinois method. Returns infinity if it is still positive at `ceiling`.
inline double falling_root(const std::function<double(double)>& function,
                           double guess, double ceiling) {
  double last = std::min(guess, ceiling);
  double at_last = function(last);
  double other = last;
  double at_other = at_last;
  for (double stride = 0.1; (at_last > 0) == (at_other > 0); stride *= 2) {
    if (at_last > 0 && last >= ceiling) return kInfinity;
    if (stride > 100) return kNaN;
    other = last;
    at_other = at_last;
    last = std::min(at_last > 0 ? last + stride : last - stride, ceiling);
    at_last = function(last);
  }
  for (int iteration = 0;
       iteration < 100 && at_last != 0 && std::abs(last - other) > 1e-11;
       ++iteration) {
    const double next = last - at_last * (last - other) / (at_last - at_other);
    const double at_next = function(next);
    if ((at_next > 0) == (at_last > 0)) {
      at_other /= 2;
    } else {
      other = last;
      at_other = at_last;
    }
    last = next;
    at_last = at_next;
  }
  return last;
}

}  // namespace marscore

#endif  // MARSCORE_CORE_BASE_SEARCH_H_
