#include "host/analyses/study/clinical.h"

#include <fmt/core.h>

#include "host/analyses/shared/cohorts/groups.h"
#include "host/core/text.h"
#include "host/core/unicode.h"
#include "host/core/vectors.h"
#include "host/recordings/tables/manifest.h"

namespace vigil {
namespace {

const ColumnNames kSessionColumn{"session", "session id", "visit"};
constexpr double kHighestCrsR = 23;
constexpr double kHighestWhim = 62;

std::string participant_key(const std::string& name) {
  const std::string key = name_key(name);
  return key.starts_with("sub-") ? key.substr(4) : key;
}

double traumatic_in(const std::string& cell) {
  static const std::vector<std::string> kYes = split("t,y,yes,1,true", ',');
  static const std::vector<std::string> kNo = split("n,nt,no,0,false,other,als,cva,sah,ich", ',');
  static const std::vector<std::string> kOtherCauses = split(
      "non,ntbi,atraum,anox,hypox,stroke,vascul,haemorr,hemorr,ischa,ische,cardiac,enceph,infect,"
      "metabol,toxic",
      ',');
  const std::string word = lower_case(cell);
  const auto begins = [&](const std::string& start) { return word.starts_with(start); };
  if (index_of(kYes, word) >= 0 || begins("trauma") || begins("tbi")) return 1;
  return index_of(kNo, word) >= 0 || std::ranges::any_of(kOtherCauses, begins) ? 0 : NAN;
}

class ClinicalReader {
 public:
  ClinicalReader(const InputTable& table, const std::vector<std::string>& participants,
                 std::vector<std::string>& warnings)
      : table_(table), warnings_(warnings), participant_{"participant", {}, participants} {
    std::vector<std::string> keys(participants.size());
    std::ranges::transform(participants, keys.begin(), participant_key);
    for (const std::string& name : table.categories(table.column(kParticipantColumn))) {
      int index = index_of(participants, name);
      if (index < 0) index = index_of(keys, participant_key(name));
      participant_.values.push_back(index < 0 ? kNoValue : index);
    }
    const std::vector<int> absent = indices_where(
        participants.size(), [&](int p) { return index_of(participant_.values, p) < 0; });
    if (!absent.empty())
      warnings.push_back(fmt::format("{}: has no row for {}.", table.name(),
                                     join_some(picked(participants, absent))));
  }

  Variable numbers(const std::string& name, const ColumnNames& names, double highest) const {
    return per_participant(by_row(name, names, highest), participant_);
  }

  // As numbers(), but the user hears of it when different scores are averaged.
  Variable scores(const std::string& name, const ColumnNames& names, double highest) const {
    std::vector<std::string> varying;
    for (const Sample& own : split_by(by_row(name, names, highest), participant_)) {
      if (variance_of(own.values) > 0) varying.push_back(own.name);
    }
    if (!varying.empty()) {
      warnings_.push_back(fmt::format(
          "{}: the {} scores of {} were averaged for the tests between participants. {}",
          table_.name(), name, join_some(varying, 6),
          table_.find_column(kSessionColumn)
              ? "sessions.csv has each session's."
              : "Add a session column to compare them with each session's accuracy."));
    }
    return numbers(name, names, highest);
  }

  std::map<SessionKey, double> by_session(const std::string& name, const ColumnNames& names,
                                          double highest) const {
    const std::optional<int> column = table_.find_column(kSessionColumn);
    const Variable scores = by_row(name, names, highest);
    std::map<SessionKey, std::vector<double>> listed;
    for (int row = 0; column && row < table_.rows(); ++row) {
      const std::optional<std::string> session = table_.find_text(row, *column);
      if (!session || std::isnan(scores.values[row] + participant_.values[row])) continue;
      listed[session_key(static_cast<int>(participant_.values[row]), *session)].push_back(
          scores.values[row]);
    }
    std::map<SessionKey, double> means;
    for (const auto& [key, values] : listed) means[key] = mean_of(values);
    return means;
  }

  Variable by_row(const std::string& name, const ColumnNames& names, double highest) const {
    Variable variable{name, std::vector<double>(table_.rows(), NAN)};
    const std::optional<int> column = table_.find_column(names);
    for (int row = 0; column && row < table_.rows(); ++row) {
      // BIDS writes the oldest as 89+.
      const double value = table_.find_text(row, *column) == "89+"
                               ? 89
                               : table_.find_exact_number(row, *column).value_or(NAN);
      if (value < 0 || value > highest)
        table_.refuse(row,
                      fmt::format("{} is {:g}. It runs from 0 to {:g}.", name, value, highest));
      variable.values[row] = value;
    }
    return variable;
  }

  Variable injuries() const {
    Variable variable{"traumatic", std::vector<double>(table_.rows(), NAN)};
    const auto column = table_.find_column(
        {"traumatic", "injury", "injury type", "aetiology", "etiology", "cause", "tbi"});
    std::vector<std::string> unknown;
    for (int row = 0; column && row < table_.rows(); ++row) {
      const std::optional<std::string> cell = table_.find_text(row, *column);
      if (cell && std::isnan(variable.values[row] = traumatic_in(*cell))) add_new(unknown, *cell);
    }
    if (!unknown.empty()) {
      warnings_.push_back(
          fmt::format("{}: these injuries count as unknown: {}. Write traumatic or non-traumatic.",
                      table_.name(), join_some(unknown)));
    }
    return per_participant(variable, participant_);
  }

  std::vector<std::string> groups(const std::vector<std::string>& named) const {
    std::vector<std::string> found(participant_.levels.size());
    const std::optional<int> column = table_.find_column(kGroupColumn);
    const std::vector<std::string> cells =
        column ? table_.categories(*column) : std::vector<std::string>();
    for (int row = 0; row < std::ssize(cells); ++row) {
      if (cells[row].empty() || std::isnan(participant_.values[row])) continue;
      std::string& own = found[static_cast<std::size_t>(participant_.values[row])];
      const std::string group = without_mcs_grade(diagnosis_name(cells[row]), named);
      if (!own.empty() && own != group) {
        table_.refuse(
            row, fmt::format(
                     "An earlier row puts this participant in {}. Give each participant one group.",
                     own));
      }
      own = group;
    }
    return found;
  }

 private:
  const InputTable& table_;
  std::vector<std::string>& warnings_;
  Variable participant_;
};

}  // namespace

SessionKey session_key(int participant, const std::string& session) {
  std::string name = lower_case(session);
  if (name.starts_with("ses-")) name.erase(0, 4);
  const std::optional<double> number = parse_number(name);
  return {participant, number ? fmt::format("{}", *number) : name};
}

ClinicalRecords read_clinical_records(const std::string& name,
                                      const std::vector<std::string>& participants,
                                      const std::vector<std::string>& named_groups, Inputs& inputs,
                                      std::vector<std::string>& warnings) {
  const ColumnNames whim{"whim", "whim score"};
  const InputTable table(name, inputs, {kParticipantColumn, kGroupColumn, kCrsRColumn, whim});
  const ClinicalReader reader(table, participants, warnings);
  ClinicalRecords records{reader.groups(named_groups),
                          reader.scores("CRS-R", kCrsRColumn, kHighestCrsR),
                          reader.scores("WHIM", whim, kHighestWhim),
                          reader.injuries(),
                          reader.numbers("months",
                                         {"months since injury", "months",
                                          "time since injury months", "months post injury"},
                                         1500),
                          reader.numbers("age", {"age", "age years"}, 150),
                          reader.by_session("CRS-R", kCrsRColumn, kHighestCrsR),
                          reader.by_session("WHIM", whim, kHighestWhim)};
  append_new(warnings, table.warnings());
  return records;
}

ClinicalRecords no_clinical_records(std::size_t participants) {
  const std::vector<double> none(participants, NAN);
  return {std::vector<std::string>(participants),
          {"CRS-R", none},
          {"WHIM", none},
          {"traumatic", none},
          {"months", none},
          {"age", none}};
}

}  // namespace vigil
