#include "host/analyses/study/roster.h"

#include "host/analyses/shared/cohorts/groups.h"
#include "host/core/errors.h"
#include "host/core/sha256.h"
#include "host/core/text.h"
#include "host/core/unicode.h"
#include "host/core/vectors.h"
#include "host/recordings/bids.h"
#include "host/recordings/files/companions.h"
#include "host/recordings/tables/manifest.h"
#include "host/trials/cues.h"
#include "vigil/v1/study.pb.h"

namespace vigil {
namespace {

constexpr std::size_t kMaxStudyGroups = 12;

struct Listing {
  std::vector<ManifestRow> rows;
  std::string folder;
  std::optional<std::string> clinical_table;
};

Listing list_study(const std::string& study, Inputs& inputs) {
  Listing listing{.folder = study};
  for (const BidsRecording& each : list_bids_recordings(study, inputs)) {
    listing.rows.push_back({each.participant, "", each.file, each.session, each.task});
  }
  if (!listing.rows.empty()) {
    listing.clinical_table = find_bids_participants(study, inputs);
    return listing;
  }
  if (!inputs.has_file(study)) {
    throw InputError(
        "{}: is neither a table of runs nor a BIDS folder with sub-*/eeg/*_eeg files. Check the "
        "path. On a folder of other recordings, the command `vigil study FOLDER` drafts the table.",
        study);
  }
  const Manifest manifest(study, inputs);
  for (int row = 0; row < manifest.table().rows(); ++row) {
    const std::vector<std::string>& classes = manifest.rows()[row].classes;
    if (classes.empty() || (classes.size() == 2 && classes[0] != classes[1])) continue;
    manifest.table().refuse(row,
                            "The classes need two different event labels. Write them as T1;T2.");
  }
  return {manifest.rows(), folder_of(study), study};
}

void keep_paradigms(const v1::StudySpec& spec, std::vector<ManifestRow>& rows) {
  if (spec.paradigms().empty()) return;
  std::vector<std::string> present;
  for (const ManifestRow& row : rows) add_new(present, row.paradigm);
  const std::vector<std::string> wanted =
      named_groups(vector_of(spec.paradigms()), present, "--paradigms");
  std::erase_if(rows, [&](const ManifestRow& row) { return index_of(wanted, row.paradigm) < 0; });
}

// The start of `name` in plain letters, and digits that tell it from all others.
std::string file_name_for(const std::string& name, const std::string& identity) {
  std::string readable = name.substr(0, 80);
  std::ranges::replace_if(
      readable,
      [](char c) { return c != '-' && (c < '0' || c > '9') && ((c | 32) < 'a' || (c | 32) > 'z'); },
      '_');
  return readable + "-" + sha256_of_bytes(identity).substr(0, 8);
}

std::string id_of(const RosterRun& run, const std::string& participant, const std::string& folder) {
  std::vector<std::string> identity{participant, run.session, run.paradigm, join(run.classes)};
  for (const std::string& file : run.files) {
    const std::filesystem::path relative = std::filesystem::path(file).lexically_relative(folder);
    identity.push_back(relative.empty() ? file : relative.string());
  }
  const std::string stem = base_name(stem_of(run.files[0]));
  return file_name_for(stem.starts_with(participant) ? stem : participant + "_" + stem,
                       join(identity, "\n"));
}

void add_runs(const Listing& listing, const v1::StudySpec& spec, Roster& roster) {
  std::set<std::pair<std::string, std::vector<std::string>>> seen;
  std::map<std::tuple<int, std::string, std::string, std::vector<std::string>>, std::size_t> pools;
  for (const ManifestRow& row : listing.rows) {
    if (!seen.emplace(row.file, row.classes).second) {
      throw InputError("{}: lists {} twice. List each run once.", spec.study(), row.file);
    }
    const int participant = add_new(roster.participants, row.participant);
    const auto [pool, is_new] = pools.try_emplace(
        {participant, row.session, row.paradigm, row.classes}, roster.runs.size());
    if (is_new || !spec.pool())
      roster.runs.push_back({participant, row.session, row.paradigm, {}, row.classes});
    (spec.pool() ? roster.runs[pool->second] : roster.runs.back()).files.push_back(row.file);
  }
  for (RosterRun& run : roster.runs)
    run.id = id_of(run, roster.participants[run.participant], listing.folder);
}

void settle_groups(const Listing& listing, const v1::StudySpec& spec, Roster& roster) {
  std::vector<std::string>& groups = roster.clinical.groups;
  for (const ManifestRow& row : listing.rows) {
    std::string& group = groups[index_of(roster.participants, row.participant)];
    if (!row.group.empty() && !group.empty() && name_key(group) != name_key(row.group)) {
      throw InputError("{}: puts {} in {}, and the scores in {}. Correct one of the two.",
                       spec.study(), row.participant, row.group, group);
    }
    if (!row.group.empty()) group = row.group;
  }
  roster.compared_groups = ordered_groups(groups);
  std::ranges::replace(groups, std::string(),
                       std::string(roster.compared_groups.empty() ? "all" : "no group"));
  roster.groups = ordered_groups(groups);
  if (roster.groups.size() > kMaxStudyGroups) {
    throw InputError("{}: has {} groups; the limit is {}. Check the group column.", spec.study(),
                     roster.groups.size(), kMaxStudyGroups);
  }
  if (!spec.groups().empty()) {
    roster.compared_groups =
        named_groups(vector_of(spec.groups()), roster.compared_groups, "--groups");
  } else if (std::ssize(roster.compared_groups) -
                 std::ranges::count_if(roster.compared_groups, is_control_group) >=
             2) {
    std::erase_if(roster.compared_groups, is_control_group);
  }
}

// A table given by --scores comes first, and the study's own fills what it leaves open.
void add_records(const ClinicalRecords& from, ClinicalRecords& to) {
  to.session_crs_r.insert(from.session_crs_r.begin(), from.session_crs_r.end());
  to.session_whim.insert(from.session_whim.begin(), from.session_whim.end());
  for (std::size_t p = 0; p < to.groups.size(); ++p) {
    if (to.groups[p].empty()) to.groups[p] = from.groups[p];
    for (const auto member :
         {&ClinicalRecords::crs_r, &ClinicalRecords::whim, &ClinicalRecords::traumatic,
          &ClinicalRecords::months, &ClinicalRecords::age}) {
      if (std::isnan((to.*member).values[p])) (to.*member).values[p] = (from.*member).values[p];
    }
  }
}

}  // namespace

std::string participant_file_name(const std::string& participant) {
  return file_name_for(participant, participant);
}

Roster read_roster(const v1::StudySpec& spec, Inputs& inputs) {
  for (const v1::NameList& pair : spec.classes()) require_two_classes(vector_of(pair.names()));
  Listing listing = list_study(spec.study(), inputs);
  keep_paradigms(spec, listing.rows);
  const std::vector<std::string> named = vector_of(spec.groups());
  for (ManifestRow& row : listing.rows) row.group = without_mcs_grade(row.group, named);
  Roster roster;
  add_runs(listing, spec, roster);
  roster.clinical = no_clinical_records(roster.participants.size());
  for (const auto& table :
       {spec.has_scores() ? std::optional(spec.scores()) : std::nullopt, listing.clinical_table}) {
    if (table)
      add_records(
          read_clinical_records(*table, roster.participants, named, inputs, roster.warnings),
          roster.clinical);
  }
  settle_groups(listing, spec, roster);
  return roster;
}

}  // namespace vigil
