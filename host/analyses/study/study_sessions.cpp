// Each day's clinical scores against that day's accuracy, after Dayan et al. (2019).
#include "host/analyses/study/decoded_study.h"
#include "host/core/rows.h"
#include "host/core/vectors.h"

namespace vigil {
namespace {

constexpr std::size_t kFewestSessionsAlone = 4;

double score_of(const std::map<SessionKey, double>& scores, const SessionKey& key) {
  const auto found = scores.find(key);
  return found == scores.end() ? NAN : found->second;
}

Table session_table(const DecodedStudy& study) {
  std::map<SessionKey, std::vector<const DecodedRun*>> sessions;
  for (const DecodedRun& run : study.runs) {
    if (!run.listed.session.empty())
      sessions[session_key(run.listed.participant, run.listed.session)].push_back(&run);
  }
  Table table;
  for (const auto& [key, runs] : sessions) {
    std::vector<double> peaks, above_chance;
    for (const DecodedRun* run : runs) {
      peaks.push_back(run->peak());
      above_chance.push_back(run->peak_above_chance());
    }
    add_row(table, {{"participant", study.participant_of(*runs[0])},
                    {"group", study.group_of(*runs[0])},
                    {"session", runs[0]->listed.session},
                    {"runs", static_cast<int>(runs.size())},
                    {"accuracy", mean_of(peaks)},
                    {"accuracy_above_chance", mean_of(above_chance)},
                    {"crs_r", score_of(study.roster.clinical.session_crs_r, key)},
                    {"whim", score_of(study.roster.clinical.session_whim, key)}});
  }
  return table;
}

void relate(const Variable& accuracy, const Variable& score, const Variable& participant,
            TestLog& log) {
  log.begin("sessions");
  log.correlate(accuracy, score, participant);
  for (int p = 0; p < std::ssize(participant.levels); ++p) {
    const std::vector<int> own = indices_where(score.values.size(), [&](int row) {
      return participant.values[row] == p && !std::isnan(score.values[row]);
    });
    if (own.size() < kFewestSessionsAlone || !(variance_of(score.at(own).values) > 0)) continue;
    log.begin("sessions of " + participant.levels[p]);
    log.correlate(accuracy.at(own), score.at(own));
  }
}

}  // namespace

void relate_sessions(const DecodedStudy& study, TestLog& log, Result& result) {
  const ClinicalRecords& clinical = study.roster.clinical;
  if (clinical.session_crs_r.empty() && clinical.session_whim.empty()) return;
  const Table table = session_table(study);
  const auto scores = [&](const char* name, const char* column) {
    return Variable{name, table.rows() > 0 ? table.as<double>(column) : std::vector<double>()};
  };
  const Variables both{scores("CRS-R", "crs_r"), scores("WHIM", "whim")};
  if (std::ranges::none_of(both, &Variable::is_known)) {
    result.warnings.emplace_back(
        "No session of the scores is a session of the runs. Name them alike in both tables.");
    return;
  }
  const Variable participant =
      Variable::of_categories("participant", table.as<std::string>("participant"));
  for (const Variable& score : both) {
    relate({"accuracy above chance", table.as<double>("accuracy_above_chance")}, score, participant,
           log);
    relate({"accuracy", table.as<double>("accuracy")}, score, participant, log);
  }
  result.tables["sessions"] = table;
}

}  // namespace vigil
