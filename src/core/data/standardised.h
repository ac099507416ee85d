// A design's columns, centred and scaled as they are read.
#ifndef MARSCORE_CORE_DATA_STANDARDISED_H_
#define MARSCORE_CORE_DATA_STANDARDISED_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <vector>

#include "blocks.h"
#include "panel.h"

namespace marscore {

// Stands for (values - centre) * scale.
struct StandardColumn {
  const double* values;  // null for a column of ones
  Index source;          // its place in the design
  double centre;
  double scale;
};

constexpr StandardColumn kOnes{nullptr, -1, 0, 1};

// The centre is the median of a few rows. That is near enough to the mean for
// conditioning, costs no pass, and keeps whole numbers whole. The scale only
// guards against overflow.
inline StandardColumn standardise(const double* values, Index source, Index n) {
  constexpr Index kProbes = 9;
  std::array<double, kProbes> probes{};
  for (Index i = 0; i < kProbes; ++i) {
    probes[i] = values[(n - 1) * i / (kProbes - 1)];
    if (!std::isfinite(probes[i])) return {values, source, kNaN, 1};
  }
  std::sort(probes.begin(), probes.end());
  const double centre = probes[kProbes / 2];
  double spread = probes.back() - probes.front();
  if (spread == 0) spread = std::abs(centre);
  return {values, source, centre, spread > 0 ? 1 / spread : 1};
}

inline bool is_constant(const double* values, Index n) {
  // Each value equals the next; memcmp does that at the speed of memory.
  return std::isfinite(values[0]) &&
         std::memcmp(values, values + 1, (n - 1) * sizeof(double)) == 0;
}

inline void load_columns(const std::vector<StandardColumn>& columns, Rows rows,
                         const Kernels& kernels, Panel& panel) {
  panel.reshape(rows.padded, static_cast<Index>(columns.size()));
  Index j = 0;
  for (const StandardColumn& column : columns) {
    double* out = panel.column(j++);
    if (column.values == nullptr) {
      kernels.fill(1, rows.padded, out);
      continue;
    }
    kernels.standardise(column.values + rows.first, rows.count, column.centre,
                        column.scale, out);
    std::fill(out + rows.count, out + rows.padded, out[rows.count - 1]);
    if (rows.followed) panel.expect(column.values + rows.first + kBlockRows);
  }
}

}  // namespace marscore

#endif  // MARSCORE_CORE_DATA_STANDARDISED_H_
