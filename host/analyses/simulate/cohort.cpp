#include "host/analyses/simulate/cohort.h"

#include <cmath>
#include <numeric>

#include "host/core/errors.h"
#include "host/core/rows.h"
#include "host/core/text.h"
#include "host/recordings/tables/table.h"
#include "vigil/v1/simulate.pb.h"

namespace vigil {
namespace {

constexpr int kMaxSimulatedParticipants = 999;

// Round figures that make the groups differ, and no claim about real patients.
struct GroupProfile {
  double responders;
  double awareness;  // of one who does not respond
  double crs_r;      // NaN for the healthy
};

GroupProfile profile_of(const std::string& group) {
  if (group == "UWS") return {0.25, 0.1, 5.5};
  if (group.starts_with("MCS") || group == "EMCS") return {0.5, 0.35, 10.5};
  if (group.ends_with("LIS")) return {0.8, 0.6, 16};
  return {1, 0.6, NAN};
}

std::pair<std::string, int> parse_group(const std::string& text) {
  const std::vector<std::string> parts = split(text, ':');
  const double size = parts.size() == 2 ? parse_number(parts[1]).value_or(0) : 0;
  const bool printable =
      std::ranges::none_of(text, [](unsigned char c) { return c < ' ' || c == '"'; });
  if (!printable || parts[0].empty() || size < 1 || size > kMaxSimulatedParticipants ||
      size != std::floor(size)) {
    throw InputError("--cohort has '{}'. Give each group with its size, as in UWS:8,MCS:13.", text);
  }
  return {diagnosis_name(parts[0]), static_cast<int>(size)};
}

void add_group(const v1::SimulateSpec& spec, int index,
               std::vector<SimulatedParticipant>& participants) {
  const auto [group, size] = parse_group(spec.cohort(index));
  const GroupProfile profile = profile_of(group);
  const double share = spec.responders().empty()
                           ? profile.responders
                           : spec.responders(std::min(index, spec.responders_size() - 1));
  RandomStream random(spec.seed(), "cohort", index);
  std::vector<int> order(size);
  std::iota(order.begin(), order.end(), 0);
  random.shuffle(order);
  for (const int place : order) {
    const bool responds = place < std::lround(share * size);
    const std::uint64_t seed = random.bits();
    const double erd = std::min(1.0, spec.erd() * random.uniform(0.85, 1.15));
    const double awareness = profile.awareness + (responds ? 0.3 : 0) + random.uniform(-0.1, 0.1);
    participants.push_back({fmt::format("sub-sim{:03}", participants.size() + 1), group, seed,
                            responds, responds ? erd : 0, spec.awareness() * awareness});
  }
}

struct DrawnScores {
  double crs_r = NAN;
  double whim = NAN;
  std::string injury;
  double months = NAN;
  double age = NAN;
  std::string outcome;
};

DrawnScores draw_scores(const SimulatedParticipant& participant) {
  RandomStream random(participant.seed, "scores");
  DrawnScores scores{.age = std::round(random.uniform(18, 75))};
  const double typical = profile_of(participant.group).crs_r;
  if (std::isnan(typical)) return scores;
  scores.crs_r = std::clamp(std::round(typical + 3 * random.normal()), 0.0, 23.0);
  scores.whim = std::clamp(std::round(1.8 * scores.crs_r + 6 * random.normal()), 0.0, 62.0);
  scores.injury = random.uniform() < 0.4 ? "traumatic" : "non-traumatic";
  scores.months = std::round(3 - 20 * std::log(random.uniform()));
  scores.outcome = participant.responds ? "positive" : "negative";
  return scores;
}

std::string bids_cell(double value) { return std::isnan(value) ? "n/a" : fmt::format("{}", value); }

}  // namespace

std::vector<SimulatedParticipant> draw_participants(const v1::SimulateSpec& spec) {
  if (spec.cohort().empty()) {
    if (!spec.responders().empty())
      throw InputError("--responders needs --cohort. For one non-responder give --erd 0.");
    return {{"", "", spec.seed(), true, spec.erd(), spec.awareness()}};
  }
  if (spec.responders_size() > 1 && spec.responders_size() != spec.cohort_size()) {
    throw InputError("--responders has {} shares for {} groups. Give one, or one for each.",
                     spec.responders_size(), spec.cohort_size());
  }
  std::vector<SimulatedParticipant> participants;
  for (int index = 0; index < spec.cohort_size(); ++index) {
    add_group(spec, index, participants);
    if (participants.size() > kMaxSimulatedParticipants)
      throw InputError("--cohort has over {} participants. Ask for fewer.",
                       kMaxSimulatedParticipants);
  }
  return participants;
}

void describe_cohort(const std::vector<SimulatedParticipant>& participants,
                     const std::vector<SimulatedRun>& runs, Result& result) {
  std::string& listed = result.files["participants.tsv"] =
      "participant_id\tgroup\tcrs_r\twhim\tinjury\tmonths\tage\n";
  for (const SimulatedParticipant& own : participants) {
    const DrawnScores s = draw_scores(own);
    listed += fmt::format("{}\t{}\t{}\t{}\t{}\t{}\t{}\n", own.name, own.group, bids_cell(s.crs_r),
                          bids_cell(s.whim), s.injury.empty() ? "n/a" : s.injury,
                          bids_cell(s.months), s.age);
    add_row(result.tables["scores"], {{"participant", own.name},
                                      {"group", own.group},
                                      {"crs_r", s.crs_r},
                                      {"whim", s.whim},
                                      {"injury", s.injury},
                                      {"months", s.months},
                                      {"age", s.age}});
    add_row(result.tables["truth"], {{"participant", own.name},
                                     {"group", own.group},
                                     {"responds", static_cast<int>(own.responds)},
                                     {"erd", own.erd},
                                     {"awareness", own.awareness}});
  }
  for (const SimulatedRun& run : runs) {
    const SimulatedParticipant& own = participants[run.participant];
    const DrawnScores s = draw_scores(own);
    add_row(result.tables["study"], {{"participant", own.name},
                                     {"group", own.group},
                                     {"paradigm", run.paradigm},
                                     {"file", run.file},
                                     {"classes", join(run.schedule.classes, ";")},
                                     {"crs_r", s.crs_r},
                                     {"outcome", s.outcome}});
  }
  result.files["dataset_description.json"] =
      "{\"Name\": \"Simulated by vigil\", \"BIDSVersion\": \"1.9.0\"}\n";
}

}  // namespace vigil
