// A matrix of samples as delimited text: one row a sample, one column a channel.
#include <cmath>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/channels/channels.h"
#include "host/recordings/files/encoding.h"
#include "host/recordings/formats/formats.h"
#include "host/recordings/formats/matrix.h"
#include "host/recordings/tables/cells.h"

namespace vigil {
namespace {

struct TextMatrix {
  char separator = 0;
  int first_line = 0;
  std::vector<std::string> header;
  std::size_t width = 0;
  std::vector<std::size_t> columns;  // those that hold numbers
};

std::vector<std::size_t> number_columns(const CellRow& row) {
  std::vector<std::size_t> columns;
  for (std::size_t c = 0; c < row.cells.size(); ++c) {
    if (parse_decimal(row.cells[c]) || is_missing_cell(row.cells[c])) columns.push_back(c);
  }
  return columns;
}

// The samples begin at the first row that is mostly numbers, in the same columns as the next.
TextMatrix find_samples(std::string_view head, char separator) {
  Sheet rows;
  for_each_row(head, separator,
               [&](CellRow& row) { return rows.emplace_back(row), rows.size() < 200; });
  for (std::size_t r = 0; r + 1 < rows.size(); ++r) {
    const std::size_t width = rows[r].cells.size();
    TextMatrix matrix{separator, rows[r].line, {}, width, number_columns(rows[r])};
    const std::size_t common = std::min(width, rows[r + 1].cells.size());
    const auto next = number_columns(rows[r + 1]);
    if (2 * matrix.columns.size() <= width ||
        2 * common <= std::max(width, rows[r + 1].cells.size()) ||
        !std::ranges::equal(matrix.columns.begin(),
                            std::ranges::lower_bound(matrix.columns, common), next.begin(),
                            std::ranges::lower_bound(next, common))) {
      continue;
    }
    if (r > 0 && rows[r - 1].cells.size() >= width) matrix.header = rows[r - 1].cells;
    for (; matrix.width < matrix.header.size(); ++matrix.width)
      matrix.columns.push_back(matrix.width);
    return matrix;
  }
  return {};
}

TextMatrix recognise_text_matrix(const InputFile& file) {
  std::string head;
  for_each_line(file, [&](int number, std::string_view line) {
    return head.append(line) += '\n', number < 200 && head.size() < 1 << 20;
  });
  TextMatrix best;
  // Commas come last, and only where nothing else parts the columns: they may be decimal marks.
  for (const char separator : {'\t', ';', '|', ' ', ','}) {
    if (best.columns.size() > 1) break;
    TextMatrix matrix = find_samples(head, separator);
    if (separator == ' ' && head.find(", ") != std::string::npos &&
        find_samples(head, ',').columns.size() >= matrix.columns.size())
      continue;
    if (matrix.columns.size() > best.columns.size()) best = std::move(matrix);
  }
  if (best.columns.empty() || std::ssize(best.columns) > kMostChannels) {
    throw InputError(
        "{}: is not a matrix of samples. It needs one row a sample and one column a channel.",
        file.name());
  }
  return best;
}

// Calls take(i, value) for each row's value of channel picks[i].
void scan_text_matrix(const InputFile& file, const TextMatrix& matrix, std::span<const int> picks,
                      const std::function<void(std::size_t, double)>& take) {
  for_each_line(file, [&](int number, std::string_view line) {
    if (number < matrix.first_line) return true;
    for_each_row(line, matrix.separator, [&](CellRow& row) {
      // Empty cells at the end are missing samples, but a row that lacks their separators is cut.
      const bool cut = row.cells.size() < matrix.width &&
                       (matrix.separator == ' ' ||
                        std::ranges::count(line, matrix.separator) + 1 < matrix.width);
      if (cut || row.cells.size() > matrix.width) {
        throw InputError("{}, row {}: has {} cells, not {}. Correct or remove it.", file.name(),
                         number, row.cells.size(), matrix.width);
      }
      row.cells.resize(matrix.width);
      for (std::size_t i = 0; i < picks.size(); ++i) {
        const std::string& cell = row.cells[matrix.columns[picks[i]]];
        const std::optional<double> value = parse_decimal(cell);
        if (!value && !is_missing_cell(cell)) {
          throw InputError("{}, row {}: \"{}\" is not a number. Correct it, or leave it empty.",
                           file.name(), number, cell);
        }
        take(i, value.value_or(NAN));
      }
      return true;
    });
    return true;
  });
}

// "C3 (mV)" and "C3 [mV]" carry their unit.
Channel text_matrix_channel(const std::string& title) {
  const std::size_t open = title.find_last_of("([");
  const std::string unit =
      open == std::string::npos ? "" : title.substr(open + 1, title.size() - open - 2);
  if (!microvolts_in(unit)) return {.name = title, .unit = ""};
  return {.name = std::string(trim(title.substr(0, open))), .unit = unit};
}

}  // namespace

Source open_text_matrix(const SourceRequest& request) {
  const auto file = std::make_shared<InputFile>(request.name, request.inputs);
  const TextMatrix matrix = recognise_text_matrix(*file);
  Source source{{.name = request.name, .format = "text matrix"}};
  for (const std::size_t column : matrix.columns) {
    source.recording.channels.push_back(
        text_matrix_channel(matrix.header.empty() ? "" : matrix.header[column]));
  }
  OuterColumns outer;
  scan_text_matrix(
      *file, matrix, std::array{0, static_cast<int>(matrix.columns.size()) - 1},
      [&](std::size_t i, double value) { (i == 0 ? outer.first : outer.last).push_back(value); });
  describe_matrix(request, outer, source.recording);
  source.load = [file, matrix](std::span<const int> picks) {
    ChannelSignals signals(picks.size());
    if (picks.empty()) return signals;
    scan_text_matrix(*file, matrix, picks,
                     [&](std::size_t i, double value) { signals[i].push_back(to_sample(value)); });
    return signals;
  };
  return source;
}

}  // namespace vigil
