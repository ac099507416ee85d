// Memory for columns of millions of rows.
#ifndef MARSCORE_CORE_BASE_PAGES_H_
#define MARSCORE_CORE_BASE_PAGES_H_

#include <cstddef>
#include <memory>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "numbers.h"

namespace marscore {

// A very long array comes fresh from the system, which stops the program at the
// first use of each small page. That can take a fifth of a test's time, so
// Linux is asked for large pages. Nothing else changes if it refuses.
inline void prefer_large_pages([[maybe_unused]] void* start,
                               [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kPage = std::size_t{1} << 21;
  if (bytes >= 16 * kPage &&
      std::align(kPage, kPage, start, bytes) != nullptr) {
    madvise(start, bytes, MADV_HUGEPAGE);
  }
#endif
}

// An array of n values that are not yet set.
inline ArrayXd new_column(Index n) {
  ArrayXd column(n);
  prefer_large_pages(column.data(), n * sizeof(double));
  return column;
}

}  // namespace marscore

#endif  // MARSCORE_CORE_BASE_PAGES_H_
