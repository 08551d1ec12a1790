// Worksheets of Office Open XML (ECMA-376): XML parts in a ZIP archive.
#include <chrono>
#include <cmath>
#include <map>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/files/xml.h"
#include "host/recordings/files/zip_archive.h"
#include "host/recordings/tables/cells.h"

namespace vigil {
namespace {

constexpr int kMostUnpackedMegabytes = 256;
constexpr int kMostSheetColumns = 16384;

enum class CellStyle { kPlain, kDate, kPercent };

struct Workbook {
  std::string name;
  std::vector<std::string> strings;
  std::vector<CellStyle> styles;
  bool from_1904 = false;
  std::int64_t cells = 0;  // so far; each 32 bytes of text count as one more
};

std::string rich_text(const pugi::xml_node& node) {
  std::string text = node.child_value("t");
  for (const pugi::xml_node run : node.children("r")) text += run.child_value("t");
  return to_utf8(text);
}

CellStyle style_of_format(std::string_view code) {
  char closer = 0;  // letters in quotation marks or brackets are not fields
  for (const char c : lower_case(code)) {
    if (closer != 0) {
      closer = c == closer ? '\0' : closer;
    } else if (c == '"' || c == '[') {
      closer = c == '[' ? ']' : '"';
    } else if (std::string_view("ymdhs%").find(c) != std::string_view::npos) {
      return c == '%' ? CellStyle::kPercent : CellStyle::kDate;
    }
  }
  return CellStyle::kPlain;
}

std::vector<CellStyle> styles_of(const pugi::xml_node& styles) {
  std::map<int, CellStyle> by_format{{9, CellStyle::kPercent}, {10, CellStyle::kPercent}};
  for (const int id : {14, 15, 16, 17, 18, 19, 20, 21, 22, 45, 46, 47})
    by_format[id] = CellStyle::kDate;
  for (const pugi::xml_node format : styles.child("numFmts")) {
    by_format[format.attribute("numFmtId").as_int()] =
        style_of_format(format.attribute("formatCode").value());
  }
  std::vector<CellStyle> found;
  for (const pugi::xml_node style : styles.child("cellXfs"))
    found.push_back(by_format[style.attribute("numFmtId").as_int()]);
  return found;
}

// A date is stored as a count of days, which must not pass for a score or an onset.
std::string date_text(double days, bool from_1904) {
  namespace time = std::chrono;
  const auto milliseconds = std::llround(std::clamp(days, 0.0, 3e6) * 86400e3);
  const auto seconds = milliseconds / 1000;
  // A few days are a length of time, such as 25:00:00, and no date in 1900.
  const bool lasting = days < 60;
  std::string clock = fmt::format("{:02}:{:02}:{:02}", seconds / 3600 % (lasting ? 1440 : 24),
                                  seconds / 60 % 60, seconds % 60);
  if (milliseconds % 1000 != 0) clock += fmt::format(".{:03}", milliseconds % 1000);
  const time::sys_days epoch = from_1904 ? time::year(1904) / 1 / 1 : time::year(1899) / 12 / 30;
  const time::year_month_day date(epoch + time::days(seconds / 86400));
  const std::string day =
      fmt::format("{}-{:02}-{:02}", static_cast<int>(date.year()),
                  static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  return lasting ? clock : (milliseconds % 86400000 == 0 ? day : day + ' ' + clock);
}

std::string cell_text(const pugi::xml_node& cell, const Workbook& book) {
  const std::string_view type = cell.attribute("t").value();
  std::string value = text_at(cell, "v");
  if (type == "inlineStr") return rich_text(cell.child("is"));
  if (value.empty()) return value;
  if (type == "b") return value == "1" ? "TRUE" : "FALSE";
  const std::optional<double> number = parse_number(value);
  if (type == "s") {
    return book
        .strings[checked_count(number, std::ssize(book.strings) - 1, book.name, "text index")];
  }
  if (!number || type == "str") return value;
  const unsigned index = cell.attribute("s").as_uint();
  const CellStyle style = index < book.styles.size() ? book.styles[index] : CellStyle::kPlain;
  if (style == CellStyle::kPercent) return fmt::format("{:.15g}%", *number * 100);
  return style == CellStyle::kDate ? date_text(*number, book.from_1904)
                                   : fmt::format("{}", *number);
}

// 28 for "AB7"; 0 if there are no letters.
int column_number(std::string_view reference) {
  int column = 0;
  for (const char c : reference.substr(0, 3)) {
    if (c >= 'A' && c <= 'Z') column = column * 26 + c - 'A' + 1;
  }
  return column;
}

void set_cell(CellRow& row, int column, const std::string& text, Workbook& book) {
  book.cells += std::max<std::int64_t>(column - std::ssize(row.cells), 1) + std::ssize(text) / 32;
  if (column > kMostSheetColumns || book.cells > kMostCells) {
    throw InputError("{}: has more than {} cells. Save the sheet that is needed on its own.",
                     book.name, kMostCells);
  }
  row.cells.resize(std::max<std::size_t>(column, row.cells.size()));
  row.cells[column - 1] = text;
}

// Only the first of merged cells holds their value. Across a row it is a title, and stays one cell.
void fill_merged_cells(const pugi::xml_node& merges, Sheet& sheet, Workbook& book) {
  const auto line_of = [](std::string_view reference) {
    const std::size_t digits = std::min(reference.find_first_of("0123456789"), reference.size());
    return parse_number(reference.substr(digits)).value_or(0);
  };
  std::ranges::stable_sort(sheet, {}, &CellRow::line);
  for (const pugi::xml_node merge : merges.children("mergeCell")) {
    const std::vector<std::string> corners = split(merge.attribute("ref").value(), ':');
    const int column = column_number(corners[0]);
    const double top = line_of(corners[0]);
    auto row = std::ranges::lower_bound(sheet, top, {}, &CellRow::line);
    if (row == sheet.end() || row->line != top || column < 1 || column > std::ssize(row->cells) ||
        row->cells[column - 1].empty()) {
      continue;
    }
    const std::string text = row->cells[column - 1];
    for (const double last = line_of(corners.back()); ++row != sheet.end() && row->line <= last;)
      set_cell(*row, column, text, book);
  }
}

Sheet read_worksheet(const pugi::xml_node& data, Workbook& book) {
  Sheet sheet;
  int line = 0;
  for (const pugi::xml_node row : data.children("row")) {
    line = std::min(row.attribute("r").as_int(line + 1), 1 << 30);
    CellRow cells{line};
    int column = 0;
    for (const pugi::xml_node cell : row.children("c")) {
      column = std::max(column + 1, column_number(cell.attribute("r").value()));
      const std::string text(trim_cell(cell_text(cell, book)));
      if (!text.empty()) set_cell(cells, column, text, book);
    }
    if (!cells.cells.empty()) sheet.push_back(std::move(cells));
  }
  return sheet;
}

}  // namespace

std::vector<Sheet> read_xlsx(std::string_view bytes, const std::string& file) {
  ZipArchive archive(bytes, file, kMostUnpackedMegabytes);
  const auto xml_of = [&](const std::string& part) {
    const std::optional<std::string> text = archive.read(part);
    return text ? parse_xml(*text, file) : pugi::xml_document();
  };
  const pugi::xml_document index = xml_of("xl/workbook.xml");
  const pugi::xml_node workbook = index.child("workbook");
  if (!workbook) throw InputError("{}: is not an xlsx workbook. Save it as xlsx or CSV.", file);
  Workbook book{.name = file,
                .styles = styles_of(xml_of("xl/styles.xml").child("styleSheet")),
                .from_1904 = workbook.child("workbookPr").attribute("date1904").as_bool()};
  const pugi::xml_document strings = xml_of("xl/sharedStrings.xml");
  for (const pugi::xml_node item : strings.child("sst").children("si")) {
    book.strings.push_back(rich_text(item));
  }
  const pugi::xml_document links = xml_of("xl/_rels/workbook.xml.rels");
  std::vector<Sheet> sheets;
  for (const pugi::xml_node sheet : workbook.child("sheets").children("sheet")) {
    if (std::string_view(sheet.attribute("state").as_string("visible")) != "visible") continue;
    const pugi::xml_attribute id = sheet.find_attribute(
        [](const pugi::xml_attribute& a) { return std::string_view(a.name()).ends_with(":id"); });
    const std::string target = links.child("Relationships")
                                   .find_child_by_attribute("Id", id.value())
                                   .attribute("Target")
                                   .value();
    const pugi::xml_document part =
        xml_of(target.starts_with('/') ? target.substr(1) : "xl/" + target);
    sheets.push_back(read_worksheet(part.child("worksheet").child("sheetData"), book));
    fill_merged_cells(part.child("worksheet").child("mergeCells"), sheets.back(), book);
  }
  return sheets;
}

}  // namespace vigil
