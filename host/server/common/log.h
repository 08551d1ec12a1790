// One JSON object a line, on standard error.
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <variant>

namespace vigil::server {

struct LogField {
  std::string_view key;
  std::variant<std::string, double> value;
};

// Log only what the server itself chose: ids, groups, codes and numbers. File names, labels,
// request ids and error messages can all name a patient.
void log_event(std::string_view event, std::initializer_list<LogField> fields = {});

// What log_event() writes, with the time and the end of the line.
std::string log_line(std::string_view event, std::initializer_list<LogField> fields);

}  // namespace vigil::server
