#include "host/analyses/study/study_run.h"

#include "host/analyses/shared/designs/design.h"
#include "host/analyses/shared/fbcsp/montage_choice.h"
#include "host/core/errors.h"
#include "host/core/sha256.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/recordings/channels/names.h"
#include "host/recordings/read.h"
#include "host/trials/cues.h"
#include "vigil/v1/study.pb.h"

namespace vigil {
namespace {

using Classes = std::vector<std::string>;

Array texts(std::vector<std::string> values) { return Array::along("item", std::move(values)); }

Classes choose_classes(const std::vector<Classes>& candidates,
                       const std::vector<Recording>& headers, bool one_will_do) {
  std::vector<Event> events;
  for (const Recording& header : headers) append(events, header.events);
  const auto is_cued = [&](const std::string& name) {
    return std::ranges::any_of(headers, [&](const Recording& header) {
      return find_event_label(header, name).has_value();
    });
  };
  for (const Classes& pair : candidates) {
    if (std::ranges::all_of(pair, is_cued)) return pair;
  }
  for (const Classes& pair : candidates) {
    if (one_will_do && std::ranges::any_of(pair, is_cued)) return pair;
  }
  std::set<std::string> labels;
  for (const Event& event : events) labels.insert(event.label);
  if (candidates.empty() && labels.size() == 2) return vector_of(labels);
  std::vector<std::string> sought;
  sought.reserve(candidates.size());
  for (const Classes& pair : candidates) sought.push_back(join(pair, " and "));
  throw InputError(
      "{}: {}. Its events are: {}. Name two with --classes, or in a classes column.",
      headers[0].name,
      sought.empty() ? "no classes are named" : "lacks the classes " + join(sought, ", or "),
      events.empty() ? "none" : describe_events(events));
}

// The same bytes get the same folds under any name. Different runs do not share relabelings, so
// that their p-values are independent and can be combined.
std::uint64_t seed_of_content(const std::vector<std::string>& recordings_sha256) {
  constexpr int kDigits = 8;
  return std::stoull(sha256_of_bytes(join(recordings_sha256)).substr(0, kDigits), nullptr, 16);
}

}  // namespace

std::string same_recording_error(const std::string& file, const std::string& earlier) {
  return fmt::format("{}: is the same recording as {}, which would count twice. List it once.",
                     file, earlier);
}

std::string run_folder(const RosterRun& run) { return "runs/" + run.id + "/"; }

v1::DecodeSpec RunDecoder::job_for(const RosterRun& run) const {
  v1::DecodeSpec job = spec_.decode();
  job.mutable_files()->Assign(run.files.begin(), run.files.end());
  job.clear_classes();
  job.set_stop_after(spec_.stop_after());
  job.set_seed(spec_.seed());
  return job;
}

std::vector<Classes> RunDecoder::candidate_classes(const RosterRun& run) const {
  if (!run.classes.empty()) return {run.classes};
  std::vector<Classes> candidates;
  for (const v1::NameList& pair : spec_.classes()) candidates.push_back(vector_of(pair.names()));
  return candidates;
}

std::vector<Recording> RunDecoder::headers_of(const RosterRun& run, const Context& context) const {
  std::vector<Recording> headers;
  for (const std::string& file : run.files) {
    context.check_cancelled();
    for (const std::string& part : files_of(file, context.inputs)) context.inputs.locate(part);
    headers.push_back(read_recording(file, context.inputs, spec_.decode().reading(),
                                     [](const auto&) { return std::vector<int>(); }));
  }
  return headers;
}

Classes RunDecoder::classes_of(const RosterRun& run, const Context& context) const {
  return choose_classes(candidate_classes(run), headers_of(run, context), true);
}

RunDecoder::Check RunDecoder::check(const RosterRun& run, const Context& context) const {
  Check found{job_for(run)};
  const std::vector<Recording> headers = headers_of(run, context);
  const Classes classes = choose_classes(candidate_classes(run), headers, false);
  found.job.mutable_classes()->Assign(classes.begin(), classes.end());
  std::vector<Trial> cues;
  for (int file = 0; file < std::ssize(headers); ++file)
    append(cues, find_cues(headers[file], file, classes));
  choose_design(cues, found.job.design(), found.job.folds(), found.job.seed(),
                join_some(run.files, 3));
  choose_montage(found.job, context);
  found.trials = static_cast<int>(cues.size());
  return found;
}

std::string RunDecoder::key(const RosterRun& run, const Context& context) const {
  v1::DecodeSpec job = job_for(run);
  for (const Classes& pair : candidate_classes(run))
    job.mutable_classes()->Add(pair.begin(), pair.end());
  try {
    return run.id + jobs_.fingerprint("decode", job, context);
  } catch (const InputError& unreadable) {
    return run.id + unreadable.what();
  }
}

Arrays RunDecoder::decode(const RosterRun& run, const Context& context) const {
  try {
    v1::DecodeSpec job = check(run, context).job;
    std::vector<std::string> hashes;
    for (const std::string& file : run.files)
      hashes.push_back(recording_sha256(file, context.inputs));
    job.set_seed(job.seed() + seed_of_content(hashes));
    SubJobs::Outcome done = jobs_.run("decode", job, context);
    Arrays unit{{"summary", texts({done.result.summary->SerializeAsString()})},
                {"recordings", texts(hashes)},
                {"null_peaks", done.result.arrays.at("null_peak")}};
    if (const auto regions = done.result.tables.find("regions");
        regions != done.result.tables.end()) {
      unit.emplace("regions", Array::along("region", regions->second.column("region")));
      unit.emplace("contributions", Array::along("region", regions->second.column("difference")));
    }
    for (const char* name : {"report.html", "result.h5", "summary.json"}) {
      add_unit_file(unit, run_folder(run) + name, std::move(done.files.at(name)));
    }
    return unit;
  } catch (const InputError& error) {
    context.advance(1);
    return {{"error", texts({to_utf8(error.what())})}};
  }
}

RunOutcome RunDecoder::outcome_of(const Arrays& unit) {
  if (unit.contains("error")) return {unit.at("error").as<std::string>()[0]};
  RunOutcome outcome{.recordings_sha256 = unit.at("recordings").as<std::string>()};
  if (!outcome.summary.ParseFromString(unit.at("summary").as<std::string>()[0])) {
    return {"Its channels or events have names that are not UTF-8. Rename them."};
  }
  if (unit.contains("null_peaks")) outcome.null_peaks = unit.at("null_peaks").as<double>();
  if (!unit.contains("regions")) return outcome;
  outcome.regions = unit.at("regions").as<std::string>();
  outcome.contributions = unit.at("contributions").as<double>();
  return outcome;
}

}  // namespace vigil
