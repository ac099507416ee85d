// The bodies of the kernels declared in kernels.h, written once on the vector
// extension of GCC and Clang. kernel_dispatch.h includes this file once for
// each instruction set, inside a namespace that defines kLanes, and with
// MARSCORE_TARGET set to the target attribute. So it has no include guard.

using Pack = double __attribute__((vector_size(kLanes * sizeof(double))));
using Bits = std::uint64_t __attribute__((vector_size(sizeof(Pack))));

#define MARSCORE_INLINE MARSCORE_TARGET __attribute__((always_inline)) inline

MARSCORE_INLINE Pack load(const double* from) {
  Pack value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}

MARSCORE_INLINE void store(double* to, Pack value) {
  __builtin_memcpy(to, &value, sizeof value);
}

MARSCORE_INLINE Pack broadcast(double value) { return value - Pack{}; }

template <typename Mask>
MARSCORE_INLINE Pack choose(Mask condition, Pack yes, Pack no) {
  return condition ? yes : no;
}

MARSCORE_INLINE double total(Pack value) {
  double sum = value[0];
  MARSCORE_UNROLL
  for (int lane = 1; lane < kLanes; ++lane) sum += value[lane];
  return sum;
}

MARSCORE_INLINE const double* column(const double* panel, int index) {
  return panel + static_cast<std::ptrdiff_t>(index) * kPanelStride;
}

MARSCORE_TARGET inline OutcomeProfile profile(const double* y,
                                              std::ptrdiff_t rows) {
  const Pack one = broadcast(1);
  Pack recorded{};
  Pack binary{};
  Pack smallest = broadcast(HUGE_VAL);
  Pack largest = -smallest;
  for (std::ptrdiff_t i = 0; i < rows; i += kLanes) {
    Pack value = broadcast(NAN);
    if (i + kLanes <= rows) {
      value = load(y + i);
    } else {
      for (int lane = 0; i + lane < rows; ++lane) value[lane] = y[i + lane];
    }
    // Every comparison with NaN is false.
    recorded += choose(value <= HUGE_VAL, one, Pack{});
    binary += choose(value == 0.0, one, choose(value == one, one, Pack{}));
    smallest = choose(value < smallest, value, smallest);
    largest = choose(value > largest, value, largest);
  }
  OutcomeProfile found{total(recorded), smallest[0], largest[0],
                       total(binary) == total(recorded)};
  for (int lane = 1; lane < kLanes; ++lane) {
    if (smallest[lane] < found.smallest) found.smallest = smallest[lane];
    if (largest[lane] > found.largest) found.largest = largest[lane];
  }
  return found;
}

MARSCORE_TARGET inline void fill(double value, int rows, double* out) {
  for (int i = 0; i < rows; i += 2 * kLanes) {
    store(out + i, broadcast(value));
    store(out + i + kLanes, broadcast(value));
  }
}

MARSCORE_TARGET inline void standardise(const double* in, int rows,
                                        double centre, double scale,
                                        double* out) {
  int i = 0;
  for (; i + 2 * kLanes <= rows; i += 2 * kLanes) {
    store(out + i, (load(in + i) - centre) * scale);
    store(out + i + kLanes, (load(in + i + kLanes) - centre) * scale);
  }
  for (; i < rows; ++i) out[i] = (in[i] - centre) * scale;
}

MARSCORE_TARGET inline void split(const double* in, int rows, double shift,
                                  double* recorded, double* y) {
  for (int i = 0; i < rows; i += kLanes) {
    const Pack value = load(in + i);
    store(recorded + i, choose(value <= HUGE_VAL, broadcast(1), Pack{}));
    store(y + i, choose(value <= HUGE_VAL, value - shift, Pack{}));
  }
}

// The next column to prefetch or, if none is left, one that is in cache.
MARSCORE_INLINE const double* upcoming(const PanelView& panel) {
  Lookahead& ahead = *panel.lookahead;
  return ahead.remaining > 0 ? ahead.columns[--ahead.remaining] : panel.data;
}

template <int kColumns>
MARSCORE_INLINE void add_product_strip(const PanelView& panel, int first,
                                       const double* coefficients,
                                       double* out) {
  const double* strip = column(panel.data, first);
  const double* ahead = upcoming(panel);
  const int rows = panel.rows;
  Pack factor[kColumns];
  MARSCORE_UNROLL
  for (int j = 0; j < kColumns; ++j) {
    factor[j] = broadcast(coefficients[first + j]);
  }
  for (int i = 0; i < rows; i += kLanes) {
    __builtin_prefetch(ahead + i);
    Pack sum = load(out + i);
    MARSCORE_UNROLL
    for (int j = 0; j < kColumns; ++j) {
      sum += factor[j] * load(column(strip, j) + i);
    }
    store(out + i, sum);
  }
}

MARSCORE_TARGET inline void add_product(const PanelView& panel,
                                        const double* coefficients,
                                        double* out) {
  int j = 0;
  for (; j + 4 <= panel.columns; j += 4) {
    add_product_strip<4>(panel, j, coefficients, out);
  }
  const int left = panel.columns - j;
  if (left == 3) add_product_strip<3>(panel, j, coefficients, out);
  if (left == 2) add_product_strip<2>(panel, j, coefficients, out);
  if (left == 1) add_product_strip<1>(panel, j, coefficients, out);
}

// Adds to `out` the products of kLeft columns of the panel, from `first`, with
// kRight columns. The sums stay in registers, and a small tile takes two packs
// of rows at a time so that it does not wait on the latency of addition.
template <int kLeft, int kRight>
MARSCORE_INLINE void add_tile(const PanelView& panel, int first,
                              const double* right, double* out) {
  constexpr int kDepth = kLeft * kRight <= 4 ? 2 : 1;
  const double* left = column(panel.data, first);
  const double* ahead = upcoming(panel);
  const int rows = panel.rows;
  Pack sum[kDepth][kLeft][kRight] = {};
  for (int i = 0; i < rows; i += kDepth * kLanes) {
    __builtin_prefetch(ahead + i);
    MARSCORE_UNROLL
    for (int depth = 0; depth < kDepth; ++depth) {
      const int row = i + depth * kLanes;
      Pack factor[kRight];
      MARSCORE_UNROLL
      for (int r = 0; r < kRight; ++r) factor[r] = load(column(right, r) + row);
      MARSCORE_UNROLL
      for (int l = 0; l < kLeft; ++l) {
        const Pack value = load(column(left, l) + row);
        MARSCORE_UNROLL
        for (int r = 0; r < kRight; ++r) sum[depth][l][r] += value * factor[r];
      }
    }
  }
  MARSCORE_UNROLL
  for (int l = 0; l < kLeft; ++l) {
    MARSCORE_UNROLL
    for (std::ptrdiff_t r = 0; r < kRight; ++r) {
      if (kDepth == 2) sum[0][l][r] += sum[kDepth - 1][l][r];
      out[first + l + r * panel.columns] += total(sum[0][l][r]);
    }
  }
}

template <int kRight>
MARSCORE_INLINE void add_tiles(const PanelView& panel, int first,
                               const double* right, double* out) {
  int j = first;
  for (; j + 4 <= panel.columns; j += 4) {
    add_tile<4, kRight>(panel, j, right, out);
  }
  const int left = panel.columns - j;
  if (left == 3) add_tile<3, kRight>(panel, j, right, out);
  if (left == 2) add_tile<2, kRight>(panel, j, right, out);
  if (left == 1) add_tile<1, kRight>(panel, j, right, out);
}

MARSCORE_TARGET inline void add_cross(const PanelView& panel,
                                      const double* values, double* out) {
  add_tiles<1>(panel, 0, values, out);
}

MARSCORE_TARGET inline void add_gram(const PanelView& panel,
                                     const double* weights, double* gram) {
  alignas(64) double weighted[3 * kPanelStride];
  const int rows = panel.rows;
  for (int j = 0; j < panel.columns; j += 3) {
    const double* strip = column(panel.data, j);
    const int left = panel.columns - j;
    for (std::ptrdiff_t c = 0; c < 3 && c < left; ++c) {
      MARSCORE_UNROLL
      for (int i = 0; i < rows; i += kLanes) {
        const std::ptrdiff_t at = c * kPanelStride + i;
        store(weighted + at, load(weights + i) * load(strip + at));
      }
    }
    double* out = gram + static_cast<std::ptrdiff_t>(j) * panel.columns;
    if (left >= 3) add_tiles<3>(panel, j, weighted, out);
    if (left == 2) add_tile<2, 2>(panel, j, weighted, out);
    if (left == 1) add_tile<1, 1>(panel, j, weighted, out);
  }
}

// Forms kWidth columns of the product, from `first`, two packs of rows at a
// time. The sums stay in registers until those rows have all been read.
template <int kWidth>
MARSCORE_INLINE void transform_strip(const PanelView& panel, int first,
                                     const double* upper, double* out) {
  const std::ptrdiff_t size = panel.columns;
  const double* factors = upper + first * size;
  for (int i = 0; i < panel.rows; i += 2 * kLanes) {
    Pack sum[kWidth][2] = {};
    for (int k = 0; k < first + kWidth; ++k) {
      const Pack low = load(column(panel.data, k) + i);
      const Pack high = load(column(panel.data, k) + i + kLanes);
      MARSCORE_UNROLL
      for (int j = 0; j < kWidth; ++j) {
        const Pack factor = broadcast(factors[k + j * size]);
        sum[j][0] += factor * low;
        sum[j][1] += factor * high;
      }
    }
    MARSCORE_UNROLL
    for (std::ptrdiff_t j = 0; j < kWidth; ++j) {
      store(out + (first + j) * kPanelStride + i, sum[j][0]);
      store(out + (first + j) * kPanelStride + i + kLanes, sum[j][1]);
    }
  }
}

// Goes from the right, since a column needs only those on its left.
MARSCORE_TARGET inline void transform(const PanelView& panel,
                                      const double* upper, double* out) {
  int left = panel.columns;
  for (; left >= 4; left -= 4) transform_strip<4>(panel, left - 4, upper, out);
  for (; left >= 1; --left) transform_strip<1>(panel, left - 1, upper, out);
}

// exp(x) for x <= 0, to about one unit in the last place, and 0 below -300 so
// that its square is never subnormal. With x = m log 2 + t and |t| <= 0.35,
// exp(x) is 2^m times a Taylor series in t.
MARSCORE_INLINE Pack exp_negative(Pack x) {
  constexpr double kRounder = 0x1.8p52;  // adding it leaves m in the low bits
  const Pack rounded = x * 1.4426950408889634 + kRounder;
  const Pack m = rounded - kRounder;
  const Pack t = x - m * 0x1.62e42feep-1 - m * 0x1.a39ef35793c76p-33;
  const Pack t2 = t * t;
  const Pack t4 = t2 * t2;
  const Pack low = (1. / 2 + t * (1. / 6)) + t2 * (1. / 24 + t * (1. / 120));
  const Pack middle =
      (1. / 720 + t * (1. / 5040)) + t2 * (1. / 40320 + t * (1. / 362880));
  const Pack high =
      (1. / 3628800 + t * (1. / 39916800)) + t2 * (1. / 479001600);
  const Pack series = 1.0 + (t + t2 * (low + t4 * (middle + t4 * high)));
  const Bits scaled =
      reinterpret_cast<Bits>(series) + (reinterpret_cast<Bits>(rounded) << 52);
  return choose(x < -300.0, Pack{}, reinterpret_cast<Pack>(scaled));
}

MARSCORE_TARGET inline void exponentiate(int rows, double* values) {
  for (int i = 0; i < rows; i += kLanes) {
    store(values + i, exp_negative(load(values + i)));
  }
}

// Works from t = exp(-|eta|), so that pi and 1 - pi both keep full precision.
// The loop is cut in two because each part alone pipelines well.
MARSCORE_TARGET inline void logistic(const double* eta, const double* recorded,
                                     const double* weights, int rows,
                                     const LinkOutput& output) {
  const LinkOutput out = output;
  alignas(64) double odds[kBlockRows];
  for (int i = 0; i < rows; i += kLanes) {
    const Pack x = load(eta + i);
    store(odds + i, exp_negative(choose(x < -x, x, -x)));
  }
  for (int i = 0; i < rows; i += kLanes) {
    const Pack x = load(eta + i);
    const Pack k = load(weights + i);
    const Pack d = load(recorded + i);
    const Pack large = 1.0 / (1.0 + load(odds + i));
    const Pack small = load(odds + i) * large;
    const Pack pi = choose(x > 0.0, large, small);
    const Pack rest = choose(x > 0.0, small, large);
    store(out.probability + i, pi);
    store(out.log_slope + i, rest);
    store(out.weight + i, k * pi * rest);
    store(out.residual + i, k * (d * rest - (1.0 - d) * pi));
  }
}

#undef MARSCORE_INLINE

constexpr Kernels kKernels{profile,      fill,      standardise, split,
                           add_product,  add_cross, add_gram,    transform,
                           exponentiate, logistic};
