#include "host/analyses/crossval/audit.h"

#include <algorithm>
#include <array>

#include "host/analyses/crossval/audit_data.h"
#include "host/analyses/crossval/participant.h"
#include "host/analyses/crossval/scoring.h"
#include "host/analyses/crossval/setup/electrodes.h"
#include "host/core/errors.h"
#include "host/core/random.h"
#include "host/core/vectors.h"
#include "host/numerics/stats/distributions.h"

namespace vigil {
namespace {

// What is kept of each data set, method and scheme.
enum AuditField { kAccuracy, kP, kPaperP, kBinomialP, kAuditFields };

// Sham sets share their features, so several make one unit.
constexpr int kShamSetsPerUnit = 25;

std::string audit_key(std::size_t method, int scheme) {
  return fmt::format("audit_{}_{}", method, scheme);
}

using Findings = std::map<std::string, std::vector<double>>;

Arrays as_arrays(const Findings& findings) {
  Arrays unit;
  for (const auto& [key, fields] : findings) unit.emplace(key, Array::along("field", fields));
  return unit;
}

SchemeOptions options_for_set(const v1::CrossvalSpec& spec, int index) {
  return {true, spec.relabel_blocks(), spec.repeats(),
          RandomStream(spec.seed(), "audit tests", index).bits()};
}

void examine(const v1::CrossvalSpec& spec, const Features& features, std::span<const Trial> trials,
             std::size_t method, const std::vector<int>& schemes, int index, const Context& context,
             Findings& findings) {
  const SchemeOptions options = options_for_set(spec, index);
  for (const int number : schemes) {
    const Scheme scheme = make_scheme(number, trials, options);
    if (!scheme.obstacle.empty()) continue;
    const Relabelings relabelings(scheme.exchange, spec.audit_permutations(), options.seed);
    const SvmScore score =
        score_svm(features, scheme, relabelings.truth_and_range(0, relabelings.count()),
                  context.portion(1.0 / schemes.size()));
    const Tests tests = test_accuracies(score.accuracies, scheme, relabelings.truth());
    append(findings[audit_key(method, number)],
           std::array{tests.accuracy, tests.p, tests.p_paper, tests.p_binomial});
  }
}

Features features_of(const v1::CrossvalSpec& spec, const Trials& trials, const Method& method,
                     const Context& context) {
  std::vector<std::string> unheeded;
  return extract_features(trials, choose_electrodes(method, spec, trials.channels, unheeded),
                          method, context);
}

void fill_rates(const std::vector<double>& fields, double alpha,
                v1::CrossvalSummary::AuditRow& row) {
  const int sets = static_cast<int>(fields.size() / kAuditFields);
  std::array<double, kAuditFields> sums{};
  for (std::size_t i = 0; i < fields.size(); ++i) {
    sums.at(i % kAuditFields) +=
        i % kAuditFields == kAccuracy ? fields[i] : (fields[i] <= alpha ? 1 : 0);
  }
  row.set_sets(sets);
  row.set_mean_accuracy(sums[kAccuracy] / sets);
  row.set_rate(sums[kP] / sets);
  row.set_rate_paper(sums[kPaperP] / sets);
  row.set_rate_binomial(sums[kBinomialP] / sets);
  const Range interval = clopper_pearson(static_cast<int>(sums[kP]), sets, 0.95);
  row.mutable_rate_interval()->set_start(interval.low);
  row.mutable_rate_interval()->set_end(interval.high);
}

}  // namespace

Audit::Audit(const CrossvalSettings& settings, const std::vector<std::string>& files,
             const Context& context, std::vector<CrossvalUnit>& units)
    : settings_(settings), methods_(settings.methods), schemes_(settings.schemes) {
  std::erase_if(methods_, [](const Method& method) { return method.pre_cue; });
  const auto left_out =
      std::erase_if(methods_, [](const Method& method) { return method.features == "fbcsp"; }) +
      std::erase(schemes_, kOwnFolds);
  if (methods_.empty() || schemes_.empty()) {
    throw InputError(
        "--audit covers Fourier, AR and Morlet features in schemes 1 to 6. Add some with "
        "--features and --schemes.");
  }
  if (left_out > 0) warnings_.emplace_back("The audit does not cover FBCSP or your own folds.");
  add_simulated("no effect", 0, units);
  if (settings.spec.erd() > 0) add_simulated("effect", settings.spec.erd(), units);
  if (files.empty()) return;
  sham_ = cut_sham_epochs(settings, files, context);
  add_sham(units);
}

double Audit::cost_of_set_s(std::size_t method, std::size_t trials, std::size_t channels) const {
  const std::vector<Trial> blocks = sham_blocks(settings_.spec, trials, 0);
  double cost_s = 0;
  for (const int number : schemes_) {
    cost_s += svm_cost_s(make_scheme(number, blocks, options_for_set(settings_.spec, 0)),
                         channels * features_per_channel(methods_[method]),
                         settings_.spec.audit_permutations() + 1);
  }
  return cost_s;
}

void Audit::add_simulated(const std::string& data, double erd, std::vector<CrossvalUnit>& units) {
  const v1::CrossvalSpec& spec = settings_.spec;
  const std::size_t signals = spec.audit_trials() * kSimulatedChannels;
  double cost_s = 5e-4 * static_cast<double>(signals);
  for (std::size_t m = 0; m < methods_.size(); ++m) {
    cost_s += feature_cost_s(methods_[m], signals) +
              cost_of_set_s(m, spec.audit_trials(), kSimulatedChannels);
  }
  for (int index = 0; index < spec.audit_sets(); ++index) {
    const auto run = [this, &spec, erd, index](const Context& context) {
      const Trials trials = simulate_block_run(spec, erd, index, context.portion(0.2));
      const Context part = context.portion(0.4 / methods_.size());
      Findings findings;
      for (std::size_t m = 0; m < methods_.size(); ++m) {
        // The simulated cap need not have the user's own channels.
        const Method method{methods_[m].features,
                            methods_[m].electrodes == "motor" ? "motor" : "all"};
        examine(spec, features_of(spec, trials, method, part), trials.trials, m, schemes_, index,
                part, findings);
      }
      return as_arrays(findings);
    };
    units_.emplace_back(data, units.size());
    units.push_back({run, cost_s, 40000 * signals});
  }
}

void Audit::add_sham(std::vector<CrossvalUnit>& units) {
  const v1::CrossvalSpec& spec = settings_.spec;
  const std::size_t trials = sham_.trials.size();
  for (std::size_t m = 0; m < methods_.size(); ++m) {
    for (int first = 0; first < spec.audit_sets(); first += kShamSetsPerUnit) {
      const int sets = std::min(kShamSetsPerUnit, spec.audit_sets() - first);
      const auto run = [this, &spec, m, first, sets, trials](const Context& context) {
        const Context part = context.portion(1.0 / (sets + 1));
        const Features features = features_of(spec, sham_, methods_[m], part);
        Findings findings;
        for (int index = first; index < first + sets; ++index) {
          examine(spec, features, sham_blocks(spec, trials, index), m, schemes_, index, part,
                  findings);
        }
        return as_arrays(findings);
      };
      units_.emplace_back("sham", units.size());
      units.push_back({run, sets * cost_of_set_s(m, trials, sham_.channels.size()),
                       15000 * trials * sham_.channels.size()});
    }
  }
}

void Audit::merge(std::span<const Arrays> units, v1::CrossvalSummary& summary,
                  Result& result) const {
  append(result.warnings, warnings_);
  std::map<std::string, Findings> by_data;
  for (const auto& [data, unit] : units_) {
    Findings& findings = by_data[data];
    for (const auto& [key, fields] : units[unit]) append(findings[key], fields.as<double>());
  }
  for (const std::string data : {"no effect", "effect", "sham"}) {
    for (std::size_t m = 0; m < methods_.size() && by_data.contains(data); ++m) {
      for (const int scheme : schemes_) {
        const std::vector<double>& fields = by_data[data][audit_key(m, scheme)];
        if (fields.empty() && m == 0) {
          result.warnings.push_back(
              fmt::format("The audit's {} data has too few trials for scheme {}.", data, scheme));
        }
        if (fields.empty()) continue;
        v1::CrossvalSummary::AuditRow& row = *summary.add_audit();
        row.set_data(data);
        row.set_features(methods_[m].features);
        row.set_electrodes(methods_[m].electrodes);
        row.set_scheme(scheme);
        fill_rates(fields, settings_.spec.alpha(), row);
      }
    }
  }
}

}  // namespace vigil
