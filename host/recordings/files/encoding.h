#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace vigil {

class InputFile;

// A text file's bytes as UTF-8 with "\n" line ends and no byte-order mark. Reads UTF-8, UTF-16
// and UTF-32. Anything else is taken to be in `encoding`, or without one in the likeliest code
// page, which `guessed` is then set to. Throws InputError if there is no such encoding.
std::string decode_text(std::string_view bytes, const std::string& encoding = {},
                        std::string* guessed = nullptr);

// The same for the separate names in one file, which share their code page. Adds a warning if they
// were guessed to be in another than Windows-1252.
void decode_names(std::span<std::string* const> names, const InputFile& file,
                  std::vector<std::string>& warnings);

std::string guessed_encoding_warning(std::string_view file, std::string_view guessed);

// Calls `take` with each line, decoded and numbered from 1, until it returns false. The file is
// read a piece at a time, so it may be of any size.
void for_each_line(const InputFile& file, const std::function<bool(int, std::string_view)>& take);

std::string utf16_to_utf8(std::u16string_view units);

// Undoes the reading of bytes as Latin-1.
std::string latin1_bytes(std::string_view text);

// The pieces between runs of spaces and tabs.
std::vector<std::string> split_at_blanks(std::string_view line);

}  // namespace vigil
