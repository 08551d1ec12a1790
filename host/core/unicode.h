// Comparing the names that people type.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace vigil {

// Appends a code point, or the replacement character if it is none.
void append_utf8(std::string& text, char32_t code);

// In lower case, with one form for each letter (NFKC), no invisible marks, and one plain space for
// any run of spaces between words.
std::string folded(std::string_view text);

// Equal for all spellings of one class, group or person: folded, and with no spaces but those that
// part two digits.
std::string name_key(std::string_view text);

// The fewest letters to add, remove, change or swap. Only the first 200 count.
int edit_distance(std::string_view a, std::string_view b);

// The name that `typed` is most likely a slip for, if any.
std::optional<std::string> nearest_name(std::string_view typed, std::span<const std::string> names);

// Brings all the spellings of a name to the first that was seen.
class Spellings {
 public:
  const std::string& usual(const std::string& text);
  // A sentence that lists the spellings that were changed; empty if none was.
  std::string changes() const;

 private:
  std::map<std::string, std::string> first_by_key_;
  std::map<std::string, std::string> usual_by_text_;
};

}  // namespace vigil
