#include "host/recordings/tables/table.h"

#include <cmath>
#include <map>
#include <tuple>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/files/encoding.h"

namespace vigil {
namespace {

constexpr std::size_t kRowsSearchedForHeader = 200;

// Letters, digits and the signs that tell "MCS+" from "MCS".
std::string column_key(std::string_view name) {
  std::string key = lower_case(name);
  std::erase_if(key, [](char c) {
    return std::string_view(" \t\n_-.,:;()[]/#'\"*").find(c) != std::string_view::npos;
  });
  return key;
}

struct HeaderGuess {
  std::size_t row = 0;
  int expected = 0;  // columns found
  int agreeing = 0;  // rows of the commonest width, if that is more than one cell

  bool beats(const HeaderGuess& other) const {
    return std::tie(expected, agreeing) > std::tie(other.expected, other.agreeing);
  }
};

int count_expected(const CellRow& row, const std::vector<ColumnNames>& expected) {
  std::vector<std::string> keys;
  std::ranges::transform(row.cells, std::back_inserter(keys), column_key);
  return static_cast<int>(std::ranges::count_if(expected, [&](const ColumnNames& names) {
    return std::ranges::any_of(
        names, [&](auto& name) { return std::ranges::count(keys, column_key(name)) > 0; });
  }));
}

HeaderGuess guess_header(const Sheet& sheet, const std::vector<ColumnNames>& expected) {
  const std::size_t searched = std::min(sheet.size(), kRowsSearchedForHeader);
  std::map<std::size_t, int> widths;
  for (std::size_t r = 0; r < searched; ++r) ++widths[sheet[r].cells.size()];
  HeaderGuess guess;
  std::size_t width = 1;
  for (const auto& [cells, rows] : widths) {
    if (cells > 1 && rows >= guess.agreeing)
      std::tie(width, guess.agreeing) = std::pair(cells, rows);
  }
  // A title fills fewer cells than the rows below it.
  const auto is_title = [&](const std::vector<std::string>& cells) {
    return cells.size() < width || 2 * (cells.size() - std::ranges::count(cells, "")) < width;
  };
  while (guess.row < searched && is_title(sheet[guess.row].cells)) ++guess.row;
  if (guess.row == searched) guess.row = 0;
  for (std::size_t r = 0; r < searched; ++r) {
    const int found = count_expected(sheet[r], expected);
    const bool same_but_no_title = found > 0 && found == guess.expected &&
                                   sheet[guess.row].cells.size() == 1 &&
                                   sheet[r].cells.size() == width && width > 1;
    if (found > guess.expected || same_but_no_title)
      std::tie(guess.row, guess.expected) = std::pair(r, found);
  }
  return guess;
}

Sheet split_text(std::string_view text, char separator, std::size_t most_rows,
                 std::string_view file) {
  Sheet sheet;
  std::int64_t cells = 0;
  for_each_row(text, separator, [&](CellRow& row) {
    cells += std::ssize(row.cells);
    if (cells > kMostCells) {
      throw InputError("{}: has more than {} cells. Check that it is the right file.", file,
                       kMostCells);
    }
    const bool comment = row.cells.size() == 1 && row.cells[0].starts_with("# ");
    if (!comment) sheet.push_back(row);
    return sheet.size() < most_rows;
  });
  return sheet;
}

char guess_separator(std::string_view text, const std::vector<ColumnNames>& expected,
                     std::string_view file) {
  if (text.starts_with("sep=") && text.size() > 5 && text[5] == '\n') return text[4];
  char best = '\t';
  HeaderGuess best_guess;
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    const HeaderGuess guess =
        guess_header(split_text(text, separator, kRowsSearchedForHeader, file), expected);
    // Spaces are common within cells, so they must find more columns to count as the separator.
    if (separator == ' ' ? guess.expected > best_guess.expected : guess.beats(best_guess)) {
      std::tie(best, best_guess) = std::pair(separator, guess);
    }
  }
  return best;
}

// True for "1,234" and "1.234", which may be a thousand or one.
bool may_be_thousands(std::string_view cell) {
  if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
  const std::size_t mark = cell.find_first_not_of("0123456789");
  return mark >= 1 && mark <= 3 && cell[0] != '0' && cell.size() == mark + 4 &&
         (cell[mark] == ',' || cell[mark] == '.') &&
         cell.find_first_not_of("0123456789", mark + 1) == std::string_view::npos;
}

// Reads "1,234.5", "1.234,5", "1 234" and a typographer's minus, besides plain numbers.
std::optional<double> parse_typed_number(std::string cell) {
  for (const auto& [typed, plain] : {std::pair<std::string_view, const char*>{"\u2212", "-"},
                                     {"\u00A0", " "},
                                     {"\u202F", " "},
                                     {"\u2019", "'"}}) {
    for (auto at = cell.find(typed); at != std::string::npos; at = cell.find(typed, at)) {
      cell.replace(at, typed.size(), plain);
    }
  }
  if (const std::optional<double> plain = parse_decimal(cell)) return plain;
  std::size_t at = cell.find_first_of(",. '");
  if (at == std::string::npos || at == 0 || at > 4) return {};
  for (const char group = cell[at]; at < cell.size() && cell[at] == group; at += 3) {
    cell.erase(at, 1);
    if (std::min(cell.find_first_not_of("0123456789", at), cell.size()) != at + 3) return {};
  }
  return parse_decimal(cell);
}

char shown_decimal_mark(const Sheet& rows, char usual) {
  bool point = false;
  bool comma = false;
  for (const CellRow& row : rows) {
    for (const std::string& cell : row.cells) {
      const std::size_t mark = cell.find_last_of(".,");
      if (mark == std::string::npos || may_be_thousands(cell) || !parse_decimal(cell)) continue;
      (cell[mark] == '.' ? point : comma) = true;
    }
  }
  return point == comma ? (point ? '\0' : usual) : (point ? '.' : ',');
}

}  // namespace

InputTable::InputTable(const std::string& name, Inputs& inputs,
                       const std::vector<ColumnNames>& expected)
    : name_(name) {
  const InputFile file(name, inputs);
  const std::string bytes = file.whole(kLargestTableMegabytes);
  std::vector<Sheet> sheets;
  char separator = 0;
  if (bytes.starts_with("PK\3\4")) {
    sheets = read_xlsx(file);
  } else {
    bool guessed = false;
    const std::string text = decode_text(bytes, &guessed);
    if (bytes.starts_with("\xD0\xCF\x11\xE0") || trim(text).find('\0') != std::string::npos) {
      throw InputError("{}: is not a CSV, TSV or xlsx table. Save it as one, with no password.",
                       name);
    }
    if (guessed) {
      warnings_.push_back(
          name +
          ": is not Unicode, and was read as Windows-1252. If names look wrong, save it as UTF-8.");
    }
    separator = guess_separator(text, expected, name);
    sheets.push_back(split_text(text, separator, kMostCells, name));
    if (text.starts_with("sep=")) sheets[0].erase(sheets[0].begin());
  }
  std::erase_if(sheets, [](const Sheet& sheet) { return sheet.empty(); });
  if (sheets.empty()) throw InputError("{}: is empty. Check that it is the right file.", name);
  Sheet& sheet = *std::ranges::max_element(
      sheets, {}, [&](const Sheet& each) { return guess_header(each, expected).expected; });
  const std::size_t header_row = guess_header(sheet, expected).row;
  adopt(std::move(sheet), header_row);
  decimal_mark_ = shown_decimal_mark(rows_, separator == ';' ? ';' : '.');
}

void InputTable::adopt(Sheet sheet, std::size_t header_row) {
  header_ = sheet[header_row].cells;
  for (std::size_t r = header_row; r < sheet.size(); ++r) {
    if (sheet[r].cells == header_ && !sheet[r].open_quote)
      continue;  // also where tables were joined
    rows_.push_back(std::move(sheet[r]));
    if (rows_.back().open_quote) {
      refuse(rows() - 1, "a quotation mark is never closed. Close it or remove it.");
    }
    if (rows_.back().cells.size() > header_.size()) {
      refuse(rows() - 1,
             fmt::format("has {} cells, but the header ({}) has {}. Name every column, and put "
                         "quotation marks around values that hold the separator.",
                         rows_.back().cells.size(), join_some(header_, 4), header_.size()));
    }
  }
}

std::optional<int> InputTable::find_column(const ColumnNames& names) const {
  for (const std::string& name : names) {
    std::vector<int> found;
    for (int c = 0; c < std::ssize(header_); ++c) {
      if (!header_[c].empty() && column_key(header_[c]) == column_key(name)) found.push_back(c);
    }
    if (found.size() > 1) {
      throw InputError("{}: columns {} and {} are both called {}. Rename one.", name_, found[0] + 1,
                       found[1] + 1, name);
    }
    if (!found.empty()) return found[0];
  }
  return {};
}

int InputTable::column(const ColumnNames& names) const {
  if (const std::optional<int> found = find_column(names)) return *found;
  throw InputError("{}: has no column called {}. Its columns are {}. Add or rename one.", name_,
                   join(std::span(names).first(std::min<std::size_t>(names.size(), 4)), " or "),
                   join_some(header_, 30));
}

std::optional<std::string> InputTable::find_text(int row, int column) const {
  const std::vector<std::string>& cells = rows_.at(row).cells;
  if (column >= std::ssize(cells) || is_missing_cell(cells.at(column))) return {};
  const std::string& cell = cells[column];
  // The apostrophe that keeps a spreadsheet from taking text for a formula is not part of it.
  return cell[0] == '\'' && cell.find_first_of("=+-@") == 1 ? cell.substr(1) : cell;
}

std::optional<double> InputTable::find_number(int row, int column) const {
  const std::optional<std::string> cell = find_text(row, column);
  if (!cell) return {};
  const std::optional<double> value = parse_typed_number(*cell);
  if (!value) {
    refuse(row, fmt::format("{} is \"{}\", which is not a number. Correct it, or leave it empty.",
                            header_[column], *cell));
  }
  // Semicolons alone allow either mark.
  if (may_be_thousands(*cell) && decimal_mark_ != ';' &&
      cell->find(decimal_mark_) == std::string::npos) {
    refuse(row, fmt::format("{} is \"{}\", which is ambiguous: the mark may part thousands or "
                            "decimals. Use decimal points throughout, and nothing for thousands.",
                            header_[column], *cell));
  }
  return value;
}

std::string InputTable::text(int row, int column) const {
  if (std::optional<std::string> cell = find_text(row, column)) return *cell;
  refuse_missing(row, column);
}

double InputTable::number(int row, int column) const {
  if (const std::optional<double> value = find_number(row, column)) return *value;
  refuse_missing(row, column);
}

int InputTable::integer(int row, int column) const {
  const double value = number(row, column);
  if (value != std::floor(value) || std::abs(value) > 2e9) {
    refuse(row, fmt::format("{} is {}. Give a whole number.", header_[column], value));
  }
  return static_cast<int>(value);
}

std::vector<std::string> InputTable::categories(int column) const {
  std::map<std::string, std::string> first_spelling;
  std::vector<std::string> values;
  for (int row = 0; row < rows(); ++row) {
    const std::string cell = find_text(row, column).value_or("");
    values.push_back(first_spelling.try_emplace(lower_case(cell), cell).first->second);
  }
  return values;
}

void InputTable::refuse(int row, std::string_view problem) const {
  throw InputError("{}, row {}: {}", name_, line(row), problem);
}

void InputTable::refuse_missing(int row, int column) const {
  refuse(row, fmt::format("{} is missing. Fill it in, or remove the row.", header_.at(column)));
}

std::string diagnosis_name(std::string_view text) {
  static const std::map<std::string, std::string> kNames{{"uws", "UWS"},
                                                         {"vs", "UWS"},
                                                         {"pvs", "UWS"},
                                                         {"vsuws", "UWS"},
                                                         {"uwsvs", "UWS"},
                                                         {"vegetative", "UWS"},
                                                         {"vegetativestate", "UWS"},
                                                         {"unresponsivewakefulnesssyndrome", "UWS"},
                                                         {"mcs", "MCS"},
                                                         {"minimallyconscious", "MCS"},
                                                         {"minimallyconsciousstate", "MCS"},
                                                         {"mcs+", "MCS+"},
                                                         {"mcsplus", "MCS+"},
                                                         {"mcsminus", "MCS-"},
                                                         {"mcs\u2212", "MCS-"},
                                                         {"mcs\u2013", "MCS-"},
                                                         {"emcs", "EMCS"},
                                                         {"lis", "LIS"},
                                                         {"lockedin", "LIS"},
                                                         {"lockedinsyndrome", "LIS"},
                                                         {"clis", "CLIS"}};
  text = trim_cell(text);
  const auto found = kNames.find(column_key(text) + (text.ends_with('-') ? "minus" : ""));
  return found == kNames.end() ? std::string(text) : found->second;
}

}  // namespace vigil
