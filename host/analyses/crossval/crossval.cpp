#include "host/analyses/crossval/crossval.h"

#include <algorithm>

#include "host/analyses/crossval/audit.h"
#include "host/analyses/crossval/cells.h"
#include "host/analyses/crossval/tables.h"
#include "host/core/errors.h"
#include "host/core/text.h"

namespace vigil {
namespace {

constexpr std::size_t kMaxCrossvalBytes = std::size_t{12} << 30;

std::vector<std::string> explanations(const CrossvalParticipant& participant) {
  std::map<std::string, std::vector<std::string>> schemes_by_reason;
  for (const auto& [scheme, reason] : participant.unusable())
    schemes_by_reason[reason].push_back(std::to_string(scheme));
  std::vector<std::string> lines;
  lines.reserve(schemes_by_reason.size());
  for (const auto& [reason, schemes] : schemes_by_reason) {
    lines.push_back(fmt::format("Scheme {} cannot be used: {}.", join(schemes, " or "), reason));
  }
  return lines;
}

class CrossvalPlan : public Plan {
 public:
  CrossvalPlan(const v1::CrossvalSpec& spec, const Context& context)
      : settings_(resolve_settings(spec)) {
    const std::vector<ParticipantFiles> groups = group_files(spec);
    for (const ParticipantFiles& group : groups) {
      if (spec.classes().empty()) break;
      resident_bytes_ +=
          participants_.emplace_back(settings_, group, context, units_).resident_bytes();
      if (resident_bytes_ > kMaxCrossvalBytes) {
        throw InputError("The epochs would take over {} GiB. Analyse fewer participants at a time.",
                         kMaxCrossvalBytes >> 30);
      }
    }
    if (spec.audit())
      audit_.emplace(settings_, groups.empty() ? std::vector<std::string>() : groups[0].files,
                     context, units_);
    if (units_.empty()) {
      throw InputError("{}: {} Choose others with --schemes.", join_some(groups[0].files, 3),
                       join(explanations(participants_[0]), " "));
    }
  }

  int unit_count() const override { return static_cast<int>(units_.size()); }

  Arrays run_unit(int unit, const Context& context) const override {
    return units_[unit].run(context);
  }

  Result merge(std::span<const Arrays> units, const Context&) const override {
    const auto summary = std::make_shared<v1::CrossvalSummary>();
    summary->set_alpha(settings_.spec.alpha());
    Result result{.summary = summary};
    for (int index = 0; index < std::ssize(participants_); ++index) {
      const CrossvalParticipant& participant = participants_[index];
      add_cells(participant, units, *summary, result);
      add_participant_tables(settings_.spec, participant, index, units, result);
    }
    result.cleaning =
        gather_lines([](const CrossvalParticipant& p) { return p.trials().cleaning; });
    result.warnings = planned_warnings();
    adjust_across_participants(*summary, result);
    if (audit_) audit_->merge(units, *summary, result);
    add_summary_tables(*summary, result);
    return result;
  }

  double cost_core_s() const override {
    double cost_s = 0;
    for (const CrossvalUnit& unit : units_) cost_s += unit.cost_core_s;
    return cost_s;
  }
  std::size_t resident_bytes() const override { return resident_bytes_; }
  std::vector<std::string> warnings(const Context&) const override { return planned_warnings(); }
  std::size_t unit_bytes() const override {
    return std::ranges::max_element(units_, {}, &CrossvalUnit::bytes)->bytes;
  }

 private:
  std::vector<std::string> planned_warnings() const {
    return gather_lines([](const CrossvalParticipant& p) {
      std::vector<std::string> lines = explanations(p);
      lines.insert(lines.begin(), p.warnings().begin(), p.warnings().end());
      return lines;
    });
  }

  // Each line once, with the participants in front unless it holds for all.
  template <class LinesOf>
  std::vector<std::string> gather_lines(LinesOf lines_of) const {
    std::vector<std::string> lines;
    std::map<std::string, std::vector<std::string>> names_of_line;
    for (const CrossvalParticipant& participant : participants_) {
      for (const std::string& line : lines_of(participant)) {
        if (!names_of_line.contains(line)) lines.push_back(line);
        names_of_line[line].push_back(participant.source().name);
      }
    }
    for (std::string& line : lines) {
      const std::vector<std::string>& names = names_of_line[line];
      if (names.size() < participants_.size()) line = fmt::format("{}: {}", join_some(names), line);
    }
    return lines;
  }

  const CrossvalSettings settings_;
  std::vector<CrossvalUnit> units_;
  std::deque<CrossvalParticipant> participants_;
  std::optional<Audit> audit_;
  std::size_t resident_bytes_ = 0;
};

}  // namespace

std::unique_ptr<Plan> plan_crossval(const v1::CrossvalSpec& spec, const Context& context) {
  return std::make_unique<CrossvalPlan>(spec, context);
}

}  // namespace vigil
