#pragma once

#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace vigil {

// Parses XML in any encoding that it declares, and drops the prefixes of name spaces from
// elements. Entities are never fetched. Throws InputError, naming `file`.
pugi::xml_document parse_xml(std::string_view bytes, std::string_view file);

// The trimmed text of the child at a path such as "desc/unit"; empty if there is none.
std::string text_at(const pugi::xml_node& node, const char* path);

}  // namespace vigil
