#include "host/recordings/files/xml.h"

#include <fmt/core.h>

#include "host/core/text.h"
#include "host/recordings/files/binary.h"

namespace vigil {
namespace {

struct PrefixRemover : pugi::xml_tree_walker {
  bool for_each(pugi::xml_node& node) override {
    const char* colon = std::strchr(node.name(), ':');
    if (colon != nullptr) node.set_name(std::string(colon + 1).c_str());
    return true;
  }
};

}  // namespace

pugi::xml_document parse_xml(std::string_view bytes, std::string_view file) {
  pugi::xml_document document;
  const pugi::xml_parse_result result = document.load_buffer(
      bytes.data(), bytes.size(), pugi::parse_default | pugi::parse_ws_pcdata_single);
  if (!result) refuse_damaged(file, fmt::format("its XML is malformed ({})", result.description()));
  PrefixRemover remover;
  document.traverse(remover);
  return document;
}

std::string text_at(const pugi::xml_node& node, const char* path) {
  return field_text(node.first_element_by_path(path).child_value());
}

}  // namespace vigil
