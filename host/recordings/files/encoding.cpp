#include "host/recordings/files/encoding.h"

#include <algorithm>

#include "host/core/text.h"
#include "host/recordings/files/binary.h"

namespace vigil {
namespace {

using namespace std::string_view_literals;

std::string from_utf16(std::string_view bytes, std::endian order) {
  std::u16string units;
  for (std::size_t i = 0; i + 2 <= bytes.size(); i += 2)
    units += number_at<char16_t>(&bytes[i], order);
  return utf16_to_utf8(units);
}

std::string from_utf32(std::string_view bytes, std::endian order) {
  std::string text;
  for (std::size_t i = 0; i + 4 <= bytes.size(); i += 4) {
    append_utf8(text, number_at<char32_t>(&bytes[i], order));
  }
  return text;
}

std::string from_windows_1252(std::string_view bytes) {
  // Where it differs from Latin-1: 0x80 to 0x9F.
  constexpr std::u16string_view kHigh = u"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ";
  static_assert(kHigh.size() == 32);
  std::string text;
  for (const unsigned char byte : bytes) {
    append_utf8(text, byte >= 0x80 && byte < 0xA0 ? kHigh[byte - 0x80] : byte);
  }
  return text;
}

std::string from_any_encoding(std::string_view bytes, bool* guessed) {
  using enum std::endian;
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return from_utf32(bytes, little);
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return from_utf32(bytes, big);
  // With no mark, UTF-16 shows in the zero half of its first, ASCII, characters.
  const auto zero_at = [&](std::size_t i) {
    return bytes.size() >= 4 && bytes[i] == 0 && bytes[i + 2] == 0;
  };
  if (bytes.starts_with("\xFF\xFE") || zero_at(1)) return from_utf16(bytes, little);
  if (bytes.starts_with("\xFE\xFF") || zero_at(0)) return from_utf16(bytes, big);
  std::string text = to_utf8(bytes);
  if (text.size() == bytes.size() || bytes.starts_with("\xEF\xBB\xBF")) return text;
  if (guessed != nullptr) *guessed = true;
  return from_windows_1252(bytes);
}

}  // namespace

std::string decode_text(std::string_view bytes, bool* guessed) {
  const std::string decoded = from_any_encoding(bytes, guessed);
  std::string text;
  text.reserve(decoded.size());
  for (std::size_t i = 0; i < decoded.size(); ++i) {
    // Files joined end to end carry a mark in the middle too.
    if (decoded[i] == '\xEF' && decoded.compare(i, 3, "\xEF\xBB\xBF") == 0) {
      i += 2;
    } else if (decoded[i] != '\r') {
      text += decoded[i];
    } else if (decoded[i + 1] != '\n') {
      text += '\n';
    }
  }
  if (text.ends_with('\x1A')) text.pop_back();  // the end-of-file mark of DOS
  return text;
}

void for_each_line(const InputFile& file, const std::function<bool(int, std::string_view)>& take) {
  constexpr std::int64_t kPieceBytes = 1 << 20;
  std::string pending;
  int number = 0;
  for (std::int64_t at = 0; at < file.size();) {
    std::string piece = file.read(at, std::min(kPieceBytes, file.size() - at));
    // Four bytes are whole characters in UTF-16 and UTF-32. Part no other character, nor "\r\n".
    const auto may_go_on = [](char c) { return c == '\r' || (c & 0x80) != 0; };
    while (std::ssize(piece) > kPieceBytes - 256 &&
           std::any_of(piece.end() - 4, piece.end(), may_go_on)) {
      piece.resize(piece.size() - 4);
    }
    at += std::ssize(piece);
    std::size_t end = pending.size();
    pending += decode_text(piece);
    if (at == file.size()) pending += '\n';
    std::size_t start = 0;
    for (; (end = pending.find('\n', end)) != std::string::npos; start = ++end) {
      if (!take(++number, std::string_view(pending).substr(start, end - start))) return;
    }
    pending.erase(0, start);
    if (std::ssize(pending) > 256 * kPieceBytes)
      refuse_damaged(file.name(), "a line is longer than 256 MB");
  }
}

void append_utf8(std::string& text, char32_t code) {
  if (code > 0x10FFFF || (code >= 0xD800 && code < 0xE000)) code = 0xFFFD;
  const int tail = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  constexpr std::array kLeads{0x00, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(kLeads[tail] | code >> (6 * tail));
  for (int i = tail - 1; i >= 0; --i) text += static_cast<char>(0x80 | (code >> (6 * i) & 0x3F));
}

std::string utf16_to_utf8(std::u16string_view units) {
  std::string text;
  for (std::size_t i = 0; i < units.size(); ++i) {
    char32_t code = units[i];
    if (code >> 10 == 0x36 && i + 1 < units.size() && units[i + 1] >> 10 == 0x37) {
      code = 0x10000 + ((code & 0x3FF) << 10 | (units[++i] & 0x3FF));
    }
    append_utf8(text, code);
  }
  return text;
}

std::vector<std::string> split_at_blanks(std::string_view line) {
  std::string spaced(line);
  std::ranges::replace(spaced, '\t', ' ');
  std::vector<std::string> words = split(spaced, ' ');
  std::erase(words, "");
  return words;
}

}  // namespace vigil
