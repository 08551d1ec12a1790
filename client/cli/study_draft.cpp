#include "client/cli/study_draft.h"

#include <unistd.h>

#include <set>

#include "client/cli/output_folder.h"
#include "client/cli/terminal.h"
#include "host/core/atomic_file.h"
#include "host/core/errors.h"
#include "host/core/rows.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/jobs/csv.h"
#include "host/jobs/json.h"
#include "host/recordings/bids.h"
#include "host/recordings/channels/names.h"
#include "host/recordings/files/companions.h"
#include "host/recordings/read.h"
#include "vigil/v1/info.pb.h"
#include "vigil/v1/study.pb.h"

namespace vigil::cli {
namespace {

namespace fs = std::filesystem;

// "S001" for "S001R04" and "anna" for "anna_run2".
std::string before_run_number(const std::string& stem) {
  const std::string lower = lower_case(stem);
  std::size_t end = stem.size();
  for (const std::string_view word : {"session", "ses", "run", "block", "visit", "day", "r"}) {
    for (auto at = lower.find(word, 1); at < end; at = lower.find(word, at + 1)) {
      const std::size_t next = lower.find_first_not_of("-_ ", at + word.size());
      const bool apart = lower[at - 1] < 'a' || lower[at - 1] > 'z';
      if (apart && next != lower.npos && lower[next] >= '0' && lower[next] <= '9') end = at;
    }
  }
  const std::string name = stem.substr(0, stem.find_last_not_of("-_ .", end - 1) + 1);
  return name.empty() ? stem : name;
}

// A recording in a folder of its own is named after that, unless its own name holds the person's.
std::string likely_participant(const fs::path& relative) {
  const std::string stem = stem_of(relative.filename().string());
  const std::string name = before_run_number(stem);
  return name == stem && relative.has_parent_path() ? relative.parent_path().filename().string()
                                                    : name;
}

Table draft_of(const std::vector<std::string>& files, const v1::StudySpec& spec,
               const fs::path& table_folder, Inputs& inputs) {
  Table table;
  for (const std::string& file : files) {
    if (interrupted()) throw Cancelled();
    std::set<std::string> labels;
    std::string found;
    try {
      const Recording header = read_recording(file, inputs, spec.decode().reading(),
                                              [](const auto&) { return std::vector<int>(); });
      for (const Event& event : header.events) labels.insert(event.label);
      found = describe_events(header.events);
    } catch (const InputError& error) {
      found = error.what();
      print_note(wrap("Warning: " + found, 100, 2));
    }
    const fs::path path = file;
    add_row(table, {{"participant", likely_participant(path.lexically_relative(spec.study()))},
                    {"group", ""},
                    {"session", ""},
                    {"file", (fs::relative(path.parent_path(), table_folder) / path.filename())
                                 .lexically_normal()
                                 .string()},
                    {"classes", labels.size() == 2 ? join(vector_of(labels), ";") : ""},
                    {"labels found", found}});
  }
  return table;
}

}  // namespace

bool draft_study_table(const Analysis& analysis, const Message& spec, const Arguments& arguments) {
  if (analysis.name != "study" || arguments.has("check")) return false;
  const auto& study = dynamic_cast<const v1::StudySpec&>(spec);
  Inputs inputs;
  if (!is_folder_of_files(study.study(), inputs) ||
      !list_bids_recordings(study.study(), inputs).empty()) {
    return false;
  }
  const std::vector<std::string> files = recordings_in(study.study(), inputs);
  if (files.empty()) return false;
  const fs::path folder =
      arguments.text("out", access(study.study().c_str(), W_OK) == 0 ? study.study() : ".");
  const fs::path path = (folder / "study.csv").lexically_normal();
  if (fs::exists(path)) {
    throw InputError("{}: is there already. Fill it in, and run `vigil study {}`.", path.string(),
                     path.string());
  }
  require_writable_folder(folder);
  catch_interrupts();
  const std::string csv = to_csv(draft_of(files, study, folder, inputs));
  fs::create_directories(folder);
  write_whole_file(path, "\xEF\xBB\xBF" + csv);  // Excel needs the mark to read UTF-8
  v1::StudyDraft told;
  told.set_draft(to_utf8(path.string()));
  told.set_recordings(static_cast<int>(files.size()));
  if (arguments.has("json")) print_line(to_json(told));
  (arguments.has("json") ? print_note : print_line)(fmt::format(
      "Nothing was analysed yet. Wrote a draft of the study's table, with {0}: {1}\n"
      "Check the participants, which are guessed from the file names. Fill in the groups, and the "
      "classes as T1;T2.\nThen run: vigil study {1}",
      count_of(std::ssize(files), "recording"), path.string()));
  return true;
}

}  // namespace vigil::cli
