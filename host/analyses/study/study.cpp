#include "host/analyses/study/study.h"

#include "host/analyses/study/decoded_study.h"
#include "host/core/errors.h"
#include "host/core/rows.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "kernels/parallel.h"

namespace vigil {
namespace {

// The part of a run's cost that does not grow with its trials, in trials.
constexpr double kFixedCostTrials = 25;
// Its page and result files, which a server holds until the merge.
constexpr std::size_t kRunFileBytes = 1 << 20;
constexpr std::size_t kMostFailuresNamed = 20;

class StudyPlan : public Plan {
 public:
  StudyPlan(const v1::StudySpec& spec, const Context& context, const SubJobs& jobs)
      : spec_(spec),
        jobs_(jobs),
        roster_(read_roster(spec, context.inputs)),
        decoder_(spec_, jobs) {
    if (!context.units_only) survey(context);
  }

  int unit_count() const override { return static_cast<int>(roster_.runs.size()); }
  Arrays run_unit(int unit, const Context& context) const override {
    return decoder_.decode(roster_.runs[unit], context);
  }
  std::string unit_key(int unit, const Context& context) const override {
    return decoder_.key(roster_.runs[unit], context);
  }
  std::vector<std::string> remarks() const override { return remarks_; }

  double cost_core_s() const override { return cost_.core_s; }
  std::size_t resident_bytes() const override { return kRunFileBytes * roster_.runs.size(); }
  std::size_t unit_bytes() const override { return cost_.bytes; }

  Result merge(std::span<const Arrays> units, const Context& context) const override {
    const auto summary = std::make_shared<v1::StudySummary>();
    Result result{.summary = summary, .warnings = roster_.warnings};
    // Written even when empty, so that it replaces that of an earlier attempt.
    const std::vector<std::string> none;
    result.tables["failures"] = {{{"participant", none}, {"file", none}, {"error", none}}};
    summary->mutable_groups()->Assign(roster_.groups.begin(), roster_.groups.end());
    summary->mutable_compared_groups()->Assign(roster_.compared_groups.begin(),
                                               roster_.compared_groups.end());
    const DecodedStudy study{spec_, roster_, decoded_runs(units, *summary, result)};
    if (study.runs.empty()) refuse_study(summary->failures(0).error());
    record_verdicts(study, *summary, result);
    test_groups(study, context, *summary, result);
    if (spec_.has_connectivity()) compare_connectivity(study, jobs_, context, *summary, result);
    return result;
  }

 private:
  [[noreturn]] void refuse_study(const std::string& first_error) const {
    throw InputError("{}: no run can be decoded. The first says:\n{}", spec_.study(), first_error);
  }

  // Checks every run, and plans the first sound one in full to learn what a run costs.
  void survey(const Context& context) {
    std::vector<RunDecoder::Check> checks(roster_.runs.size());
    std::vector<std::string> errors(checks.size());
    parallel_for(checks.size(), [&](std::size_t run) {
      try {
        checks[run] = decoder_.check(roster_.runs[run], context);
      } catch (const InputError& error) {
        errors[run] = error.what();
      }
      context.advance(1.0 / static_cast<double>(checks.size()));
    });
    for (std::size_t run = 0; run < checks.size() && cost_.bytes == 0; ++run) {
      try {
        if (errors[run].empty()) scale_cost(checks[run], checks, context);
      } catch (const InputError& error) {
        errors[run] = error.what();
        checks[run].trials = 0;
      }
    }
    std::erase(errors, "");
    if (errors.size() == checks.size()) refuse_study(errors[0]);
    for (const std::string& name :
         {spec_.head().leadfield(), spec_.head().leadfield_channels(), spec_.head().nodes()}) {
      if (!name.empty()) context.inputs.locate(name);
    }
    note_survey(errors);
  }

  void scale_cost(const RunDecoder::Check& example, const std::vector<RunDecoder::Check>& checks,
                  const Context& context) {
    const SubJobs::Cost one = jobs_.estimate("decode", example.job, context);
    for (const RunDecoder::Check& check : checks) {
      if (check.trials == 0) continue;
      const double ratio = (check.trials + kFixedCostTrials) / (example.trials + kFixedCostTrials);
      cost_.core_s += ratio * one.core_s;
      cost_.bytes =
          std::max(cost_.bytes, static_cast<std::size_t>(ratio * static_cast<double>(one.bytes)));
    }
  }

  void note_survey(const std::vector<std::string>& errors) {
    remarks_ = roster_.warnings;
    remarks_.push_back(fmt::format("{} of {}; {} cannot be decoded{}",
                                   count_of(unit_count(), "run"),
                                   count_of(std::ssize(roster_.participants), "participant"),
                                   errors.size(), errors.empty() ? "." : ":"));
    for (const std::string& error :
         std::span(errors).first(std::min(errors.size(), kMostFailuresNamed)))
      remarks_.push_back("  " + error);
    if (spec_.stop_after() > 0)
      remarks_.emplace_back(
          "Runs without a response stop early, and take a fraction of the estimate.");
  }

  std::vector<DecodedRun> decoded_runs(std::span<const Arrays> units, v1::StudySummary& summary,
                                       Result& result) const {
    std::vector<DecodedRun> decoded;
    std::map<std::pair<std::string, std::set<std::string>>, std::string> first_with;
    for (std::size_t unit = 0; unit < units.size(); ++unit) {
      const RosterRun& run = roster_.runs[unit];
      RunOutcome outcome = RunDecoder::outcome_of(units[unit]);
      const std::set classes(outcome.summary.classes().begin(), outcome.summary.classes().end());
      for (std::size_t file = 0; file < outcome.recordings_sha256.size(); ++file) {
        const auto [first, is_new] =
            first_with.try_emplace({outcome.recordings_sha256[file], classes}, run.files[file]);
        if (!is_new)
          outcome.error =
              fmt::format("{}: is the same recording as {}, which would count twice. List it once.",
                          run.files[file], first->second);
      }
      if (outcome.decoded()) {
        decoded.push_back({run, std::move(outcome)});
      } else {
        record_failure(run, outcome.error, summary, result);
      }
    }
    if (!summary.failures().empty()) {
      result.warnings.push_back(fmt::format(
          "{} of {} could not be decoded; failures.csv lists them. The first: {}",
          summary.failures_size(), count_of(unit_count(), "run"), summary.failures(0).error()));
    }
    return decoded;
  }

  void record_failure(const RosterRun& run, const std::string& error, v1::StudySummary& summary,
                      Result& result) const {
    v1::StudySummary::Failure& failure = *summary.add_failures();
    failure.set_participant(roster_.participants[run.participant]);
    for (const std::string& file : run.files) failure.add_files(to_utf8(file));
    failure.set_error(to_utf8(error));
    add_row(result.tables["failures"], {{"participant", failure.participant()},
                                        {"file", join(run.files, "; ")},
                                        {"error", error}});
  }

  const v1::StudySpec spec_;
  const SubJobs& jobs_;
  const Roster roster_;
  const RunDecoder decoder_;
  SubJobs::Cost cost_;
  std::vector<std::string> remarks_;
};

}  // namespace

std::unique_ptr<Plan> plan_study(const v1::StudySpec& spec, const Context& context,
                                 const SubJobs& jobs) {
  return std::make_unique<StudyPlan>(spec, context, jobs);
}

}  // namespace vigil
