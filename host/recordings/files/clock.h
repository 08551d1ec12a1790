// Times as clocks and calendars show them.
#pragma once

#include <optional>
#include <string_view>

namespace vigil {

inline constexpr double kSecondsInDay = 86400;

struct ClockTime {
  double seconds = 0;      // from midnight, or from whatever else the clock began at
  std::optional<int> day;  // since 1970, if a date in the order year, month, day is given
  bool is_of_day = false;  // a date, AM or PM shows that this is no stopwatch's time
};

// Reads "1:02:03.5", "02:03,5" (minutes and seconds), "1:02:03 PM" and "2024-03-01 13:02:03".
std::optional<ClockTime> parse_clock_time(std::string_view text);

// Days since 1970; none if there is no such date.
std::optional<int> day_number(int year, int month, int day);

}  // namespace vigil
