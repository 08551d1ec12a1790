// A word alone proves little: SD may be a patient's initials, and "count" a task. So a row must
// also lie at the foot of the table, lack what the other rows have, or hold their sum or their
// mean.
#include "host/recordings/tables/summary_rows.h"

#include <cmath>
#include <set>

#include "host/core/text.h"
#include "host/core/unicode.h"
#include "host/recordings/tables/numbers.h"

namespace vigil {
namespace {

// More are no summaries, and weighing each against the table would take long.
constexpr std::size_t kMostSummaryRows = 200;

enum class Hint { kNone, kWeak, kStrong };

std::set<std::string> folded_words(std::string_view list) {
  const std::vector<std::string> words = split(folded(list), ' ');
  return {words.begin(), words.end()};
}

Hint hint_in(const std::string& cell) {
  static const std::set<std::string> kStrong = folded_words(
      "total totals subtotal mean means average averages avg median deviation stdev stddev std "
      "variance gesamt gesamtergebnis summe mittelwert durchschnitt standardabweichung moyenne "
      "médiane écart somme totale totaal media média mediana promedio desviación desvio deviazione "
      "gemiddelde suma soma somma razem średnia toplam ortalama итого итог всего среднее сумма "
      "медиана 合计 总计 小计 平均 平均值 均值 标准差 中位数 合計 総計 小計 總計 平均値 標準偏差 "
      "標準差 中央値 합계 평균 표준편차");
  static const std::set<std::string> kWeak = folded_words(
      "sd s.d. se sem error min max minimum maximum sum count n m mw iqr range ci all overall σ");
  if (cell.size() > 60) return Hint::kNone;
  std::string text = folded(cell);
  if (kWeak.contains(text)) return Hint::kWeak;
  std::ranges::replace_if(
      text, [](char c) { return std::string_view("():=/.,-*").find(c) != std::string_view::npos; },
      ' ');
  Hint hint = Hint::kNone;
  for (const std::string& word : split(text, ' ')) {
    if (kStrong.contains(word)) return Hint::kStrong;
    // "N-01" and "M 3" are participants.
    if (word.size() > 1 && kWeak.contains(word) && text.find_first_of("0123456789") == text.npos)
      hint = Hint::kWeak;
  }
  return hint;
}

const std::string& cell_at(const CellRow& row, std::size_t column) {
  static const std::string kEmpty;
  return column < row.cells.size() ? row.cells[column] : kEmpty;
}

using RowList = std::vector<const CellRow*>;

// Whether a typed number is, to its own precision, the sum or the mean of the rows' numbers.
bool sums_up(const std::string& cell, double value, const RowList& rows, std::size_t column) {
  double sum = 0;
  int count = 0;
  for (const CellRow* row : rows) {
    const auto number = parse_typed_number(cell_at(*row, column));
    sum += number ? number->value : 0;
    count += number ? 1 : 0;
  }
  const std::size_t mark = cell.find_first_of(".,");
  const double decimals = mark == std::string::npos ? 0 : cell.size() - mark - 1;
  const double slack = 0.51 * std::pow(0.1, std::min(decimals, 8.0));
  return count >= 3 && (std::abs(value - sum) < slack || std::abs(value - sum / count) < slack);
}

// The number of a row's numbers, if all of them sum up `rows`; otherwise 0.
int summing_cells(const CellRow& row, const RowList& rows) {
  int summing = 0;
  for (std::size_t c = 0; c < row.cells.size(); ++c) {
    const auto number = parse_typed_number(row.cells[c]);
    if (!number) continue;
    if (!sums_up(row.cells[c], number->value, rows, c)) return 0;
    ++summing;
  }
  return summing;
}

class SummaryFinder {
 public:
  explicit SummaryFinder(const Sheet& rows) : rows_(rows) {
    std::set<std::string_view> second_cells;
    for (const CellRow& row : rows) second_cells.insert(cell_at(row, 1));
    // In "UWS, Mean" the second column names the rows. In "P01, total" it holds a condition.
    const bool second_names = 4 * second_cells.size() > 3 * rows.size();
    for (const CellRow& row : rows) {
      const auto first = std::ranges::find_if_not(row.cells, &std::string::empty);
      const Hint hint = hint_in(*first);
      hints_.push_back(hint == Hint::kNone && second_names && first == row.cells.begin() &&
                               !parse_typed_number(*first)
                           ? hint_in(cell_at(row, 1))
                           : hint);
      if (hints_.back() == Hint::kNone) ordinary_.push_back(&row);
    }
  }

  std::vector<bool> find() const {
    std::vector<bool> summary(rows_.size());
    if (ordinary_.size() < 2 || rows_.size() - ordinary_.size() > kMostSummaryRows) return summary;
    RowList block;
    for (std::size_t r = 0; r < rows_.size(); ++r) {
      const bool follows = r > 0 && summary[r - 1];
      summary[r] = hints_[r] == Hint::kNone ? is_unnamed_summary(r) : is_summary(r, block, follows);
      if (follows && !summary[r]) block.clear();
      if (!summary[r]) block.push_back(&rows_[r]);
    }
    return summary;
  }

 private:
  // Whether the row is blank where every ordinary row has a word.
  bool is_hollow(const CellRow& row) const {
    for (std::size_t c = 0; c < ordinary_[0]->cells.size(); ++c) {
      const auto has_word = [&](const CellRow* other) {
        return other == &row ||
               (!is_missing_cell(cell_at(*other, c)) && !parse_typed_number(cell_at(*other, c)));
      };
      if (is_missing_cell(cell_at(row, c)) && std::ranges::all_of(ordinary_, has_word)) return true;
    }
    return false;
  }

  // Only footnotes, of one cell, and other hinted rows may follow.
  bool is_at_foot(std::size_t r) const {
    for (; r < rows_.size(); ++r) {
      if (hints_[r] == Hint::kNone && rows_[r].cells.size() > 1) return false;
    }
    return true;
  }

  bool is_summary(std::size_t r, const RowList& block, bool follows_summary) const {
    const CellRow& row = rows_[r];
    if (follows_summary) return true;
    const bool lone = std::ranges::count(rows_, row.cells[0],
                                         [](const CellRow& other) { return other.cells[0]; }) == 1;
    const int summing = std::max(summing_cells(row, block), summing_cells(row, ordinary_));
    if (hints_[r] == Hint::kWeak) return is_at_foot(r) && (is_hollow(row) || summing >= 2);
    return (lone && is_at_foot(r)) || is_hollow(row) || summing >= (lone ? 1 : 2);
  }

  // A last row with no name, as a spreadsheet's sum button leaves it.
  bool is_unnamed_summary(std::size_t r) const {
    if (!rows_[r].cells[0].empty() || &rows_[r] != ordinary_.back()) return false;
    const RowList above(ordinary_.begin(), ordinary_.end() - 1);
    return std::ranges::none_of(above, [](const CellRow* row) { return row->cells[0].empty(); }) &&
           summing_cells(rows_[r], above) > 0;
  }

  const Sheet& rows_;
  std::vector<Hint> hints_;
  RowList ordinary_;
};

}  // namespace

Sheet take_summary_rows(Sheet& rows) {
  const std::vector<bool> summary = SummaryFinder(rows).find();
  Sheet kept;
  Sheet taken;
  for (std::size_t r = 0; r < rows.size(); ++r)
    (summary[r] ? taken : kept).push_back(std::move(rows[r]));
  rows = std::move(kept);
  return taken;
}

}  // namespace vigil
