#pragma once

#include <vector>

namespace vigil {

template <class T, class Range>
void append(std::vector<T>& items, const Range& more) {
  items.insert(items.end(), more.begin(), more.end());
}

}  // namespace vigil
