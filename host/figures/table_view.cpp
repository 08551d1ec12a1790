#include "host/figures/table_view.h"

#include <numeric>

#include "host/core/vectors.h"
#include "host/numerics/stats/samples.h"

namespace vigil {

TableView::TableView(const Result& result, const std::string& table) {
  if (!result.tables.contains(table)) return;
  table_ = &result.tables.at(table);
  rows_.resize(table_->rows());
  std::iota(rows_.begin(), rows_.end(), 0);
}

TableView TableView::where(const std::string& column, const std::string& text) const {
  if (empty()) return *this;
  const std::vector<std::string>& cells = table_->as<std::string>(column);
  return {table_,
          picked(rows_, indices_where(size(), [&](int i) { return cells[rows_[i]] == text; }))};
}

TableView TableView::where(const std::string& column, double number) const {
  const std::vector<double> cells = numbers(column);
  return {table_, picked(rows_, indices_where(size(), [&](int i) { return cells[i] == number; }))};
}

TableView TableView::row(std::size_t index) const { return {table_, {rows_.at(index)}}; }

std::vector<double> TableView::numbers(const std::string& column) const {
  if (empty()) return {};
  if (const auto* whole = std::get_if<std::vector<std::int32_t>>(&table_->column(column))) {
    const std::vector<std::int32_t> own = picked(*whole, rows_);
    return {own.begin(), own.end()};
  }
  return picked(table_->as<double>(column), rows_);
}

std::vector<std::string> TableView::texts(const std::string& column) const {
  return empty() ? std::vector<std::string>() : picked(table_->as<std::string>(column), rows_);
}

std::vector<std::string> TableView::distinct(const std::string& column) const {
  std::vector<std::string> cells = texts(column);
  drop_repeats(cells);
  return cells;
}

std::vector<double> TableView::means_by(const std::string& by, const std::string& column) const {
  std::vector<double> means;
  for (const std::string& level : distinct(by))
    means.push_back(mean_of(where(by, level).numbers(column)));
  return means;
}

}  // namespace vigil
