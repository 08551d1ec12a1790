#include "host/recordings/events/events_table.h"

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/unicode.h"
#include "host/core/vectors.h"
#include "host/recordings/events/labels.h"
#include "host/recordings/events/onsets.h"
#include "host/recordings/files/clock.h"
#include "host/recordings/files/companions.h"
#include "host/recordings/formats/formats.h"
#include "host/recordings/tables/table.h"

#include <cmath>

namespace vigil {
namespace {

const ColumnNames kLabelColumn{"trial_type", "label", "class",       "condition",  "event",
                               "event type", "type",  "description", "annotation", "value",
                               "marker",     "code",  "trigger"};

std::vector<std::string> event_groups(const InputTable& table, const ColumnNames& names) {
  const std::optional<int> column = table.find_column(names);
  return column ? table.categories(*column) : std::vector<std::string>(table.rows());
}

// "sub-01_task-a" for "data/sub-01_task-a_eeg.edf".
std::string run_key(std::string_view name) {
  std::string key = folded(stem_of(base_name(name)));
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
    return folded((std::filesystem::path("/") / name).lexically_normal().string());
  };
  return rooted(recording).ends_with(rooted(cell)) || rooted(cell).ends_with(rooted(recording));
}

std::vector<int> rows_of_recording(const InputTable& table, const Recording& recording) {
  const std::optional<int> file = table.find_column({"file", "filename", "recording"});
  std::vector<int> rows = indices_where(table.rows(), [&](int row) {
    return !file || names_recording(table.text(row, *file), recording.name);
  });
  if (!file || !rows.empty()) return rows;
  throw InputError("{}: no row of its {} column names {}. Add that recording's events.",
                   table.name(), table.header()[*file], recording.name);
}

std::vector<Event> events_in_table(const InputTable& table, const std::string& label_column,
                                   const Recording& recording) {
  const std::vector<int> rows = rows_of_recording(table, recording);
  const std::vector<double> onsets_s = read_onsets(table, rows, recording);
  const auto labels = table.categories(
      table.column(label_column.empty() ? kLabelColumn : ColumnNames{label_column}));
  const auto blocks = event_groups(table, {"block", "block id", "block number"});
  const auto categories = event_groups(table, {"category", "question category"});
  const auto questions = event_groups(table, {"question", "question id"});
  const std::optional<int> code =
      label_column.empty() ? table.find_column({"value"}) : std::nullopt;
  const std::optional<int> seconds = table.find_column({"duration", "duration s", "duration sec"});
  const std::optional<int> duration = seconds ? seconds : table.find_column({"duration ms"});
  std::vector<Event> events;
  for (const int row : rows) {
    const std::string label =
        labels[row].empty() && code ? table.find_text(row, *code).value_or("") : labels[row];
    // A question whose right answer is left open is cued as "?", which tables read as missing.
    const char* unlabelled = questions[row].empty() ? "n/a" : "?";
    const double length = duration ? find_seconds(table, row, *duration).value_or(0) : 0;
    events.push_back({onsets_s[events.size()], seconds ? length : length / 1000,
                      label.empty() ? unlabelled : label, blocks[row], categories[row],
                      questions[row]});
  }
  return events;
}

void read_table_of_events(const std::string& name, const std::string& label_column, Inputs& inputs,
                          Recording& recording) {
  std::vector<ColumnNames> expected = onset_columns();
  expected.push_back(label_column.empty() ? kLabelColumn : ColumnNames{label_column});
  const InputTable table(name, inputs, expected);
  recording.events = events_in_table(table, label_column, recording);
  append(recording.warnings, table.warnings());
  const auto timeless =
      std::erase_if(recording.events, [](const Event& event) { return std::isnan(event.onset_s); });
  if (timeless == 0) return;
  if (recording.events.empty())
    throw InputError("{}: no event has an onset. Fill them in, in seconds.", name);
  recording.warnings.push_back(fmt::format("{}: left out {} with no onset.", name,
                                           count_of(static_cast<long long>(timeless), "event")));
}

// The notes count from their own file's start, which may differ from the recording's.
void read_edf_of_events(const std::string& name, Inputs& inputs, Recording& recording) {
  Recording notes = open_edf({name, inputs}).recording;
  append(recording.warnings, notes.warnings);
  recording.events = std::move(notes.events);
  if (!notes.start_time_s || !recording.start_time_s || !notes.start_day || !recording.start_day)
    return;
  const double later_s = (*notes.start_day - *recording.start_day) * kSecondsInDay +
                         *notes.start_time_s - *recording.start_time_s;
  std::vector<Event> moved = recording.events;
  for (Event& event : moved) event.onset_s += later_s;
  const auto outside = [&](const Event& event) { return lies_outside(recording, event); };
  // Otherwise one of the two starts was made up, as when a file is anonymised.
  if (later_s == 0 ||
      std::ranges::count_if(moved, outside) > std::ranges::count_if(recording.events, outside))
    return;
  recording.events = std::move(moved);
  recording.warnings.push_back(
      fmt::format("{}: its start differs from that of {}, so its notes were moved by {:+g} s.",
                  name, recording.name, later_s));
}

void warn_of_stray_events(const std::string& table, Recording& recording) {
  const auto outside = std::ranges::count_if(
      recording.events, [&](const Event& event) { return lies_outside(recording, event); });
  if (outside == 0) return;
  recording.warnings.push_back(fmt::format(
      "{}: has {} outside the {:g} s of {}. Check that onsets are in seconds.", table,
      count_of(outside, "event"),
      time_of_sample(recording, static_cast<double>(recording.samples())), recording.name));
}

}  // namespace

void read_events_table(const std::string& name, const std::string& label_column, Inputs& inputs,
                       Recording& recording) {
  if (is_edf(InputFile(name, inputs).head(8))) {
    read_edf_of_events(name, inputs, recording);
  } else if (extension_of(name) == ".vmrk" || extension_of(name) == ".amrk") {
    recording.events.clear();
    read_brainvision_markers(name, inputs, recording);
  } else {
    read_table_of_events(name, label_column, inputs, recording);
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
