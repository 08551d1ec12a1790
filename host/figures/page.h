#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "host/core/result.h"

namespace vigil {

// One HTML file that needs no other. Every argument is plain text, but for the SVG of a figure.
class Page {
 public:
  using Row = std::vector<std::string>;

  Page(const Result& result, std::string_view title);

  // The finding, in a box, and then the result's warnings.
  void lead(std::string_view headline, std::span<const std::string> lines, bool positive = false);
  // Rows of a name and its value.
  void facts(std::span<const Row> rows);
  void heading(std::string_view text);
  void paragraph(std::string_view text);
  void list(std::span<const std::string> items, bool numbered = false);
  // With `links`, each row's first cell leads to that file of the result.
  void table(const Row& header, std::span<const Row> rows, std::span<const std::string> links = {});
  void link(std::string_view text, std::string_view file);
  // What lies between the two can be folded away.
  void open_section(std::string_view title, bool folded);
  void close_section();
  // Side by side, as many as fit in a row.
  void figure(std::span<const std::string> svgs, std::string_view caption);
  void figure(const std::string& svg, std::string_view caption) { figure({&svg, 1}, caption); }

  // Adds the cleaning steps and how the result was made.
  std::string finish();

 private:
  const Result& result_;
  std::string html_;
  int figures_ = 0;
};

}  // namespace vigil
