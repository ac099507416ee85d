// Compiles the kernels for each instruction set, with internal linkage, and
// chooses among them at run time.
#ifndef MARSCORE_CORE_KERNELS_KERNEL_DISPATCH_H_
#define MARSCORE_CORE_KERNELS_KERNEL_DISPATCH_H_

#include <cmath>
#include <cstddef>
#include <cstdint>

#include "kernels.h"

// MinGW does not align the stack for spills of AVX registers.
#if defined(__x86_64__) && !defined(_WIN32)
#define MARSCORE_HAS_AVX2
#endif

#define MARSCORE_UNROLL _Pragma("GCC unroll 4")

namespace marscore {
namespace {

namespace baseline {
constexpr int kLanes = 2;
#define MARSCORE_TARGET
#include "kernel_loops.h"
#undef MARSCORE_TARGET
}  // namespace baseline

#ifdef MARSCORE_HAS_AVX2
namespace avx2 {
constexpr int kLanes = 4;
#define MARSCORE_TARGET __attribute__((target("avx2,fma")))
#include "kernel_loops.h"  // NOLINT(readability-duplicate-include)
#undef MARSCORE_TARGET
}  // namespace avx2
#endif

inline const Kernels* baseline_kernels() { return &baseline::kKernels; }

// Null if this build or this processor lacks AVX2 and FMA.
inline const Kernels* avx2_kernels() {
#ifdef MARSCORE_HAS_AVX2
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return &avx2::kKernels;
  }
#endif
  return nullptr;
}

inline const Kernels* fastest_kernels() {
  const Kernels* wide = avx2_kernels();
  return wide != nullptr ? wide : baseline_kernels();
}

}  // namespace
}  // namespace marscore

#endif  // MARSCORE_CORE_KERNELS_KERNEL_DISPATCH_H_
