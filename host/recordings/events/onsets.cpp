#include "host/recordings/events/onsets.h"

#include <cmath>

#include "host/core/errors.h"
#include "host/recordings/events/labels.h"
#include "host/recordings/files/clock.h"
#include "host/recordings/formats/source.h"

namespace vigil {
namespace {

struct OnsetNames {
  ColumnNames seconds{"onset",    "onset s", "onset sec", "onset seconds", "time",      "time s",
                      "time sec", "seconds", "start",     "start s",       "start time"};
  ColumnNames elapsed{"elapsed", "elapsed time", "elapsed s"};
  ColumnNames of_day{"time of day", "clock time", "clock", "date time", "timestamp"};
  ColumnNames milliseconds{"onset ms", "time ms", "start ms", "latency ms"};
  ColumnNames samples{"sample", "onset sample", "sample index"};
};

std::optional<ClockTime> clock_in(const InputTable& table, int row, int column) {
  return parse_clock_time(table.find_text(row, column).value_or(""));
}

// Reads a column whose cells may be a stopwatch's times, or the wall clock's.
class ClockColumn {
 public:
  ClockColumn(const InputTable& table, int column, std::span<const int> rows,
              const Recording& recording)
      : table_(table), column_(column), rows_(rows), recording_(recording) {}

  std::vector<double> elapsed() const {
    std::vector<double> onsets_s;
    for (const int row : rows_)
      onsets_s.push_back(find_seconds(table_, row, column_).value_or(NAN));
    return onsets_s;
  }

  std::vector<double> of_day() const {
    if (!recording_.start_time_s) {
      throw InputError(
          "{}: gives times of day, but {} does not say when it began. Give seconds from its start.",
          table_.name(), recording_.name);
    }
    std::vector<double> onsets_s;
    std::optional<int> first_day = recording_.start_day;
    double last_s = 0;
    for (const int row : rows_) {
      const std::optional<ClockTime> time = clock_in(table_, row, column_);
      if (!time && table_.find_text(row, column_))
        table_.refuse(row, "is not a time of day, as the other rows are. Write it as 14:05:30.");
      double onset_s = time ? time->seconds - *recording_.start_time_s : NAN;
      if (time && time->day) {
        // Anonymised files keep their time of day, and lose their date.
        if (!first_day || std::abs(*time->day - *first_day) > 60)
          first_day = *time->day - (onset_s < 0 ? 1 : 0);
        onset_s += kSecondsInDay * (*time->day - *first_day);
      } else if (time) {
        if (onset_s < -600) onset_s += kSecondsInDay;
        onset_s += kSecondsInDay * std::max(0.0, std::round((last_s - onset_s) / kSecondsInDay));
        last_s = onset_s;
      }
      onsets_s.push_back(onset_s);
    }
    return onsets_s;
  }

  // Whichever reading puts more events into the recording.
  std::vector<double> either() const {
    bool all_clocks = true;
    for (const int row : rows_) {
      const std::optional<ClockTime> time = clock_in(table_, row, column_);
      if (time && time->is_of_day) return of_day_on_one_day();
      all_clocks = all_clocks && (time || !table_.find_text(row, column_));
    }
    std::vector<double> from_start = elapsed();
    if (!all_clocks || recording_.start_time_s.value_or(0) == 0) return from_start;
    const int fitting = inside(from_start);
    const int fitting_of_day = inside(of_day());
    if (fitting > 0 && fitting == fitting_of_day) {
      throw InputError(
          "{}: its times fit {} both as times of day and as times from its start. Call the column "
          "\"time of day\" or \"elapsed\".",
          table_.name(), recording_.name);
    }
    return fitting_of_day > fitting ? of_day_on_one_day() : from_start;
  }

  std::vector<double> of_day_on_one_day() const {
    std::vector<double> onsets_s = of_day();
    std::vector<double> next_day = onsets_s;
    for (double& onset_s : next_day) onset_s += kSecondsInDay;
    const bool dated = std::ranges::any_of(rows_, [&](int row) {
      return clock_in(table_, row, column_).value_or(ClockTime()).day.has_value();
    });
    if (!dated && inside(next_day) > 0 && inside(next_day) == inside(onsets_s)) {
      throw InputError("{}: its times fit more than one day of {}. Add dates, as 2024-03-01 14:05.",
                       table_.name(), recording_.name);
    }
    return onsets_s;
  }

 private:
  int inside(const std::vector<double>& onsets_s) const {
    return static_cast<int>(std::ranges::count_if(onsets_s, [&](double onset_s) {
      return !std::isnan(onset_s) && !lies_outside(recording_, {onset_s});
    }));
  }

  const InputTable& table_;
  int column_;
  std::span<const int> rows_;
  const Recording& recording_;
};

std::vector<double> onsets_in_seconds(const InputTable& table, std::span<const int> rows,
                                      const Recording& recording, bool required) {
  const OnsetNames names;
  if (const auto column = table.find_column(names.seconds))
    return ClockColumn(table, *column, rows, recording).either();
  if (const auto column = table.find_column(names.elapsed))
    return ClockColumn(table, *column, rows, recording).elapsed();
  if (!required) return std::vector<double>(rows.size(), NAN);
  const int column =
      table.find_column(names.of_day) ? table.column(names.of_day) : table.column(names.seconds);
  const ClockColumn clock(table, column, rows, recording);
  return table.find_column({names.of_day[0]}) ? clock.of_day_on_one_day() : clock.either();
}

}  // namespace

std::vector<ColumnNames> onset_columns() {
  const OnsetNames names;
  return {names.seconds, names.elapsed, names.of_day, names.milliseconds, names.samples};
}

std::vector<double> read_onsets(const InputTable& table, std::span<const int> rows,
                                const Recording& recording) {
  const OnsetNames names;
  const std::optional<int> milliseconds = table.find_column(names.milliseconds);
  const std::optional<int> samples = table.find_column(names.samples);
  std::vector<double> onsets_s =
      onsets_in_seconds(table, rows, recording, !milliseconds && !samples);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (std::isnan(onsets_s[i]) && milliseconds)
      onsets_s[i] = table.find_number(rows[i], *milliseconds).value_or(NAN) / 1000;
    if (std::isnan(onsets_s[i]) && samples) {
      const std::optional<double> sample = table.find_number(rows[i], *samples);
      if (sample) onsets_s[i] = time_of_sample(recording, *sample);
    }
  }
  return onsets_s;
}

std::optional<double> find_seconds(const InputTable& table, int row, int column) {
  const std::optional<ClockTime> time = clock_in(table, row, column);
  return time && !time->is_of_day ? time->seconds : table.find_number(row, column);
}

}  // namespace vigil
