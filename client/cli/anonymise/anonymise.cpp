#include "client/cli/anonymise/anonymise.h"

#include <algorithm>
#include <fstream>
#include <set>

#include "client/cli/anonymise/headers.h"
#include "client/cli/terminal.h"
#include "host/core/atomic_file.h"
#include "host/core/hdf5/node.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/jobs/envelope.h"
#include "host/jobs/spec_fields.h"
#include "host/recordings/files/binary.h"
#include "host/recordings/files/companions.h"
#include "host/recordings/files/encoding.h"
#include "host/recordings/formats/hdf5_recording.h"
#include "host/recordings/read.h"
#include "vigil/v1/reading.pb.h"

namespace vigil::cli {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMostLabelsShown = 40;
constexpr std::int64_t kLargestTextHeaderBytes = 256 << 20;

bool has_extension(const std::string& file, std::initializer_list<std::string_view> extensions) {
  return std::ranges::count(extensions, extension_of(file)) > 0;
}

bool is_brainvision_text(const std::string& file) {
  return has_extension(file, {".vhdr", ".vmrk", ".ahdr", ".amrk"});
}

bool is_table_or_text(const std::string& file, const std::string& head) {
  if (has_extension(file, {".xlsx", ".csv", ".tsv", ".txt"})) return true;
  return head.find('\0') == std::string::npos && !head.starts_with("MATLAB") &&
         !has_extension(fs::path(file).parent_path(), {".mff"});
}

void add_free_text(const Recording& recording, std::set<std::string>& texts) {
  for (const Event& event : recording.events) {
    for (const std::string& text : {event.label, event.block, event.category, event.question}) {
      if (!text.empty() && !parse_number(text)) texts.insert("'" + text + "'");
    }
  }
}

std::vector<std::string> warnings_about(const std::set<std::string>& labels) {
  if (labels.empty()) return {};
  return {
      "Events' labels and notes are free text, and cannot be cleaned. Check that these name no "
      "one: " +
      join_some(vector_of(labels), kMostLabelsShown) +
      (labels.size() > kMostLabelsShown ? ". `vigil info` lists them all." : ".")};
}

std::optional<Recording> header_of(const std::string& name, Inputs& inputs) {
  try {
    return read_recording(name, inputs, v1::Reading(), [](const auto& channels) {
      return channels.empty() ? std::vector<int>() : std::vector{0};
    });
  } catch (const InputError&) {
    return {};
  }
}

bool reads_alike(const Recording& one, const Recording& other) {
  const auto event = [](const Event& e) { return std::tie(e.onset_s, e.duration_s, e.label); };
  const auto segment = [](const Segment& s) { return std::tie(s.samples, s.start_s); };
  return one.rate_hz == other.rate_hz &&
         std::ranges::equal(one.events, other.events, {}, event, event) &&
         std::ranges::equal(one.segments, other.segments, {}, segment, segment);
}

[[noreturn]] void refuse_cleaning(const std::string& file, std::string_view cause) {
  throw InputError("{}: {}, so nothing was uploaded. Run `vigil convert --anonymise` on it first.",
                   file, cause);
}

class Anonymiser {
 public:
  explicit Anonymiser(fs::path folder) : folder_(std::move(folder)) {}

  // Returns the name to use in its place.
  std::string add_input(const std::string& name, bool is_personal) {
    if (const auto known = renamed_.find(name); known != renamed_.end()) return known->second;
    const std::vector<std::string> files = files_of(name, inputs_);
    std::map<std::string, std::string> names = neutral_names(name, files);
    if (names.empty()) kept_names_.push_back(name);
    const std::string stem = names.empty() ? "" : stem_of(names[name]);
    std::vector<std::string> recordings;
    for (const std::string& file : files) {
      if (interrupted()) throw Cancelled();
      const std::string& sent_as = names.try_emplace(file, file).first->second;
      if (!paths_.contains(sent_as)) paths_[sent_as] = clean_copy(file, stem, is_personal);
      if (paths_[sent_as] != file && !has_extension(file, {".vmrk", ".amrk"}))
        recordings.push_back(file);
    }
    std::map<std::string, fs::path> own;
    for (const auto& [file, sent_as] : names) {
      if (paths_.contains(sent_as)) own[sent_as] = paths_[sent_as];
    }
    Inputs cleaned(own);
    for (const std::string& file : recordings) verify(file, names[file], cleaned);
    return renamed_[name] = stem.empty() ? name : names[name];
  }

  void describe(v1::AnonymousJob& job) const {
    for (const auto& [name, path] : paths_) (*job.mutable_files())[name] = path;
    std::vector<std::string> warnings = warnings_about(labels_);
    if (!uncleaned_.empty()) {
      warnings.push_back(
          "These files have no header to clean, and are sent with all that they hold: " +
          join_some(vector_of(uncleaned_)) + ".");
    }
    if (!kept_names_.empty()) {
      warnings.push_back("These are sent under their own paths, as are the files that they list: " +
                         join_some(kept_names_) + ".");
    }
    append(warnings, dropped_warnings_);
    for (const std::string& warning : warnings) job.add_warnings(to_utf8(warning));
  }

 private:
  // For one file with its companions and sidecars. None for a study, whose parts name each other.
  std::map<std::string, std::string> neutral_names(const std::string& name,
                                                   const std::vector<std::string>& files) const {
    if (!inputs_.has_file(name)) return {};
    const bool is_bids = base_name(name).starts_with("sub-") && stem_of(name).ends_with("_eeg");
    const std::string start = fmt::format("{}-{}", is_bids ? "sub" : "file", renamed_.size() + 1);
    const std::string stem = is_bids ? start + "_eeg" : start;
    std::map<std::string, std::string> names;
    std::set<std::string> taken;
    for (const std::string& file : std::set(files.begin(), files.end())) {
      const std::string base = base_name(file);
      if (is_bids && file != name && has_extension(file, {".tsv", ".json"})) {
        names[file] = start + "_" + base.substr(base.rfind('_') + 1);
      } else if (file == name || is_brainvision_text(name)) {
        names[file] = stem + extension_of(file);
      } else {
        return {};
      }
      if (!taken.insert(names[file]).second) return {};
    }
    return names;
  }

  // The file itself if there is nothing to remove.
  fs::path clean_copy(const std::string& file, const std::string& stem, bool is_personal) {
    fs::path copy = folder_ / std::to_string(paths_.size());
    const InputFile opened(file, inputs_);
    const std::string head = opened.head(4096);
    if (is_brainvision_text(file)) {
      const std::string text = opened.head(kLargestTextHeaderBytes);
      const bool is_wide = head.find('\0') != std::string::npos;
      write_whole_file(copy, clean_brainvision(is_wide ? decode_text(text) : text, stem));
      has_brainvision_ = true;
      return copy;
    }
    if (has_brainvision_ && has_extension(file, {".eeg", ".dat", ".seg", ".avg"})) return file;
    if (const auto overwrites = header_overwrites(file)) {
      overwrite_copy(file, *overwrites, copy);
      return copy;
    }
    if (head.starts_with("\x89HDF") && is_personal) return clean_hdf5(file, copy);
    if (is_personal && !is_table_or_text(file, head)) {
      refuse_cleaning(file, "--anonymise cannot clean the header of this format");
    }
    uncleaned_.insert(file);
    return file;
  }

  static void overwrite_copy(const std::string& file, const std::vector<Overwrite>& overwrites,
                             const fs::path& copy) {
    std::error_code error;
    fs::copy_file(file, copy, error);
    if (error) throw_write_error(copy, error.value());
    fs::permissions(copy, fs::perms::owner_read | fs::perms::owner_write);
    std::fstream out(copy, std::ios::in | std::ios::out | std::ios::binary);
    for (const Overwrite& part : overwrites) {
      out.seekp(part.offset).write(part.bytes.data(), std::ssize(part.bytes));
    }
    if (!out.flush()) throw_write_error(copy, errno);
  }

  fs::path clean_hdf5(const std::string& file, const fs::path& copy) {
    const hdf5::Node root = hdf5::Node::open(file, file);
    if (root.find("data") && root.find("channels")) {
      v1::Reading whole;
      whole.set_keep_bad_stretches(true);
      whole.set_keep_unplaced(true);
      Recording recording = read_recording(file, inputs_, whole);
      write_anonymous_recording(recording, copy);
      append(dropped_warnings_, recording.warnings);
      return copy;
    }
    if (!root.text_attribute("format").starts_with("vigil ")) {
      refuse_cleaning(file, "--anonymise cannot clean the header of this format");
    }
    uncleaned_.insert(file);
    return file;
  }

  void verify(const std::string& file, const std::string& sent_as, Inputs& cleaned) {
    const std::optional<Recording> original = header_of(file, inputs_);
    if (!original) return;
    add_free_text(*original, labels_);
    const std::optional<Recording> copy = header_of(sent_as, cleaned);
    if (copy && reads_alike(*original, *copy)) return;
    refuse_cleaning(file, "without its dates and names it would be read differently");
  }

  const fs::path folder_;
  Inputs inputs_;
  bool has_brainvision_ = false;
  std::map<std::string, std::string> renamed_;
  std::map<std::string, fs::path> paths_;
  std::set<std::string> labels_;
  std::set<std::string> uncleaned_;
  std::vector<std::string> kept_names_;
  std::vector<std::string> dropped_warnings_;
};

void replace_all(std::string& text, const std::string& old_part, const std::string& new_part) {
  if (old_part.empty()) return;
  for (std::size_t at = 0; (at = text.find(old_part, at)) != std::string::npos;
       at += new_part.size()) {
    text.replace(at, old_part.size(), new_part);
  }
}

}  // namespace

v1::AnonymousJob anonymise(const v1::JobSpec& spec, const fs::path& folder) {
  const std::unique_ptr<Message> own(content_of(spec).New());
  own->CopyFrom(content_of(spec));
  Anonymiser anonymiser(folder);
  for (const SpecOption& option : options_of(*own)) {
    if (!rule_of(option).input()) continue;
    const Message& owner = owner_of(*own, option);
    const Field* field = option.path.back();
    std::vector<std::string> names(value_count(owner, field));
    for (int i = 0; i < std::ssize(names); ++i) {
      const std::string name = field->is_repeated()
                                   ? owner.GetReflection()->GetRepeatedString(owner, field, i)
                                   : owner.GetReflection()->GetString(owner, field);
      names[i] = anonymiser.add_input(name, !option.flag.starts_with("leadfield"));
    }
    if (!names.empty()) set_option(*own, option, names);
  }
  v1::AnonymousJob job;
  enclose(analysis_in(spec), *own, *job.mutable_spec());
  anonymiser.describe(job);
  return job;
}

// Warnings quote the names of other files too, and labels, so none is stored.
void write_anonymous_recording(Recording& recording, const fs::path& destination) {
  const std::string name = std::exchange(recording.name, "anonymised");
  std::vector<std::string> warnings = std::exchange(recording.warnings, {});
  recording.start_time_s.reset();
  for (std::string& step : recording.cleaning) replace_all(step, name, recording.name);
  write_hdf5_recording(recording, destination);
  recording.name = name;
  recording.warnings = std::move(warnings);
}

std::vector<std::string> free_text_warnings(const Recording& recording) {
  std::set<std::string> labels;
  add_free_text(recording, labels);
  return warnings_about(labels);
}

}  // namespace vigil::cli
