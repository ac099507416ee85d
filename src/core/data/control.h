// The settings of mar_control(), and the two services that the core borrows
// from its caller.
#ifndef MARSCORE_CORE_DATA_CONTROL_H_
#define MARSCORE_CORE_DATA_CONTROL_H_

#include "../kernels/kernels.h"

namespace marscore {

struct Control {
  const Kernels* kernels;
  double tolerance;
  double rank_tolerance;
  int max_iterations;
  void (*poll)();  // called during long work; throws to abandon it
  double (*normal_quantile)(double probability);
};

}  // namespace marscore

#endif  // MARSCORE_CORE_DATA_CONTROL_H_
