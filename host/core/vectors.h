#pragma once

#include <algorithm>
#include <set>
#include <vector>

namespace vigil {

template <class T, class Range>
void append(std::vector<T>& items, const Range& more) {
  items.insert(items.end(), more.begin(), more.end());
}

// -1 if it is not there.
template <class Range, class T>
int index_of(const Range& items, const T& item) {
  const auto found = std::find(items.begin(), items.end(), item);
  return found == items.end() ? -1 : static_cast<int>(found - items.begin());
}

// Adds the item unless it is there already, and returns its index.
template <class T>
int add_new(std::vector<T>& items, const std::type_identity_t<T>& item) {
  if (const int index = index_of(items, item); index >= 0) return index;
  items.push_back(item);
  return static_cast<int>(items.size()) - 1;
}

template <class T, class Range>
void append_new(std::vector<T>& items, const Range& more) {
  for (const auto& item : more) add_new(items, item);
}

// Keeps the first of equal items, such as the warnings of many recordings that are read in one way.
template <class T>
void drop_repeats(std::vector<T>& items) {
  std::set<T> seen;
  std::erase_if(items, [&](const T& item) { return !seen.insert(item).second; });
}

// Such as a repeated field's values.
template <class Range>
auto vector_of(const Range& items) {
  return std::vector<typename Range::value_type>(items.begin(), items.end());
}

// The items at these indices.
template <class Range>
auto picked(const Range& items, const std::vector<int>& indices) {
  std::vector<typename Range::value_type> chosen;
  chosen.reserve(indices.size());
  for (const int index : indices) chosen.push_back(items[index]);
  return chosen;
}

// The indices from 0 to before `count` that pass the test.
template <class Test>
std::vector<int> indices_where(std::size_t count, const Test& test) {
  std::vector<int> indices;
  for (int index = 0; index < static_cast<int>(count); ++index) {
    if (test(index)) indices.push_back(index);
  }
  return indices;
}

// The index of the first of the largest.
template <class Range>
int index_of_largest(const Range& items) {
  return static_cast<int>(std::max_element(items.begin(), items.end()) - items.begin());
}

}  // namespace vigil
