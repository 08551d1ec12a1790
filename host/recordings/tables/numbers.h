// Numbers as people and spreadsheets write them.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "host/recordings/tables/cells.h"

namespace vigil {

struct TypedNumber {
  double value = 0;  // with a lone mark taken for the decimal one, and no regard to `percent`
  bool percent = false;
  char shown_mark = 0;     // the decimal mark, if the cell shows which it is
  char doubtful_mark = 0;  // that of "1,234" or "1.234", which may be a thousand or one
};

// Reads "1.5", "1,5", "1,234.5", "1.234,5", "1 234", "1'234", "1,23,456" and "61 %", also in
// full-width or Arabic digits.
std::optional<TypedNumber> parse_typed_number(std::string_view cell);

// "18-38" or "18 to 38".
bool is_range(std::string_view cell);
// "<5", "≥ 90" or "60+".
bool is_bound(std::string_view cell);

// As the rows' numbers show it: '.', ',', 0 if they show none, or '?' if they disagree.
char shown_decimal_mark(const Sheet& rows);

// What the numbers of one column tell about each other.
class NumberColumn {
 public:
  enum class Mark { kDecimal, kThousands, kUnknown };

  NumberColumn(const Sheet& rows, std::size_t column);

  // What a doubtful mark is, in a table with this separator that shows `decimal_mark`.
  Mark meaning_of(char mark, char decimal_mark, char separator) const;
  bool mixes_percentages() const { return percentages_ > 0 && plain_ > 0; }
  // 100, so that 61% is 0.61, unless the column's plain numbers are percentages too.
  double percent_divisor() const { return 2 * plain_above_one_ > plain_ ? 1 : 100; }

 private:
  int percentages_ = 0;
  int plain_ = 0;
  int plain_above_one_ = 0;
  char shown_mark_ = 0;
  double largest_doubtful_ = 0;
  std::optional<double> least_sure_;  // in size, 0 aside
};

}  // namespace vigil
