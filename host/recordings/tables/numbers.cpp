#include "host/recordings/tables/numbers.h"

#include <cmath>

#include "host/core/text.h"
#include "host/core/unicode.h"

namespace vigil {
namespace {

constexpr std::string_view kDigits = "0123456789";

void replace_every(std::string& text, std::string_view typed, std::string_view plain) {
  for (auto at = text.find(typed); at != std::string::npos;
       at = text.find(typed, at + plain.size()))
    text.replace(at, typed.size(), plain);
}

std::string in_plain_signs(std::string_view cell) {
  std::string text = folded(cell);
  if (std::ranges::all_of(text, [](char c) { return (c & 0x80) == 0; })) return text;
  for (const auto& [typed, plain] : {std::pair<const char*, const char*>{"\u2212", "-"},
                                     {"\u2010", "-"},
                                     {"\u2013", "-"},
                                     {"\u2014", "-"},
                                     {"\u301C", "~"},
                                     {"\u2019", "'"},
                                     {"\u2264", "<"},
                                     {"\u2265", ">"},
                                     {"\u066A", "%"},
                                     {"\u066B", "."},
                                     {"\u066C", " "}}) {
    replace_every(text, typed, plain);
  }
  for (const char32_t zero : {U'\u0660', U'\u06F0'}) {
    for (std::size_t digit = 0; digit < kDigits.size(); ++digit) {
      std::string typed;
      append_utf8(typed, zero + digit);
      replace_every(text, typed, kDigits.substr(digit, 1));
    }
  }
  return text;
}

bool may_be_thousands(std::string_view text) {
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  const std::size_t mark = text.find_first_not_of(kDigits);
  return mark >= 1 && mark <= 3 && text[0] != '0' && text.size() == mark + 4 &&
         (text[mark] == ',' || text[mark] == '.') &&
         text.find_first_not_of(kDigits, mark + 1) == std::string_view::npos;
}

// Groups have three digits, but in India all before the last have two.
std::optional<TypedNumber> parse_grouped_number(std::string text) {
  std::size_t at = text.find_first_of(",. '");
  if (at == std::string::npos || at == 0 || at > 4) return {};
  const char group = text[at];
  while (at < text.size() && text[at] == group) {
    text.erase(at, 1);
    const std::size_t end = std::min(text.find_first_not_of(kDigits, at), text.size());
    if (end != at + 3 && !(end == at + 2 && group == ',' && text[end] == ',')) return {};
    at = end;
  }
  const std::optional<double> value = parse_decimal(text);
  if (!value) return {};
  const char other = group == '.' ? ',' : (group == ',' ? '.' : '\0');
  return TypedNumber{.value = *value,
                     .shown_mark = text[at] == '.' || text[at] == ',' ? text[at] : other};
}

std::optional<TypedNumber> parse_plain_signs(const std::string& text) {
  const std::optional<double> value = parse_decimal(text);
  if (!value) return parse_grouped_number(text);
  TypedNumber number{*value};
  if (const std::size_t mark = text.find_first_of(".,"); mark != std::string::npos)
    (may_be_thousands(text) ? number.doubtful_mark : number.shown_mark) = text[mark];
  return number;
}

char agreed_mark(char so_far, char shown) {
  return shown == 0 || shown == so_far ? so_far : (so_far == 0 ? shown : '?');
}

}  // namespace

std::optional<TypedNumber> parse_typed_number(std::string_view cell) {
  if (parse_number(cell)) return parse_plain_signs(std::string(trim(cell)));
  std::string text = in_plain_signs(cell);
  const bool percent = text.ends_with('%') || text.starts_with('%');
  if (percent) text.erase(text.ends_with('%') ? text.size() - 1 : 0, 1);
  std::optional<TypedNumber> number = parse_plain_signs(std::string(trim(text)));
  if (number) number->percent = percent;
  return number;
}

bool is_range(std::string_view cell) {
  const std::string text = in_plain_signs(cell);
  for (const std::string_view link : {"-", "to", "~", ".."}) {
    const std::size_t at = text.find(link, 1);
    if (at == std::string::npos) continue;
    const auto low = parse_typed_number(text.substr(0, at));
    const auto high = parse_typed_number(text.substr(at + link.size()));
    if (low && high && low->value < high->value) return true;
  }
  return false;
}

bool is_bound(std::string_view cell) {
  std::string text = in_plain_signs(cell);
  if (text.starts_with('<') || text.starts_with('>')) {
    text.erase(0, text[1] == '=' ? 2 : 1);
  } else if (text.ends_with('+')) {
    text.pop_back();
  } else {
    return false;
  }
  return parse_typed_number(text).has_value();
}

char shown_decimal_mark(const Sheet& rows) {
  char mark = 0;
  for (const CellRow& row : rows) {
    for (const std::string& cell : row.cells) {
      if (cell.find_first_of(".,") == std::string::npos) continue;
      mark = agreed_mark(mark, parse_typed_number(cell).value_or(TypedNumber()).shown_mark);
    }
  }
  return mark;
}

NumberColumn::NumberColumn(const Sheet& rows, std::size_t column) {
  for (const CellRow& row : rows) {
    const auto number =
        column < row.cells.size() ? parse_typed_number(row.cells[column]) : std::nullopt;
    if (!number) continue;
    const double size = std::abs(number->value);
    ++(number->percent ? percentages_ : plain_);
    plain_above_one_ += !number->percent && size > 1 ? 1 : 0;
    shown_mark_ = agreed_mark(shown_mark_, number->shown_mark);
    if (number->doubtful_mark != 0) {
      largest_doubtful_ = std::max(largest_doubtful_, size);
    } else if (size > 0) {
      least_sure_ = std::min(least_sure_.value_or(size), size);
    }
  }
}

NumberColumn::Mark NumberColumn::meaning_of(char mark, char decimal_mark, char separator) const {
  // A workbook's numbers reach us with a point, wherever it was made.
  if (shown_mark_ == mark || (separator == 0 && mark == '.')) return Mark::kDecimal;
  // Beside 998, "1.002" is no small number.
  const bool among_large = least_sure_ && *least_sure_ >= std::max(100.0, largest_doubtful_);
  const bool usual = mark == '.' ? separator != ';' && separator != '\t' : separator == ';';
  if (decimal_mark == mark) return Mark::kDecimal;
  if (decimal_mark == 0) {
    if (among_large && !usual) return Mark::kThousands;
    return mark == '.' || usual ? Mark::kDecimal : Mark::kUnknown;
  }
  if (among_large) return Mark::kThousands;
  return decimal_mark != '?' && shown_mark_ == 0 ? Mark::kThousands : Mark::kUnknown;
}

}  // namespace vigil
