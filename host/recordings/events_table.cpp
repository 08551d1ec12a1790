#include "host/recordings/events_table.h"

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/files/companions.h"
#include "host/recordings/formats/source.h"
#include "host/recordings/tables/table.h"

namespace vigil {
namespace {

struct EventColumns {
  ColumnNames seconds{"onset",    "onset s", "onset sec", "onset seconds", "time",      "time s",
                      "time sec", "seconds", "start",     "start s",       "start time"};
  ColumnNames milliseconds{"onset ms", "time ms", "start ms", "latency ms"};
  ColumnNames samples{"sample", "onset sample", "sample index"};
  ColumnNames label{"trial_type", "label", "class",       "condition",  "event",
                    "event type", "type",  "description", "annotation", "value",
                    "marker",     "code",  "trigger"};
};

std::vector<double> onsets_s_of(const InputTable& table, const EventColumns& names,
                                const Recording& recording) {
  const std::optional<int> milliseconds = table.find_column(names.milliseconds);
  const std::optional<int> samples = table.find_column(names.samples);
  const bool in_seconds = table.find_column(names.seconds) || !(milliseconds || samples);
  const int column =
      in_seconds ? table.column(names.seconds) : milliseconds.value_or(samples.value_or(0));
  std::vector<double> onsets_s;
  for (int row = 0; row < table.rows(); ++row) {
    const double value = table.number(row, column);
    onsets_s.push_back(
        in_seconds ? value : (milliseconds ? value / 1000 : time_of_sample(recording, value)));
  }
  return onsets_s;
}

// A column's values, with a warning if two spellings were taken for one.
std::vector<std::string> event_groups(const InputTable& table, std::optional<int> column,
                                      Recording& recording) {
  if (!column) return std::vector<std::string>(table.rows());
  std::vector<std::string> values = table.categories(*column);
  for (int row = 0; row < table.rows(); ++row) {
    const std::string typed = table.find_text(row, *column).value_or("");
    if (typed == values[row]) continue;
    recording.warnings.push_back(
        fmt::format("{}, row {}: {} was read as {}: letter case does not count.", table.name(),
                    table.line(row), typed, values[row]));
    break;
  }
  return values;
}

// "sub-01_task-a" for "data/sub-01_task-a_eeg.edf".
std::string run_key(std::string_view name) {
  std::string key = lower_case(stem_of(base_name(name)));
  for (const std::string_view suffix : {"_eeg", "_raw", "-raw", "-epo", "_epo"}) {
    if (key.ends_with(suffix)) key.erase(key.size() - suffix.size());
  }
  return key;
}

// "a/run1.edf" and "run1" name "data/a/run1.edf"; "b/run1.edf" does not.
bool names_recording(std::string cell, const std::string& recording) {
  std::ranges::replace(cell, '\\', '/');
  if (cell.find('/') == std::string::npos) {
    return run_key(cell) == run_key(recording) || run_key(cell + ".x") == run_key(recording);
  }
  const auto rooted = [](const std::string& name) {
    return lower_case((std::filesystem::path("/") / name).lexically_normal().string());
  };
  return rooted(recording).ends_with(rooted(cell)) || rooted(cell).ends_with(rooted(recording));
}

void warn_of_stray_events(const std::string& table, Recording& recording) {
  if (recording.segments.empty()) return;
  const double end_s = time_of_sample(recording, static_cast<double>(recording.samples()));
  const auto outside = std::ranges::count_if(recording.events, [&](const Event& event) {
    return event.onset_s < 0 || event.onset_s > end_s;
  });
  if (outside == 0) return;
  recording.warnings.push_back(
      fmt::format("{}: has {} outside the {:g} s of {}. Check that onsets are in seconds.", table,
                  count_of(outside, "event"), end_s, recording.name));
}

}  // namespace

void read_events_table(const std::string& name, const std::string& label_column, Inputs& inputs,
                       Recording& recording) {
  EventColumns names;
  if (!label_column.empty()) names.label = {label_column};
  const InputTable table(name, inputs,
                         {names.seconds, names.milliseconds, names.samples, names.label});
  std::ranges::copy(table.warnings(), std::back_inserter(recording.warnings));
  const std::vector<double> onsets_s = onsets_s_of(table, names, recording);
  const auto labels = event_groups(table, table.column(names.label), recording);
  const auto blocks =
      event_groups(table, table.find_column({"block", "block id", "block number"}), recording);
  const auto categories =
      event_groups(table, table.find_column({"category", "question category"}), recording);
  const auto questions =
      event_groups(table, table.find_column({"question", "question id"}), recording);
  const std::optional<int> code =
      label_column.empty() ? table.find_column({"value"}) : std::nullopt;
  const std::optional<int> file = table.find_column({"file", "filename", "recording"});
  const std::optional<int> seconds = table.find_column({"duration", "duration s", "duration sec"});
  const std::optional<int> duration = seconds ? seconds : table.find_column({"duration ms"});
  recording.events.clear();
  for (int row = 0; row < table.rows(); ++row) {
    if (file && !names_recording(table.text(row, *file), recording.name)) continue;
    const std::string label =
        labels[row].empty() && code ? table.find_text(row, *code).value_or("") : labels[row];
    // A question whose right answer is left open is cued as "?", which tables read as missing.
    const char* unlabelled = questions[row].empty() ? "n/a" : "?";
    const double length = duration ? table.find_number(row, *duration).value_or(0) : 0;
    recording.events.push_back({onsets_s[row], seconds ? length : length / 1000,
                                label.empty() ? unlabelled : label, blocks[row], categories[row],
                                questions[row]});
  }
  if (file && recording.events.empty()) {
    throw InputError("{}: no row of its {} column names {}. Add that recording's events.", name,
                     table.header()[*file], recording.name);
  }
  warn_of_stray_events(name, recording);
}

std::string events_table_for(const std::string& recording, std::span<const std::string> tables) {
  if (tables.size() == 1) return tables[0];
  const std::string key = run_key(recording);
  std::vector<std::string> found;
  for (const std::string& table : tables) {
    // "run1_events" is for "run1", and "run10_events" is not.
    const std::string name = run_key(table) + '.';
    const std::string before = "events_" + key + '.';
    const bool begins = name.starts_with(key) &&
                        std::string_view("._- ").find(name[key.size()]) != std::string_view::npos;
    if (begins || name == before) found.push_back(table);
  }
  if (found.size() > 1) {
    std::erase_if(
        found, [&](const std::string& table) { return folder_of(table) != folder_of(recording); });
  }
  if (found.size() == 1) return found[0];
  throw InputError(
      "{}: cannot tell which events table is its own, of {}. Name each after its "
      "recording ({}_events.tsv), or give one table with a file column.",
      recording, join_some(tables), stem_of(base_name(recording)));
}

}  // namespace vigil
