#include "host/recordings/files/clock.h"

#include <chrono>
#include <cmath>

#include "host/core/text.h"
#include "host/core/unicode.h"
#include "host/recordings/files/binary.h"

namespace vigil {
namespace {

std::optional<int> clock_field(std::string_view text) {
  if (text.empty() || text.size() > 4 || text.find_first_not_of("0123456789") != text.npos)
    return {};
  return static_cast<int>(parse_number(text).value_or(0));
}

// Takes a date from the front. Whether day or month comes first in 01/02/2024 is left open.
bool take_date(std::string& text, ClockTime& time) {
  const std::size_t end = text.find_first_of(" t");
  if (end > text.find(':')) return true;
  const std::size_t mark = text.find_first_of("-/.");
  if (mark > end) return false;
  const std::vector<std::string> parts = split(text.substr(0, end), text[mark]);
  if (parts.size() != 3 || !std::ranges::all_of(parts, [](const std::string& part) {
        return clock_field(part).has_value();
      })) {
    return false;
  }
  const auto field = [&](int i) { return clock_field(parts[i]).value_or(0); };
  if (parts[0].size() == 4) time.day = day_number(field(0), field(1), field(2));
  time.is_of_day = true;
  text.erase(0, end + 1);
  return true;
}

}  // namespace

std::optional<ClockTime> parse_clock_time(std::string_view typed) {
  std::string text = folded(typed);
  ClockTime time;
  if (text.find(':') == std::string::npos || !take_date(text, time)) return {};
  const bool afternoon = text.ends_with("pm");
  const bool twelve_hours = afternoon || text.ends_with("am");
  if (twelve_hours) text.resize(text.size() - 2);
  time.is_of_day = time.is_of_day || twelve_hours;
  // A recording's start names no time zone either.
  if (time.is_of_day) text.resize(std::min(text.find_first_of("z+-"), text.size()));
  std::vector<std::string> parts = split(text, ':');
  if (parts.size() == 2) parts.insert(time.is_of_day ? parts.end() : parts.begin(), "");
  if (parts.size() != 3) return {};
  const bool has_hours = !parts[0].empty() || text.starts_with(':');
  const std::optional<int> hours = has_hours ? clock_field(parts[0]) : 0;
  const std::optional<int> minutes = clock_field(parts[1]);
  const std::optional<double> seconds =
      parts[2].empty() && time.is_of_day ? 0 : parse_decimal(parts[2]);
  if (!hours || !minutes || !seconds || std::signbit(*seconds) || *seconds >= 60 ||
      (has_hours && *minutes >= 60) || (twelve_hours && *hours > 12)) {
    return {};
  }
  const int hour = twelve_hours ? *hours % 12 + (afternoon ? 12 : 0) : *hours;
  time.seconds = 3600.0 * hour + 60.0 * *minutes + *seconds;
  return time;
}

std::optional<int> day_number(int year, int month, int day) {
  const std::chrono::year_month_day date = std::chrono::year(year) / month / day;
  if (!date.ok()) return {};
  return static_cast<int>(std::chrono::sys_days(date).time_since_epoch().count());
}

}  // namespace vigil
