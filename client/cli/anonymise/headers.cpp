#include "client/cli/anonymise/headers.h"

#include <algorithm>
#include <set>

#include "host/core/text.h"
#include "host/recordings/files/binary.h"
#include "host/recordings/files/companions.h"
#include "host/recordings/formats/fif_tags.h"

namespace vigil::cli {
namespace {

using namespace std::string_literals;

Overwrite zeros(std::int64_t offset, std::int64_t bytes) {
  return {offset, std::string(bytes, '\0')};
}

// As EDF+ writes what is unknown. 1985 is the first year that it can hold. The time of day
// stays, since a table of events may count by it.
std::vector<Overwrite> edf_overwrites() {
  return {{8, fmt::format("{:<80}{:<80}01.01.85", "X X X X", "Startdate X X X X")}};
}

std::vector<Overwrite> gdf_overwrites(const InputFile& file) {
  constexpr std::int64_t kBlockBytes = 256;
  const std::string fixed = file.read(0, kBlockBytes);
  if (parse_number(fixed.substr(4, 4)).value_or(0) < 1.9) {
    // Patient, recording and date; then the ids of equipment, laboratory and technician.
    return {{8, fmt::format("{:<160}1985010100000000", "X")}, zeros(192, 44)};
  }
  // Patient, recording, place, date and birthday; then diagnosis, equipment and its address.
  std::vector<Overwrite> overwrites{zeros(8, 176), zeros(186, 20)};
  // After the channels come tagged fields. Tag 1 holds the events' labels.
  const std::int64_t end = kBlockBytes * number_at<std::uint16_t>(&fixed[184]);
  std::int64_t at = kBlockBytes * (1 + number_at<std::uint16_t>(&fixed[252]));
  while (at + 4 <= end) {
    const auto word = number_at<std::uint32_t>(file.read(at, 4).data());
    const std::int64_t bytes = std::min<std::int64_t>(word >> 8, end - at - 4);
    if ((word & 0xFF) == 0) break;
    if ((word & 0xFF) != 1) overwrites.push_back(zeros(at + 4, bytes));
    at += 4 + bytes;
  }
  return overwrites;
}

void add_fif_overwrites(const FifBlock& block, std::vector<Overwrite>& overwrites) {
  constexpr std::uint32_t kIdType = 31;
  constexpr int kCommentTag = 206;
  // The subject, the project, the device, the helium log, MNE's environment, and processing
  // records.
  static const std::set kPersonalBlocks{106, 111, 124, 125, 358, 901};
  // The date, its time zone, the experimenter, the project's fields, and names of files.
  static const std::set kPersonalTags{204, 159, 212, 500, 501, 502, 503, 504, 3508};
  // Elsewhere a comment labels an event.
  const bool is_header = block.kind == 100 || block.kind == 101;
  for (const FifTag& tag : block.tags) {
    if (tag.type == kIdType && tag.bytes > 4) {
      // After its version, an id holds the computer's address and the time.
      overwrites.push_back(zeros(tag.offset + 4, tag.bytes - 4));
    } else if (kPersonalBlocks.contains(block.kind) || kPersonalTags.contains(tag.kind) ||
               (is_header && tag.kind == kCommentTag)) {
      overwrites.push_back(zeros(tag.offset, tag.bytes));
    }
  }
  for (const FifBlock& inner : block.blocks) add_fif_overwrites(inner, overwrites);
}

// "Mk1=New Segment,,1,1,0,20240131093000000000" has the date and the time as its sixth field.
std::string without_marker_date(const std::string& line) {
  std::size_t comma = 0;
  for (int field = 0; field < 5 && comma != std::string::npos; ++field)
    comma = line.find(',', comma + 1);
  if (comma == std::string::npos) return line;
  const std::string stamp = line.substr(comma + 1);
  const bool has_time =
      stamp.size() == 20 && stamp.find_first_not_of("0123456789") == std::string::npos;
  return line.substr(0, comma) + (has_time ? ",19850101" + stamp.substr(8) : "");
}

}  // namespace

std::optional<std::vector<Overwrite>> header_overwrites(const std::string& file) {
  Inputs inputs;
  const InputFile opened(file, inputs);
  const std::string head = opened.head(256);
  if (is_fif(head)) {
    std::vector<Overwrite> overwrites;
    add_fif_overwrites(FifFile(file, inputs).root(), overwrites);
    return overwrites;
  }
  if (head.size() < 256) return {};
  if (head.starts_with("0       ") || head.starts_with("0\0\0\0\0\0\0\0"s) ||
      head.starts_with("\377BIOSEMI")) {
    return edf_overwrites();
  }
  if (head.starts_with("GDF ")) return gdf_overwrites(opened);
  if (extension_of(file) == ".raw" && head.starts_with("\0\0\0"s) && head[3] >= 2 && head[3] <= 7) {
    // 1 January 1985, as big-endian year, month and day; then the time.
    return std::vector<Overwrite>{{4, "\x07\xC1\0\1\0\1"s}, zeros(10, 10)};
  }
  return {};
}

std::string clean_brainvision(const std::string& text, const std::string& stem) {
  static const std::set<std::string> kSections{"[common infos]", "[binary infos]",
                                               "[ascii infos]",  "[channel infos]",
                                               "[coordinates]",  "[marker infos]"};
  const std::vector<std::string> lines = split(text, '\n');
  std::string clean = lines[0] + "\n";
  bool is_kept = false;
  for (std::string line : std::span(lines).subspan(1)) {
    const std::string lower = lower_case(line);
    // All that follows this is free text, whatever it looks like.
    if (lower == "[comment]") break;
    if (line.starts_with('[')) is_kept = kSections.contains(lower);
    if (!is_kept || line.starts_with(';')) continue;
    if (lower.starts_with("mk")) line = without_marker_date(line);
    if (!stem.empty() && (lower.starts_with("datafile") || lower.starts_with("markerfile"))) {
      line = line.substr(0, line.find('=') + 1).append(stem).append(extension_of(line));
    }
    clean += line + "\n";
  }
  return clean;
}

}  // namespace vigil::cli
