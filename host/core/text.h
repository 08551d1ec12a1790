#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace vigil {

// Without ASCII white space and NUL bytes at either end.
std::string_view trim(std::string_view text);

// ASCII letters only, so that the result does not depend on the locale.
std::string lower_case(std::string_view text);

// Trimmed pieces; empty ones are kept.
std::vector<std::string> split(std::string_view text, char separator);

std::string join(std::span<const std::string> pieces, std::string_view separator = ", ");

// As join(), but ending "and 12 more" after `most` pieces, for messages.
std::string join_some(std::span<const std::string> pieces, std::size_t most = 12);

// "1 trial", "2 trials".
std::string count_of(long long count, std::string_view noun);

// The whole text as a finite number with a decimal point, in any locale.
std::optional<double> parse_number(std::string_view text);

// Valid UTF-8 is kept; any other byte is read as Latin-1.
std::string to_utf8(std::string_view bytes);

}  // namespace vigil
