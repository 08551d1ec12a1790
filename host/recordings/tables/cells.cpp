#include "host/recordings/tables/cells.h"

#include "host/core/text.h"

namespace vigil {
namespace {

// Takes one cell from the front of `text`, and leaves its separator or line end.
std::string take_cell(std::string_view& text, char separator, CellRow& row, int& line) {
  while (text.starts_with(' ') || (separator != '\t' && text.starts_with('\t')))
    text.remove_prefix(1);
  std::string cell;
  for (bool first = true; text.starts_with('"'); first = false) {
    if (!first) cell += '"';
    const std::size_t close = std::min(text.find('"', 1), text.size());
    row.open_quote = close == text.size();
    cell += text.substr(1, close - 1);
    text.remove_prefix(std::min(close + 1, text.size()));
  }
  line += static_cast<int>(std::ranges::count(cell, '\n'));
  const auto end = std::ranges::find_if(
      text, [&](char c) { return c == separator || c == '\n' || (separator == ' ' && c == '\t'); });
  cell.append(text.begin(), end);
  text.remove_prefix(end - text.begin());
  return std::string(trim_cell(cell));
}

}  // namespace

void for_each_row(std::string_view text, char separator,
                  const std::function<bool(CellRow&)>& take) {
  CellRow row;
  for (int line = 1; !text.empty(); ++line) {
    row.line = line;
    row.cells.clear();
    std::size_t filled = 0;
    for (bool more = true; more;) {
      std::string cell = take_cell(text, separator, row, line);
      if (!cell.empty() && filled < kMostCells) {
        row.cells.resize(filled);
        row.cells.push_back(std::move(cell));
      }
      ++filled;
      more = !text.empty() && text[0] != '\n';
      if (!text.empty()) text.remove_prefix(1);
    }
    if (!row.cells.empty() && !take(row)) return;
  }
}

std::string_view trim_cell(std::string_view cell) {
  for (std::size_t before = std::string_view::npos; before != cell.size();) {
    before = cell.size();
    cell = trim(cell);
    for (const std::string_view space : {"\u00A0", "\u202F", "\u200B", "\u3000"}) {
      if (cell.starts_with(space)) cell.remove_prefix(space.size());
      if (cell.ends_with(space)) cell.remove_suffix(space.size());
    }
  }
  return cell;
}

bool is_missing_cell(std::string_view cell) {
  constexpr std::array<std::string_view, 12> kMissing{"",     "n/a",  "na", "n.a.", "nan", "null",
                                                      "#n/a", "<na>", "-",  "–",    ".",   "?"};
  return cell.size() < 5 && std::ranges::count(kMissing, lower_case(cell)) > 0;
}

}  // namespace vigil
