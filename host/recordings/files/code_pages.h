// Which code page a text was saved in, where it is not Unicode and does not say.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace vigil {

inline constexpr const char* kWesternCodePage = "Windows-1252";

// Windows-1252, Windows-1251, GBK, Shift-JIS, EUC-KR and Big5, the likeliest for this text first.
std::vector<std::string> likely_code_pages(std::string_view bytes);

}  // namespace vigil
