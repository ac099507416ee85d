// Choices cross to and from R by name, never by position.
#ifndef MARSCORE_CORE_BASE_NAMED_H_
#define MARSCORE_CORE_BASE_NAMED_H_

#include <cstddef>

namespace marscore {

template <typename Value>
struct Named {
  const char* name;
  Value value;
};

template <typename Value, std::size_t kSize>
const char* name_of(Value value, const Named<Value> (&table)[kSize]) {
  for (const Named<Value>& entry : table) {
    if (entry.value == value) return entry.name;
  }
  return "";
}

}  // namespace marscore

#endif  // MARSCORE_CORE_BASE_NAMED_H_
