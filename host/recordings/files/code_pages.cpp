// A table of patients holds a few short words, far less than detectors built for prose need. So
// each code page is charged for how surprising the distinct words would be in it. Costs are rough
// negative logarithms of probability: a letter among 30 costs about 3, a character among 3,000
// about 8.
#include "host/recordings/files/code_pages.h"

#include <algorithm>
#include <array>
#include <set>

namespace vigil {
namespace {

constexpr std::size_t kMostWordsWeighed = 2000;
constexpr double kCommonCharacter = 8;
constexpr double kRareCharacter = 12;
constexpr double kUnusedCharacter = 18;
constexpr double kOddNeighbour = 5;

int byte_at(std::string_view word, std::size_t i) {
  return i < word.size() ? static_cast<unsigned char>(word[i]) : 0;
}
bool within(int byte, int low, int high) { return byte >= low && byte <= high; }
bool is_ascii_letter(int byte) { return within(byte | 0x20, 'a', 'z'); }
bool among(int byte, std::string_view bytes) {
  return bytes.find(static_cast<char>(byte)) != std::string_view::npos;
}

// Micro, degree, plus-minus, no-break space, dashes and quotation marks: the same in 1251 and 1252.
bool is_common_sign(int byte) {
  return among(byte, "\xB5\xB0\xB1\xA0\x96\x97\x91\x92\x93\x94\x85");
}

double western_cost(std::string_view word) {
  double cost = 0;
  for (std::size_t i = 0; i < word.size(); ++i) {
    const int byte = byte_at(word, i);
    const int before = byte_at(word, i - 1);
    if (byte < 0x80) continue;
    const bool letter = byte >= 0xC0 && !among(byte | 0x20, "\xF0\xF7\xFD\xFE");
    cost += letter ? 3.5 : (is_common_sign(byte) ? 4 : 9);
    if (before >= 0x80) cost += kOddNeighbour;
    if (within(byte, 0xC0, 0xDE) && within(before, 'a', 'z')) cost += kOddNeighbour;
  }
  return cost;
}

double cyrillic_cost(std::string_view word) {
  // The small letters, the commonest in Russian first.
  constexpr std::string_view kByFrequency =
      "\xEE\xE5\xE0\xE8\xED\xF2\xF1\xF0\xE2\xEB\xEA\xEC\xE4\xEF\xF3\xFF\xFB\xFC\xE3\xE7\xE1\xF7"
      "\xE9\xF5\xE6\xF8\xFE\xF6\xF9\xFD\xF4\xFA";
  const auto capital = [&](std::size_t i) { return within(byte_at(word, i), 0xC0, 0xDF); };
  double cost = 0;
  for (std::size_t i = 0; i < word.size(); ++i) {
    const int byte = byte_at(word, i);
    if (byte < 0x80) continue;
    if (is_common_sign(byte)) {
      cost += 4;
      continue;
    }
    const bool rarer_letter = among(byte, "\xA8\xB8\xB2\xB3\xAF\xBF\xAA\xBA\xB9");
    cost += byte >= 0xC0 ? 2.3 + 0.11 * kByFrequency.find(static_cast<char>(byte | 0x20))
                         : (rarer_letter ? 6 : 11);
    if (is_ascii_letter(byte_at(word, i - 1)) || is_ascii_letter(byte_at(word, i + 1)))
      cost += kOddNeighbour;
    if (capital(i) && byte_at(word, i - 1) >= 0xE0) cost += kOddNeighbour;
    if (byte >= 0xE0 && capital(i - 1) && capital(i - 2)) cost += kOddNeighbour;
  }
  return cost;
}

double gbk_cost(int lead, int trail) {
  if (trail < 0xA1) return kUnusedCharacter;
  if (within(lead, 0xB0, 0xD7) || within(lead, 0xA1, 0xA3) || lead == 0xA6) return kCommonCharacter;
  return within(lead, 0xD8, 0xF7) ? kRareCharacter : kUnusedCharacter;
}

double shift_jis_cost(int lead, int /*trail*/) {
  if (within(lead, 0x81, 0x83)) return 5;  // kana and punctuation
  if (within(lead, 0x88, 0x98)) return kCommonCharacter;
  return within(lead, 0x99, 0x9F) || within(lead, 0xE0, 0xEA) ? kRareCharacter : kUnusedCharacter;
}

// Hangul lies within the common Chinese characters, and fewer syllables are in use.
double korean_cost(int lead, int trail) {
  return within(lead, 0xB0, 0xC8) && trail >= 0xA1 ? kCommonCharacter - 1 : kUnusedCharacter;
}

double big5_cost(int lead, int /*trail*/) {
  if (within(lead, 0xA1, 0xC6)) return kCommonCharacter + 0.5;
  return within(lead, 0xC9, 0xF9) ? kRareCharacter + 1 : kUnusedCharacter;
}

template <double (*kPairCost)(int, int)>
double double_byte_cost(std::string_view word) {
  double cost = 0;
  for (std::size_t i = 0; i < word.size(); ++i) {
    const int lead = byte_at(word, i);
    if (lead < 0x80) continue;
    if (is_ascii_letter(byte_at(word, i - 1)) && byte_at(word, i - 2) < 0x80) cost += 2;
    if (kPairCost == shift_jis_cost && within(lead, 0xA1, 0xDF)) {
      cost += 5.5;  // half-width kana are one byte
    } else {
      cost += ++i < word.size() ? kPairCost(lead, byte_at(word, i)) : 2 * kUnusedCharacter;
    }
  }
  return cost;
}

// No second byte of a character is below 0x40, so none is parted.
std::set<std::string_view> words_beyond_ascii(std::string_view bytes) {
  std::set<std::string_view> words;
  for (std::size_t first = 0, end = 0; first < bytes.size(); first = ++end) {
    bool beyond = false;
    for (; byte_at(bytes, end) >= 0x40; ++end) beyond = beyond || byte_at(bytes, end) >= 0x80;
    if (beyond) words.insert(bytes.substr(first, end - first));
    if (words.size() == kMostWordsWeighed) break;
  }
  return words;
}

}  // namespace

std::vector<std::string> likely_code_pages(std::string_view bytes) {
  struct Candidate {
    const char* name;
    double (*cost_of)(std::string_view);
    double cost;  // to begin with, how much less often it is met
  };
  std::array<Candidate, 6> candidates{{{kWesternCodePage, western_cost, 0},
                                       {"Windows-1251", cyrillic_cost, 1.5},
                                       {"GBK", double_byte_cost<gbk_cost>, 1},
                                       {"Shift-JIS", double_byte_cost<shift_jis_cost>, 1},
                                       {"EUC-KR", double_byte_cost<korean_cost>, 3.5},
                                       {"Big5", double_byte_cost<big5_cost>, 3}}};
  for (const std::string_view word : words_beyond_ascii(bytes)) {
    for (Candidate& candidate : candidates) candidate.cost += candidate.cost_of(word);
  }
  std::ranges::stable_sort(candidates, {}, &Candidate::cost);
  std::vector<std::string> names(candidates.size());
  std::ranges::transform(candidates, names.begin(), &Candidate::name);
  return names;
}

}  // namespace vigil
