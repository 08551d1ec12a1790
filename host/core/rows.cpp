#include "host/core/rows.h"

namespace vigil {

void add_row(Table& table, std::initializer_list<Entry> row) {
  std::size_t column = 0;
  for (const Entry& entry : row) {
    std::visit(
        [&]<class T>(const T& value) {
          if (column == table.columns.size())
            table.columns.push_back({entry.first, std::vector<T>()});
          std::get<std::vector<T>>(table.columns[column++].values).push_back(value);
        },
        entry.second);
  }
}

}  // namespace vigil
