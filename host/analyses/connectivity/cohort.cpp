#include "host/analyses/connectivity/cohort.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include "host/analyses/shared/head_models/decoding_result.h"
#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/unicode.h"
#include "host/core/vectors.h"
#include "host/recordings/files/companions.h"
#include "host/recordings/tables/manifest.h"
#include "host/trials/load.h"
#include "vigil/v1/connectivity.pb.h"

namespace vigil {
namespace {

const std::string kOnlyGroup = "all";

class StudyReader {
 public:
  StudyReader(const v1::ConnectivitySpec& spec, Inputs& inputs, std::vector<std::string>& warnings)
      : spec_(spec),
        inputs_(inputs),
        warnings_(warnings),
        manifest_(spec.study(), inputs),
        table_(manifest_.table()),
        time_column_(table_.find_column({"time", "time s", "epoch time", "peak time"})) {}

  ConnectivityStudy read() {
    append(warnings_, table_.warnings());
    choose_groups();
    std::vector<int> order(table_.rows());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](int row) {
      return std::tie(manifest_.rows()[row].participant, manifest_.rows()[row].file);
    });
    for (const int row : order) add_row(row);
    if (!skipped_.empty()) {
      warnings_.push_back(fmt::format(
          "{} left out, since decoding was not significant: {}. --all-runs keeps such runs.",
          count_of(std::ssize(skipped_), "run"), join_some(skipped_)));
    }
    for (int group = 0; group < std::ssize(study_.groups); ++group) {
      if (std::ranges::count(study_.group_of, group) > 0) continue;
      throw InputError(
          "{}: no run of group {} has a significant decoding result. Choose other --groups, or add "
          "--all-runs.",
          spec_.study(), study_.groups[group]);
    }
    return std::move(study_);
  }

 private:
  void choose_groups() {
    std::vector<std::string> present;
    for (const ManifestRow& row : manifest_.rows()) {
      if (!row.group.empty()) add_new(present, row.group);
    }
    ungrouped_ = present.empty();
    if (ungrouped_) present.push_back(kOnlyGroup);
    for (const std::string& name : spec_.groups()) {
      const auto found = std::ranges::find(present, name_key(diagnosis_name(name)), name_key);
      if (found == present.end() || std::ranges::count(study_.groups, *found) > 0) {
        throw InputError("{}: --groups has '{}'. Choose, once each, from: {}.", spec_.study(), name,
                         join_some(present));
      }
      study_.groups.push_back(*found);
    }
    if (study_.groups.empty()) study_.groups = present;
    if (study_.groups.size() > kMaxGroups) {
      throw InputError("{}: has {} groups. Choose up to {} with --groups.", spec_.study(),
                       study_.groups.size(), kMaxGroups);
    }
  }

  void add_row(int row) {
    const ManifestRow& listed = manifest_.rows()[row];
    if (listed.group.empty() && !ungrouped_ && spec_.groups().empty()) {
      table_.refuse(row, "The group is missing. Fill it in, or name the others with --groups.");
    }
    const auto group = std::ranges::find(study_.groups, ungrouped_ ? kOnlyGroup : listed.group);
    if (group == study_.groups.end()) return;
    const DecodingResult* decoded = listed.result.empty() ? nullptr : &decoding_of(row);
    if (decoded != nullptr && !decoded->significant && !spec_.all_runs()) {
      return skipped_.push_back(listed.file);
    }
    manifest_.require_file(row, inputs_);
    const EpochRule rule = rule_of(row, decoded);
    if (!seen_.emplace(listed.file, rule.classes, rule.centre_s).second) {
      table_.refuse(row, "An earlier row gives the same epochs. List each run once.");
    }
    if (study_.participants.empty() || study_.participants.back() != listed.participant) {
      study_.participants.push_back(listed.participant);
      study_.group_of.push_back(static_cast<int>(group - study_.groups.begin()));
    }
    study_.runs.push_back({static_cast<int>(study_.participants.size()) - 1, listed.file, rule});
  }

  const DecodingResult& decoding_of(int row) {
    const ManifestRow& listed = manifest_.rows()[row];
    if (!inputs_.has_file(result_file(listed.result, inputs_))) {
      table_.refuse(row, fmt::format("There is no result at {}. Give an output folder of vigil "
                                     "decode, as a path from the table's folder.",
                                     listed.result));
    }
    if (!decodings_.contains(listed.result)) {
      decodings_.emplace(listed.result, read_decoding_result(listed.result, inputs_));
    }
    const DecodingResult& decoded = decodings_.at(listed.result);
    // A recording may be a folder, whose files the result lists.
    const auto is_own = [&](const std::string& read) {
      return std::ranges::count(split(read, '/'), base_name(listed.file)) > 0;
    };
    if (std::ranges::none_of(decoded.files, is_own)) {
      warnings_.push_back(fmt::format("{} was not made from a file called {}. Check row {} of {}.",
                                      listed.result, base_name(listed.file), table_.line(row),
                                      spec_.study()));
    }
    return decoded;
  }

  // The row itself comes first, then its result's peak, then the job's options. The job's classes
  // come before the result's, so that one of the two can be chosen.
  EpochRule rule_of(int row, const DecodingResult* decoded) const {
    EpochRule rule{.classes = {spec_.classes().begin(), spec_.classes().end()},
                   .length_s = spec_.epoch(),
                   .limit_uv = rejection_threshold_uv(spec_.reading())};
    if (rule.classes.empty() && decoded != nullptr) rule.classes = decoded->classes;
    if (!manifest_.rows()[row].classes.empty()) rule.classes = manifest_.rows()[row].classes;
    std::optional<double> time_s =
        time_column_ ? table_.find_number(row, *time_column_) : std::nullopt;
    if (!time_s && decoded != nullptr) time_s = decoded->peak_time_s;
    if (!time_s && spec_.has_time()) time_s = spec_.time();
    if (time_s && rule.classes.empty()) {
      table_.refuse(row,
                    "A time counts from events, and none are named. Add --classes or a classes "
                    "column.");
    }
    if (!time_s && !rule.classes.empty()) {
      table_.refuse(row, "The epochs have no time. Add --time, or a time or result column.");
    }
    rule.centre_s = time_s.value_or(0);
    return rule;
  }

  const v1::ConnectivitySpec& spec_;
  Inputs& inputs_;
  std::vector<std::string>& warnings_;
  const Manifest manifest_;
  const InputTable& table_;
  const std::optional<int> time_column_;
  bool ungrouped_ = false;
  ConnectivityStudy study_;
  std::map<std::string, DecodingResult> decodings_;
  std::set<std::tuple<std::string, std::vector<std::string>, double>> seen_;
  std::vector<std::string> skipped_;
};

}  // namespace

ConnectivityStudy read_connectivity_study(const v1::ConnectivitySpec& spec, Inputs& inputs,
                                          std::vector<std::string>& warnings) {
  return StudyReader(spec, inputs, warnings).read();
}

}  // namespace vigil
