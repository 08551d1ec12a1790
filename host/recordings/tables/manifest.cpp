#include "host/recordings/tables/manifest.h"

#include <filesystem>
#include <map>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/unicode.h"
#include "host/recordings/files/companions.h"

namespace vigil {

const ColumnNames kParticipantColumn{"participant", "participant id", "subject", "subject id",
                                     "patient",     "patient id",     "id"};
const ColumnNames kGroupColumn{"group", "diagnosis"};
const ColumnNames kCrsRColumn{"crs r", "crs r total", "crs r score", "crs"};
const ColumnNames kParadigmColumn{"paradigm", "condition", "task"};

namespace {

const ColumnNames kRecordingColumn{"file", "file name", "path", "recording"};
const ColumnNames kResultColumn{"result", "decoding result", "decoding"};

std::vector<std::string> optional_categories(const InputTable& table, const ColumnNames& names) {
  const std::optional<int> column = table.find_column(names);
  return column ? table.categories(*column) : std::vector<std::string>(table.rows());
}

std::vector<std::string> classes_in(const InputTable& table, int row) {
  const std::optional<int> column = table.find_column({"classes", "class", "events", "event"});
  std::optional<std::string> cell = column ? table.find_text(row, *column) : std::nullopt;
  if (!cell) return {};
  std::ranges::replace(*cell, ';', ',');
  return split(*cell, ',');
}

bool names_something(const std::string& name, const Inputs& inputs) {
  return inputs.has_file(name) || !inputs.files_in(name).empty();
}

}  // namespace

Manifest::Manifest(const std::string& name, Inputs& inputs)
    : table_(name, inputs, {kParticipantColumn, kGroupColumn, kRecordingColumn}) {
  const int participant = table_.column(kParticipantColumn);
  const int file = table_.column(kRecordingColumn);
  const std::optional<int> result = table_.find_column(kResultColumn);
  if (table_.rows() == 0 || table_.rows() > kMaxManifestRows) {
    throw InputError("{}: has {}. List from 1 to {} recordings, one in each row.", name,
                     count_of(table_.rows(), "row"), kMaxManifestRows);
  }
  const std::vector<std::string> participants = table_.categories(participant);
  const std::vector<std::string> groups = optional_categories(table_, kGroupColumn);
  const std::vector<std::string> sessions =
      optional_categories(table_, {"session", "session id", "visit"});
  const std::vector<std::string> paradigms = optional_categories(table_, kParadigmColumn);
  for (int row = 0; row < table_.rows(); ++row) {
    if (participants[row].empty()) table_.refuse(row, "The participant is missing. Fill it in.");
    const auto earlier = result ? table_.find_text(row, *result) : std::nullopt;
    rows_.push_back({participants[row], diagnosis_name(groups[row]),
                     path_in(table_.text(row, file), inputs), sessions[row], paradigms[row],
                     classes_in(table_, row), earlier ? path_in(*earlier, inputs) : ""});
  }
  refuse_contradictions();
}

std::string Manifest::path_in(const std::string& cell, const Inputs& inputs) {
  std::string path = cell;
  std::ranges::replace(path, '\\', '/');  // tables travel from Windows
  const std::filesystem::path folder = folder_of(table_.name());
  // ".." is left in: behind a symbolic link it does not cancel the folder before it.
  const std::filesystem::path relative = std::filesystem::path(path).lexically_normal();
  std::string name = (folder / relative).string();
  if (names_something(name, inputs)) return name;
  // The table may come from a system that writes its letters in another case or form.
  const int depth = static_cast<int>(std::distance(relative.begin(), relative.end()));
  if (relative.is_absolute() || relative.string().starts_with("..") || depth > 5)
    return find_file(name, inputs).value_or(name);
  const auto [files, is_new] = files_by_depth_.try_emplace(depth);
  for (const std::string& file :
       is_new ? inputs.files_under(folder, depth) : std::vector<std::string>()) {
    const auto [entry, unique] = files->second.emplace(folded(file), file);
    if (!unique) entry->second.clear();
  }
  const auto found = files->second.find(folded(name));
  return found == files->second.end() || found->second.empty() ? name : found->second;
}

void Manifest::refuse_contradictions() const {
  std::map<std::string, int> by_participant;
  std::map<std::string, int> by_file;
  for (int row = 0; row < table_.rows(); ++row) {
    const ManifestRow& own = rows_[row];
    const int first = by_participant.emplace(own.participant, row).first->second;
    if (rows_[first].group != own.group) {
      table_.refuse(
          row, fmt::format("{} is in group '{}' here and in '{}' in row {}. Give each "
                           "participant one group.",
                           own.participant, own.group, rows_[first].group, table_.line(first)));
    }
    const int owner = by_file.emplace(own.file, row).first->second;
    if (rows_[owner].participant != own.participant) {
      table_.refuse(row, fmt::format("{} is also the recording of {} in row {}. Correct one of "
                                     "the two.",
                                     own.file, rows_[owner].participant, table_.line(owner)));
    }
  }
}

void Manifest::require_file(int row, const Inputs& inputs) const {
  if (names_something(rows_[row].file, inputs)) return;
  table_.refuse(row, fmt::format("There is no file {}. Write its path from the table's folder.",
                                 rows_[row].file));
}

std::string result_file(const std::string& name, const Inputs& inputs) {
  if (base_name(name) == "summary.json") return folder_of(name) + "result.h5";
  const std::string inside = (std::filesystem::path(name) / "result.h5").string();
  return inputs.has_file(inside) ? inside : name;
}

bool is_manifest(const std::string& name, Inputs& inputs) {
  const std::string extension = extension_of(name);
  if (extension != ".csv" && extension != ".tsv" && extension != ".txt" && extension != ".xlsx")
    return false;
  try {
    const InputTable table(name, inputs, {kParticipantColumn, kGroupColumn, kRecordingColumn});
    // A table of events may name participants and files too.
    return table.find_column(kParticipantColumn) && table.find_column(kRecordingColumn) &&
           !table.find_column({"onset", "onset s", "latency", "sample"});
  } catch (const InputError&) {
    return false;
  }
}

std::vector<std::string> listed_in_manifest(const std::string& name, Inputs& inputs) {
  if (!is_manifest(name, inputs)) return {};
  std::vector<std::string> names;
  try {
    const Manifest manifest(name, inputs);
    for (const ManifestRow& row : manifest.rows()) {
      names.push_back(row.file);
      if (!row.result.empty()) names.push_back(result_file(row.result, inputs));
    }
  } catch (const InputError&) {
    return {};  // the job itself will refuse it
  }
  std::erase_if(names, [&](const std::string& file) { return !names_something(file, inputs); });
  return names;
}

}  // namespace vigil
