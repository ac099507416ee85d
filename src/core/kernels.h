// The hot loops, as a table of functions on raw pointers. Each instruction set
// has its own table (kernel_dispatch.h), so no wide instruction can leak into a
// template that the baseline shares.
#ifndef MARSCORE_CORE_KERNELS_H_
#define MARSCORE_CORE_KERNELS_H_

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
  double* tilt;         // a = f / pi
  double* weight;       // k w
  double* residual;     // k lambda (d - pi)
};

// `rows` is a multiple of kRowMultiple, except in profile and standardise.
struct Kernels {
  OutcomeProfile (*profile)(const double* y, std::ptrdiff_t rows);
  // out = (in - centre) * scale
  void (*standardise)(const double* in, int rows, double centre, double scale,
                      double* out);
  // Where y is NaN, recorded = y = 0. Elsewhere recorded = 1 and y -= shift.
  void (*split)(double* y, int rows, double shift, double* recorded);
  // out += panel * coefficients
  void (*add_product)(const double* panel, int rows, int columns,
                      const double* coefficients, double* out);
  // out += panel' * values
  void (*add_cross)(const double* panel, int rows, int columns,
                    const double* values, double* out);
  // gram += panel' diag(weights) panel. Only the lower triangle is meaningful.
  void (*add_gram)(const double* panel, int rows, int columns,
                   const double* weights, double* gram);
  // The logit link. Returns the log-likelihood to a relative 1e-8, which is all
  // that step control needs.
  double (*logistic)(const double* eta, const double* recorded,
                     const double* weights, int rows, const LinkOutput& out);
};

}  // namespace marscore

#endif  // MARSCORE_CORE_KERNELS_H_
