#include "host/recordings/files/encoding.h"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <map>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/files/binary.h"
#include "host/recordings/files/code_pages.h"

namespace vigil {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kReplacement = "\uFFFD";

// What Windows means by these names is wider than what the standards do.
std::string iconv_name(const std::string& encoding) {
  static const std::map<std::string, std::string> kNames{
      {"shiftjis", "CP932"},     {"sjis", "CP932"},    {"gbk", "GB18030"},   {"gb2312", "GB18030"},
      {"euckr", "CP949"},        {"big5", "CP950"},    {"latin1", "CP1252"}, {"latin2", "LATIN2"},
      {"macroman", "MACINTOSH"}, {"utf8sig", "UTF-8"}, {"koi8r", "KOI8-R"},  {"eucjp", "EUC-JP"}};
  std::string key = lower_case(encoding);
  std::erase_if(key, [](char c) { return c == '-' || c == '_' || c == ' '; });
  if (kNames.contains(key)) return kNames.at(key);
  return parse_number(key) ? "CP" + key : encoding;
}

class Converter {
 public:
  explicit Converter(const std::string& from, const char* to = "UTF-8")
      : state_(iconv_open(to, iconv_name(from).c_str())) {
    if (reinterpret_cast<std::intptr_t>(state_) != -1) return;
    throw InputError(
        "There is no encoding called '{}'. Give --encoding one such as windows-1250, windows-1251, "
        "gbk or shift-jis; `iconv --list` shows all.",
        from);
  }
  ~Converter() { iconv_close(state_); }
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;

  // Each `unit` bytes that mean nothing become the replacement character.
  std::string convert(std::string_view bytes, std::size_t unit = 1) {
    std::string text;
    char* in = const_cast<char*>(bytes.data());
    for (std::size_t left = bytes.size(); left > 0;) {
      std::array<char, 4096> buffer;
      char* out = buffer.data();
      std::size_t room = buffer.size();
      const bool stuck = iconv(state_, &in, &left, &out, &room) == SIZE_MAX && errno != E2BIG;
      // Hebrew and Vietnamese hold a letter back in case an accent follows.
      if (left == 0) iconv(state_, nullptr, nullptr, &out, &room);
      text.append(buffer.data(), out);
      if (!stuck) continue;
      text += kReplacement;
      in += std::min(unit, left);
      left -= std::min(unit, left);
    }
    return text;
  }

 private:
  iconv_t state_;
};

bool is_utf8(std::string_view bytes) { return to_utf8(bytes).size() == bytes.size(); }

std::string guess_code_page(std::string_view bytes) {
  for (const std::string& name : likely_code_pages(bytes)) {
    if (name == kWesternCodePage ||
        Converter(name).convert(bytes).find(kReplacement) == std::string::npos)
      return name;
  }
  return kWesternCodePage;
}

std::string from_any_encoding(std::string_view bytes, const std::string& encoding,
                              std::string* guessed) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return Converter("UTF-32LE").convert(bytes, 4);
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return Converter("UTF-32BE").convert(bytes, 4);
  // With no mark, UTF-16 shows in the zero half of its first, ASCII, characters.
  const auto zero_at = [&](std::size_t i) {
    return bytes.size() >= 4 && bytes[i] == 0 && bytes[i + 2] == 0;
  };
  const std::string_view pairs = bytes.substr(0, bytes.size() / 2 * 2);
  if (bytes.starts_with("\xFF\xFE") || zero_at(1)) return Converter("UTF-16LE").convert(pairs, 2);
  if (bytes.starts_with("\xFE\xFF") || zero_at(0)) return Converter("UTF-16BE").convert(pairs, 2);
  std::string text = to_utf8(bytes);
  if (text.size() == bytes.size() || bytes.starts_with("\xEF\xBB\xBF")) return text;
  if (!encoding.empty()) return Converter(encoding).convert(bytes);
  const std::string guess = guess_code_page(bytes);
  if (guessed != nullptr) *guessed = guess;
  return Converter(guess).convert(bytes);
}

}  // namespace

std::string decode_text(std::string_view bytes, const std::string& encoding, std::string* guessed) {
  const std::string decoded = from_any_encoding(bytes, encoding, guessed);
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

void decode_names(std::span<std::string* const> names, const InputFile& file,
                  std::vector<std::string>& warnings) {
  std::string legacy;
  for (const std::string* name : names) {
    if (!is_utf8(*name)) legacy += *name + '\n';
  }
  if (legacy.empty()) return;
  const std::string encoding = file.encoding().empty() ? guess_code_page(legacy) : file.encoding();
  const bool western = encoding == kWesternCodePage;
  if (file.encoding().empty() && !western)
    warnings.push_back(guessed_encoding_warning(file.name(), encoding));
  Converter converter(encoding);
  for (std::string* name : names) {
    // A Chinese word can be valid UTF-8 by chance; a Western one that is was added in UTF-8.
    if (!western || !is_utf8(*name)) *name = converter.convert(*name);
  }
}

std::string guessed_encoding_warning(std::string_view file, std::string_view guessed) {
  return fmt::format(
      "{}: is not Unicode, and was read as {}. If names look wrong, give --encoding, or save it as "
      "UTF-8.",
      file, guessed);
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
    pending += decode_text(piece, file.encoding());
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

std::string utf16_to_utf8(std::u16string_view units) {
  // A MAT file holds thousands of short texts, nearly all of them ASCII.
  if (std::ranges::all_of(units, [](char16_t unit) { return unit < 0x80; }))
    return {units.begin(), units.end()};
  static_assert(std::endian::native == std::endian::little);
  return Converter("UTF-16LE")
      .convert({reinterpret_cast<const char*>(units.data()), 2 * units.size()}, 2);
}

std::string latin1_bytes(std::string_view text) {
  return Converter("UTF-8", "ISO-8859-1").convert(text);
}

std::vector<std::string> split_at_blanks(std::string_view line) {
  std::string spaced(line);
  std::ranges::replace(spaced, '\t', ' ');
  std::vector<std::string> words = split(spaced, ' ');
  std::erase(words, "");
  return words;
}

}  // namespace vigil
