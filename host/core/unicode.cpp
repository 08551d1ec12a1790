#include "host/core/unicode.h"

#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <memory>

#include "host/core/text.h"

namespace vigil {
namespace {

constexpr std::size_t kMostLettersCompared = 200;

const utf8proc_uint8_t* utf8_units(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

std::u32string code_points(std::string_view text) {
  std::u32string codes;
  while (!text.empty()) {
    utf8proc_int32_t code = 0;
    const auto length = utf8proc_iterate(utf8_units(text), std::ssize(text), &code);
    codes += length > 0 ? static_cast<char32_t>(code) : U'\uFFFD';
    text.remove_prefix(std::max<utf8proc_ssize_t>(length, 1));
  }
  return codes;
}

std::string case_folded(std::string_view text) {
  if (std::ranges::all_of(text, [](char c) { return (c & 0x80) == 0; })) return lower_case(text);
  const std::string valid = to_utf8(text);
  constexpr int kOptions =
      UTF8PROC_STABLE | UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE;
  utf8proc_uint8_t* mapped = nullptr;
  const auto length = utf8proc_map(utf8_units(valid), std::ssize(valid), &mapped,
                                   static_cast<utf8proc_option_t>(kOptions));
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> owner(mapped, &std::free);
  if (length < 0) throw std::bad_alloc();
  std::string lower;
  for (const char32_t code :
       code_points({reinterpret_cast<const char*>(mapped), static_cast<std::size_t>(length)})) {
    // Turkish pairs its dotted and dotless i in another way than Unicode's folding does.
    if (code == U'\u0307' && lower.ends_with('i')) continue;
    const bool space = code == U'\u1680' || code == U'\u2028' || code == U'\u2029';
    append_utf8(lower, code == U'\u0131' ? U'i' : (space ? U' ' : code));
  }
  return lower;
}

bool is_ascii_digit(char c) { return c >= '0' && c <= '9'; }

}  // namespace

void append_utf8(std::string& text, char32_t code) {
  const auto point = static_cast<utf8proc_int32_t>(code);
  std::array<utf8proc_uint8_t, 4> units{};
  const auto length =
      utf8proc_encode_char(utf8proc_codepoint_valid(point) ? point : 0xFFFD, units.data());
  text.append(units.begin(), units.begin() + length);
}

std::string folded(std::string_view text) {
  std::string spaced;
  for (const char c : case_folded(text)) {
    if (static_cast<unsigned char>(c) > ' ') {
      spaced += c;
    } else if (!spaced.empty() && spaced.back() != ' ') {
      spaced += ' ';
    }
  }
  if (spaced.ends_with(' ')) spaced.pop_back();
  return spaced;
}

std::string name_key(std::string_view text) {
  const std::string spaced = folded(text);
  std::string key;
  for (std::size_t i = 0; i < spaced.size(); ++i) {
    if (spaced[i] != ' ' || (is_ascii_digit(spaced[i - 1]) && is_ascii_digit(spaced[i + 1])))
      key += spaced[i];
  }
  return key;
}

int edit_distance(std::string_view a, std::string_view b) {
  const std::u32string from = code_points(a).substr(0, kMostLettersCompared);
  const std::u32string to = code_points(b).substr(0, kMostLettersCompared);
  std::vector<std::vector<int>> cost(from.size() + 1, std::vector<int>(to.size() + 1));
  for (std::size_t i = 0; i <= from.size(); ++i) {
    for (std::size_t j = 0; j <= to.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = static_cast<int>(i + j);
        continue;
      }
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                             cost[i - 1][j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1])
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  }
  return cost.back().back();
}

std::optional<std::string> nearest_name(std::string_view typed,
                                        std::span<const std::string> names) {
  const std::string key = name_key(typed);
  const int most = std::clamp(static_cast<int>(key.size() + 1) / 3, 1, 3);
  std::optional<std::string> nearest;
  int least = most + 2;
  for (const std::string& name : names) {
    const std::string other = name_key(name);
    int distance = edit_distance(key, other);
    // A name that was cut short or drawn out ranks behind one with a slip.
    const bool part = std::min(key.size(), other.size()) >= 3 &&
                      (other.starts_with(key) || key.starts_with(other) || other.ends_with(key));
    if (distance > most) distance = part ? most + 1 : least;
    if (distance >= least) continue;
    least = distance;
    nearest = name;
  }
  return nearest;
}

const std::string& Spellings::usual(const std::string& text) {
  const auto [entry, is_new] = usual_by_text_.try_emplace(text);
  if (is_new) entry->second = first_by_key_.try_emplace(name_key(text), text).first->second;
  return entry->second;
}

std::string Spellings::changes() const {
  std::vector<std::string> pairs;
  for (const auto& [text, first] : usual_by_text_) {
    if (text != first) pairs.push_back(fmt::format("\"{}\" as \"{}\"", text, first));
  }
  if (pairs.empty()) return {};
  return fmt::format(
      "spellings that differ only in letter case, spaces or Unicode form were merged: read {}.",
      join_some(pairs, 6));
}

}  // namespace vigil
