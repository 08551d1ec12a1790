#include "host/figures/page.h"

#include <fmt/core.h>

#include <filesystem>

#include "host/core/text.h"
#include "host/core/version.h"
#include "host/figures/wording.h"

namespace vigil {
namespace {

constexpr std::string_view kStyle = R"css(
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 780px;
       margin: 2em auto; padding: 0 16px; overflow-wrap: break-word; }
h1 { font-size: 1.6em; margin: 0; }
h2 { font-size: 1.15em; margin: 1.7em 0 .5em; border-bottom: 1px solid #d5dae0; break-after: avoid; }
header p, figcaption, .notice { color: #55606e; font-size: .9em; margin: .3em 0; }
.box { border-left: 5px solid #76808c; background: #f1f5f9; padding: .7em 1em; margin: 1em 0; }
.box p { margin: .25em 0; }
.box strong { font-size: 1.2em; }
.positive { border-color: #0072b2; background: #e9f4fb; }
.warnings { border-color: #e69f00; background: #fdf6e6; font-size: .92em; }
.warnings ul { margin: .2em 0; padding-left: 1.2em; }
table { border-collapse: collapse; width: 100%; font-size: .92em; margin: .7em 0;
        font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: .3em .7em .3em 0; border-bottom: 1px solid #e4e8ec; }
td { overflow-wrap: anywhere; }
.wide { font-size: .84em; }
.wide td { overflow-wrap: break-word; }
.facts th { white-space: nowrap; vertical-align: top; }
td.short { white-space: nowrap; }
details details { margin-left: 1em; }
summary { cursor: pointer; font-weight: 600; margin: .35em 0; }
a { color: #0072b2; }
figure { margin: 1em 0; }
figure div { display: flex; flex-wrap: wrap; justify-content: center; gap: 8px; }
svg[width="240"]:first-child:nth-last-child(4),
svg[width="240"]:first-child:nth-last-child(4) ~ svg { width: 23%; }  /* four heads in a row */
svg { max-width: 100%; height: auto; }
code { font-size: .82em; }
figure, tr, .box { break-inside: avoid; }
@page { margin: 18mm; }
@media print { body { margin: 0; font-size: 10pt; print-color-adjust: exact; } }
)css";

std::string element(std::string_view tag, std::string_view text) {
  return fmt::format("<{0}>{1}</{0}>", tag, escape_html(text));
}

// A number or a verdict must not break at its hyphen or space.
std::string table_cell(std::string_view text) {
  const bool fragile = text.size() <= 11 && text.find_first_of(" -") != std::string_view::npos;
  return fmt::format("<td{}>{}</td>", fragile ? " class=\"short\"" : "", escape_html(text));
}

std::string anchor(std::string_view text, std::string_view file) {
  return fmt::format("<a href=\"./{}\">{}</a>", escape_html(file), escape_html(text));
}

std::string elements(std::string_view tag, std::span<const std::string> texts) {
  std::string html;
  for (const std::string& text : texts) html += element(tag, text);
  return html;
}

}  // namespace

Page::Page(const Result& result, std::string_view title) : result_(result) {
  std::vector<std::string> files;
  for (const InputRecord& input : result.provenance.inputs) {
    files.push_back(std::filesystem::path(input.name).filename().string());
  }
  html_ = fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">"
      "{}<style>{}</style></head>\n<body><header>{}{}</header>\n"
      "<p class=\"notice\">vigil is research software, not a medical device. This report is not a "
      "diagnosis.</p>\n",
      element("title", title), kStyle, element("h1", title), element("p", join_some(files, 3)));
}

void Page::lead(std::string_view headline, std::span<const std::string> lines, bool positive) {
  html_ += fmt::format("<div class=\"box{}\">{}{}</div>\n", positive ? " positive" : "",
                       element("strong", headline), elements("p", lines));
  if (result_.warnings.empty()) return;
  html_ += fmt::format("<div class=\"box warnings\"><b>Warnings</b><ul>{}</ul></div>\n",
                       elements("li", result_.warnings));
}

void Page::facts(std::span<const Row> rows) {
  html_ += "<table class=\"facts\"><tbody>\n";
  for (const Row& row : rows)
    html_ += "<tr>" + element("th", row.at(0)) + element("td", row.at(1)) + "</tr>\n";
  html_ += "</tbody></table>\n";
}

void Page::heading(std::string_view text) { html_ += element("h2", text) + "\n"; }

void Page::paragraph(std::string_view text) { html_ += element("p", text) + "\n"; }

void Page::list(std::span<const std::string> items, bool numbered) {
  html_ += fmt::format("<{0}>{1}</{0}>\n", numbered ? "ol" : "ul", elements("li", items));
}

void Page::table(const Row& header, std::span<const Row> rows, std::span<const std::string> links) {
  html_ += fmt::format("<table{}><thead><tr>{}</tr></thead><tbody>\n",
                       header.size() > 6 ? " class=\"wide\"" : "", elements("th", header));
  for (std::size_t r = 0; r < rows.size(); ++r) {
    const std::string first =
        links.empty() ? escape_html(rows[r][0]) : anchor(rows[r][0], links[r]);
    html_ += "<tr><td>" + first + "</td>";
    for (const std::string& text : std::span(rows[r]).subspan(1)) html_ += table_cell(text);
    html_ += "</tr>\n";
  }
  html_ += "</tbody></table>\n";
}

void Page::link(std::string_view text, std::string_view file) {
  html_ += "<p>" + anchor(text, file) + "</p>\n";
}

void Page::open_section(std::string_view title, bool folded) {
  html_ += fmt::format("<details{}>{}\n", folded ? "" : " open", element("summary", title));
}

void Page::close_section() { html_ += "</details>\n"; }

void Page::figure(std::span<const std::string> svgs, std::string_view caption) {
  html_ +=
      fmt::format("<figure><div>{}</div><figcaption><b>Figure {}.</b> {}</figcaption></figure>\n",
                  join(svgs, ""), ++figures_, escape_html(caption));
}

std::string Page::finish() {
  if (!result_.cleaning.empty()) {
    heading("Cleaning");
    list(result_.cleaning, true);
  }
  const Provenance& made = result_.provenance;
  heading("How this was made");
  paragraph(fmt::format(
      "vigil {} {}{}{}. To repeat it, save this spec and give it to --spec:", version(),
      made.analysis, made.backends.empty() ? "" : ", on ", join(made.backends, " and ")));
  html_ += "<p>" + element("code", made.spec_json) + "</p>\n";
  std::vector<Row> inputs;
  inputs.reserve(made.inputs.size());
  for (const InputRecord& input : made.inputs) inputs.push_back({input.name, input.sha256});
  if (!inputs.empty()) {
    open_section(count_of(std::ssize(inputs), "input"), inputs.size() > 12);
    table({"Input", "SHA-256"}, inputs);
    close_section();
  }
  return html_ + "</body></html>\n";
}

}  // namespace vigil
