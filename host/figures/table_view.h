#pragma once

#include <string>
#include <vector>

#include "host/core/result.h"

namespace vigil {

// Some rows of one of a result's tables. A table that the result lacks has no rows.
class TableView {
 public:
  TableView(const Result& result, const std::string& table);

  TableView where(const std::string& column, const std::string& text) const;
  TableView where(const std::string& column, double number) const;
  TableView row(std::size_t index) const;

  std::size_t size() const { return rows_.size(); }
  bool empty() const { return rows_.empty(); }

  std::vector<double> numbers(const std::string& column) const;
  std::vector<std::string> texts(const std::string& column) const;
  // Each once, in order of first appearance.
  std::vector<std::string> distinct(const std::string& column) const;

  // Of the first row.
  double number(const std::string& column) const { return numbers(column).at(0); }
  std::string text(const std::string& column) const { return texts(column).at(0); }

  // The mean of `column` for each distinct value of `by`.
  std::vector<double> means_by(const std::string& by, const std::string& column) const;

 private:
  TableView(const Table* table, std::vector<int> rows) : table_(table), rows_(std::move(rows)) {}

  const Table* table_ = nullptr;
  std::vector<int> rows_;
};

}  // namespace vigil
