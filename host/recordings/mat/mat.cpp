#include "host/recordings/mat/mat.h"

#include <cmath>

#include "host/core/errors.h"
#include "host/recordings/files/binary.h"
#include "host/recordings/files/encoding.h"
#include "host/recordings/mat/mat_parts.h"

namespace vigil {

std::int64_t MatValue::size() const {
  double product = shape.empty() ? 0 : 1;
  for (const std::int64_t extent : shape) product = std::min(product * extent, 0x1p53);
  return static_cast<std::int64_t>(product);
}

const MatValue& MatValue::field(std::string_view path, std::int64_t element) const {
  static const MatValue kNothing;
  const std::size_t slash = path.find('/');
  const auto found = std::ranges::find(fields, path.substr(0, slash));
  if (found == fields.end() || element < 0 || element >= elements()) return kNothing;
  const MatValue& value = items[element * fields.size() + (found - fields.begin())];
  return slash == std::string_view::npos ? value : value.field(path.substr(slash + 1));
}

std::vector<double> MatValue::numbers() const {
  std::vector<double> all;
  if (stream) stream([&](auto piece) { all.insert(all.end(), piece.begin(), piece.end()); });
  return all;
}

std::optional<double> MatValue::number() const {
  if (kind == Kind::kCell && items.size() == 1) return items[0].number();
  const std::vector<double> all = size() == 1 ? numbers() : std::vector<double>();
  return all.size() == 1 && std::isfinite(all[0]) ? std::optional(all[0]) : std::nullopt;
}

std::string MatValue::text() const {
  if (kind == Kind::kCell && items.size() == 1) return items[0].text();
  if (!lines.empty()) return lines[0];
  const std::optional<double> value = number();
  return value ? fmt::format("{}", *value) : "";
}

std::vector<std::string> MatValue::texts() const {
  std::vector<std::string> all = lines;
  if (kind == Kind::kCell) std::ranges::transform(items, std::back_inserter(all), &MatValue::text);
  return all;
}

void MatBudget::spend(int depth, std::int64_t kept) {
  constexpr int kDeepest = 32;
  constexpr std::int64_t kMostValues = 5'000'000;
  values_ += 1 + kept / 16;
  if (depth > kDeepest || values_ > kMostValues) {
    throw InputError(
        "{}: holds more than {} separate values, or nests them more than {} deep. Save "
        "only the variables that are needed.",
        file_, kMostValues, kDeepest);
  }
}

void keep_numbers(MatValue& value, std::vector<double> numbers) {
  value.stream = [kept = std::move(numbers)](const NumberSink& sink) { sink(kept); };
}

void keep_text(MatValue& value, const std::vector<double>& units) {
  // A column of characters is one line: some writers leave text so.
  const bool matrix = value.shape.size() > 1 && value.shape[1] > 1;
  const std::size_t rows = std::min<std::size_t>(matrix ? value.shape[0] : 1, units.size());
  for (std::size_t row = 0; row < rows; ++row) {
    std::u16string line;
    for (std::size_t i = row; i < units.size(); i += rows) {
      line += units[i] >= 0 && units[i] <= 0xFFFF ? static_cast<char16_t>(units[i]) : u'\uFFFD';
    }
    value.lines.push_back(field_text(utf16_to_utf8(line)));
  }
}

bool is_mat(std::string_view head) {
  return head.size() >= 128 && head.starts_with("MATLAB") &&
         (head.substr(126, 2) == "IM" || head.substr(126, 2) == "MI");
}

MatValue read_mat(const std::string& name, Inputs& inputs) {
  const std::string head = InputFile(name, inputs).head(128);
  if (!is_mat(head)) {
    throw InputError("{}: is not a MAT file of version 5 to 7.3. Save it with -v7 or -v7.3.", name);
  }
  return head[head[126] == 'I' ? 125 : 124] == 2 ? read_mat73(name, inputs)
                                                 : read_mat5(name, inputs);
}

}  // namespace vigil
