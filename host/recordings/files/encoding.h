#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace vigil {

class InputFile;

// A text file's bytes as UTF-8 with "\n" line ends and no byte-order mark. Reads UTF-8, UTF-16
// and UTF-32; anything else is taken for Windows-1252, and `guessed` is then set.
std::string decode_text(std::string_view bytes, bool* guessed = nullptr);

// Calls `take` with each line, decoded and numbered from 1, until it returns false. The file is
// read a piece at a time, so it may be of any size.
void for_each_line(const InputFile& file, const std::function<bool(int, std::string_view)>& take);

// Appends a code point, or the replacement character if it is none.
void append_utf8(std::string& text, char32_t code);

std::string utf16_to_utf8(std::u16string_view units);

// The pieces between runs of spaces and tabs.
std::vector<std::string> split_at_blanks(std::string_view line);

}  // namespace vigil
