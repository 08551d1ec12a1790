// The cells of delimited text and of spreadsheets, before anything is made of them.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "host/recordings/files/binary.h"

namespace vigil {

constexpr int kLargestTableMegabytes = 64;
constexpr std::int64_t kMostCells = 10'000'000;

struct CellRow {
  int line = 0;                    // as an editor or a spreadsheet numbers it
  std::vector<std::string> cells;  // trimmed; the last is not empty
  bool open_quote = false;         // a quotation mark was never closed
};
using Sheet = std::vector<CellRow>;  // without empty rows

// Calls `take` with each row that is not empty, until it returns false. Follows RFC 4180; a
// separator of ' ' stands for any run of blanks.
void for_each_row(std::string_view text, char separator, const std::function<bool(CellRow&)>& take);

// The visible worksheets of an xlsx file, in order. Dates and times become ISO 8601 text, and a
// cell that is merged over several rows stands in each.
std::vector<Sheet> read_xlsx(std::string_view bytes, const std::string& file);

// Without white space, no-break spaces included, at either end.
std::string_view trim_cell(std::string_view cell);

// Empty, "n/a", "NaN" and the like.
bool is_missing_cell(std::string_view cell);

}  // namespace vigil
