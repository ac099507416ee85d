// The hot loops, as a table of functions on raw pointers. Each instruction set
// has its own table (kernel_dispatch.h), so no wide instruction can leak into a
// template that the baseline shares.
#ifndef MARSCORE_CORE_KERNELS_KERNELS_H_
#define MARSCORE_CORE_KERNELS_KERNELS_H_

#include <cstddef>

namespace marscore {

// Data are read in blocks of rows that stay in cache while a pass works on
// them. A panel holds one block of a design, with its columns kPanelStride
// apart so that they do not compete for the same cache sets.
constexpr int kBlockRows = 256;
constexpr int kPanelStride = kBlockRows + 8;
constexpr int kRowMultiple = 8;

struct OutcomeProfile {
  double recorded;  // how many values are not NaN
  double smallest;
  double largest;
  bool binary;  // whether they are all 0 or 1
};

// Where a link writes its value for each row of a block.
struct LinkOutput {
  double* probability;  // pi
  double* log_slope;    // a = f / pi
  double* weight;       // k w
  double* residual;     // k lambda (d - pi)
};

// The columns of the next block. Each product below takes some of them and
// prefetches them as it computes, which hides most of the wait for memory.
struct Lookahead {
  const double* const* columns = nullptr;
  int remaining = 0;
};

struct PanelView {
  const double* data;
  int rows;
  int columns;
  Lookahead* lookahead;
};

// Rows come in multiples of kRowMultiple, except in profile and standardise.
struct Kernels {
  OutcomeProfile (*profile)(const double* y, std::ptrdiff_t rows);
  void (*fill)(double value, int rows, double* out);
  // out = (in - centre) * scale
  void (*standardise)(const double* in, int rows, double centre, double scale,
                      double* out);
  // Where `in` is NaN, recorded = y = 0. Elsewhere they are 1 and in - shift.
  void (*split)(const double* in, int rows, double shift, double* recorded,
                double* y);
  // out += panel * coefficients
  void (*add_product)(const PanelView& panel, const double* coefficients,
                      double* out);
  // out += panel' * values
  void (*add_cross)(const PanelView& panel, const double* values, double* out);
  // gram += panel' diag(weights) panel. Only the lower triangle is meaningful.
  void (*add_gram)(const PanelView& panel, const double* weights, double* gram);
  // out = panel * upper, for an upper triangular matrix. It may be the panel.
  void (*transform)(const PanelView& panel, const double* upper, double* out);
  // values = exp(values), for values that are not positive
  void (*exponentiate)(int rows, double* values);
  // The logit link
  void (*logistic)(const double* eta, const double* recorded,
                   const double* weights, int rows, const LinkOutput& out);
};

}  // namespace marscore

#endif  // MARSCORE_CORE_KERNELS_KERNELS_H_
