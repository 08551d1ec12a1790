#include "host/server/common/log.h"

#include <fmt/core.h>
#include <google/protobuf/util/time_util.h>

#include <algorithm>
#include <cstdio>

#include "host/server/common/stamps.h"

namespace vigil::server {
namespace {

std::string log_value(const std::variant<std::string, double>& value) {
  if (const double* number = std::get_if<double>(&value)) return fmt::format("{:.9g}", *number);
  std::string text = std::get<std::string>(value);
  std::ranges::replace_if(
      text, [](unsigned char c) { return c < ' ' || c > '~' || c == '"' || c == '\\'; }, '?');
  return '"' + text + '"';
}

}  // namespace

std::string log_line(std::string_view event, std::initializer_list<LogField> fields) {
  using google::protobuf::util::TimeUtil;
  std::string line =
      fmt::format(R"({{"time": "{}", "event": "{}")", TimeUtil::ToString(now_timestamp()), event);
  for (const LogField& field : fields) {
    line += fmt::format(", \"{}\": {}", field.key, log_value(field.value));
  }
  return line + "}\n";
}

void log_event(std::string_view event, std::initializer_list<LogField> fields) {
  std::fputs(log_line(event, fields).c_str(), stderr);
}

}  // namespace vigil::server
