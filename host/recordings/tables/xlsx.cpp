// Worksheets of Office Open XML (ECMA-376): XML parts in a ZIP archive.
#include <chrono>
#include <cmath>
#include <map>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/files/inflate.h"
#include "host/recordings/files/xml.h"
#include "host/recordings/tables/cells.h"

namespace vigil {
namespace {

constexpr std::int64_t kMostUnpackedBytes = 256 << 20;
constexpr int kMostSheetColumns = 16384;

class ZipArchive {
 public:
  explicit ZipArchive(const InputFile& file) : file_(file) {
    const std::int64_t tail_bytes = std::min<std::int64_t>(file.size(), 66'000);
    const std::string tail = file.read(file.size() - tail_bytes, tail_bytes);
    const std::size_t end = tail.rfind("PK\5\6");
    if (end == std::string::npos || end + 22 > tail.size()) {
      refuse_damaged(file.name(), "the end of the workbook is missing");
    }
    const std::string directory = file.read(number_at<std::uint32_t>(&tail[end + 16]),
                                            number_at<std::uint32_t>(&tail[end + 12]));
    for (Cursor cursor(directory, file.name()); cursor.left() > 0;) {
      const char* entry = cursor.take(46).data();
      const std::string name = lower_case(cursor.take(number_at<std::uint16_t>(entry + 28)));
      cursor.take(number_at<std::uint16_t>(entry + 30) + number_at<std::uint16_t>(entry + 32));
      members_[name] = {number_at<std::uint16_t>(entry + 10) != 0,
                        number_at<std::uint32_t>(entry + 20), number_at<std::uint32_t>(entry + 24),
                        number_at<std::uint32_t>(entry + 42)};
    }
  }

  // An empty document if there is no such part.
  pugi::xml_document xml(const std::string& name) {
    const auto found = members_.find(lower_case(name));
    if (found == members_.end()) return {};
    const Member& member = found->second;
    unpacked_ += member.bytes;
    if (unpacked_ > kMostUnpackedBytes) {
      throw InputError("{}: unpacks to more than {} MB. Save the sheet that is needed on its own.",
                       file_.name(), kMostUnpackedBytes >> 20);
    }
    const std::string local = file_.read(member.offset, 30);
    const std::int64_t start = member.offset + 30 + number_at<std::uint16_t>(&local[26]) +
                               number_at<std::uint16_t>(&local[28]);
    ByteStream stream(file_, start, member.packed_bytes,
                      member.packed ? ByteStream::Packing::kDeflate : ByteStream::Packing::kNone);
    return parse_xml(stream.read(member.bytes), file_.name());
  }

 private:
  struct Member {
    bool packed = false;
    std::int64_t packed_bytes = 0, bytes = 0, offset = 0;
  };
  const InputFile& file_;
  std::map<std::string, Member> members_;
  std::int64_t unpacked_ = 0;
};

struct Workbook {
  std::string name;
  std::vector<std::string> strings;
  std::vector<bool> date_styles;
  bool from_1904 = false;
  std::int64_t cells = 0;  // so far; each 32 bytes of text count as one more
};

std::string rich_text(const pugi::xml_node& node) {
  std::string text = node.child_value("t");
  for (const pugi::xml_node run : node.children("r")) text += run.child_value("t");
  return to_utf8(text);
}

bool is_date_format(std::string_view code) {
  char closer = 0;  // letters in quotation marks or brackets are not fields
  for (const char c : lower_case(code)) {
    if (closer != 0) {
      closer = c == closer ? '\0' : closer;
    } else if (c == '"' || c == '[') {
      closer = c == '[' ? ']' : '"';
    } else if (std::string_view("ymdhs").find(c) != std::string_view::npos) {
      return true;
    }
  }
  return false;
}

std::vector<bool> date_styles_of(const pugi::xml_node& styles) {
  std::map<int, bool> custom;
  for (const pugi::xml_node format : styles.child("numFmts")) {
    custom[format.attribute("numFmtId").as_int()] =
        is_date_format(format.attribute("formatCode").value());
  }
  std::vector<bool> dates;
  for (const pugi::xml_node style : styles.child("cellXfs")) {
    const int id = style.attribute("numFmtId").as_int();
    dates.push_back((id >= 14 && id <= 22) || (id >= 45 && id <= 47) || custom[id]);
  }
  return dates;
}

// A date is stored as a count of days, which must not pass for a score or an onset.
std::string date_text(double days, bool from_1904) {
  namespace time = std::chrono;
  const auto seconds = std::llround(std::clamp(days, 0.0, 3e6) * 86400);
  const std::string clock =
      fmt::format("{:02}:{:02}:{:02}", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
  const time::sys_days epoch = from_1904 ? time::year(1904) / 1 / 1 : time::year(1899) / 12 / 30;
  const time::year_month_day date(epoch + time::days(seconds / 86400));
  const std::string day =
      fmt::format("{}-{:02}-{:02}", static_cast<int>(date.year()),
                  static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  return seconds < 86400 ? clock : (seconds % 86400 == 0 ? day : day + ' ' + clock);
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
  const unsigned style = cell.attribute("s").as_uint();
  const bool date = style < book.date_styles.size() && book.date_styles[style];
  return date ? date_text(*number, book.from_1904) : fmt::format("{}", *number);
}

// 28 for "AB7"; 0 if there are no letters.
int column_number(std::string_view reference) {
  int column = 0;
  for (const char c : reference.substr(0, 3)) {
    if (c >= 'A' && c <= 'Z') column = column * 26 + c - 'A' + 1;
  }
  return column;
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
      if (text.empty()) continue;
      book.cells += column - std::ssize(cells.cells) + std::ssize(text) / 32;
      if (column > kMostSheetColumns || book.cells > kMostCells) {
        throw InputError("{}: has more than {} cells. Save the sheet that is needed on its own.",
                         book.name, kMostCells);
      }
      cells.cells.resize(column);
      cells.cells.back() = text;
    }
    if (!cells.cells.empty()) sheet.push_back(std::move(cells));
  }
  return sheet;
}

}  // namespace

std::vector<Sheet> read_xlsx(const InputFile& file) {
  ZipArchive archive(file);
  const pugi::xml_document index = archive.xml("xl/workbook.xml");
  const pugi::xml_node workbook = index.child("workbook");
  if (!workbook)
    throw InputError("{}: is not an xlsx workbook. Save it as xlsx or CSV.", file.name());
  Workbook book{.name = file.name(),
                .date_styles = date_styles_of(archive.xml("xl/styles.xml").child("styleSheet")),
                .from_1904 = workbook.child("workbookPr").attribute("date1904").as_bool()};
  const pugi::xml_document strings = archive.xml("xl/sharedStrings.xml");
  for (const pugi::xml_node item : strings.child("sst").children("si")) {
    book.strings.push_back(rich_text(item));
  }
  const pugi::xml_document links = archive.xml("xl/_rels/workbook.xml.rels");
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
        archive.xml(target.starts_with('/') ? target.substr(1) : "xl/" + target);
    sheets.push_back(read_worksheet(part.child("worksheet").child("sheetData"), book));
  }
  return sheets;
}

}  // namespace vigil
