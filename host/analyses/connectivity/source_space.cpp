#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "host/analyses/connectivity/node_space.h"
#include "host/analyses/shared/head_models/algebra.h"
#include "host/analyses/shared/head_models/head_model.h"
#include "host/analyses/shared/head_models/nodes.h"
#include "host/core/errors.h"
#include "host/core/vectors.h"
#include "host/trials/electrodes.h"
#include "kernels/backend.h"
#include "kernels/inversion/inversion.h"
#include "vigil/v1/connectivity.pb.h"

namespace vigil {
namespace {

// The maps of the whole head are an illustration, and need not cost more than the analysis.
constexpr int kMapEpochsPerRun = 32;

using ElectrodeSet = std::vector<std::uint8_t>;

class SourceSpace : public NodeSpace {
 public:
  SourceSpace(const v1::ConnectivitySpec& spec, const StudyChannels& study, Inputs& inputs,
              PlanningBackend& backend, std::vector<std::string>& warnings)
      : spec_(spec), backend_(backend), warnings_(warnings), group_epochs_(study.groups) {
    const std::vector<std::string> chosen(spec.channels().begin(), spec.channels().end());
    head_ = load_head_model(spec.head(), pool_electrodes(study.channels, chosen), !chosen.empty(),
                            inputs, warnings);
    nodes_ = place_nodes(spec.head().nodes(), head_, inputs, warnings);
    at_nodes_ = fixed_at(head_, nodes_.sources, nodes_.directions);
    // The headers tell of most sets of electrodes, so those go as one batch.
    std::vector<ElectrodeSet> sets;
    for (std::size_t file = 0; file < study.files.size(); ++file) {
      const ElectrodeSet used =
          matched(match_electrodes(head_.channels, study.channels[file], study.files[file]));
      require_enough_electrodes(head_, used, study.files[file]);
      add_new(sets, used);
    }
    add_filters(sets);
  }

  const std::vector<std::string>& electrodes() const override { return head_.channels; }
  int nodes() const override { return at_nodes_.sources; }

  std::vector<double> mixing_for(const Epochs& epochs, int group,
                                 const std::string& file) override {
    require_enough_electrodes(head_, epochs.used, file);
    if (!filters_.contains(epochs.used)) add_filters({epochs.used});
    Usage& usage = usages_[epochs.used];
    usage.epochs += epochs.count;
    group_epochs_[group] += epochs.count;
    const std::vector<double> covariance = covariance_of(epochs, kMapEpochsPerRun);
    std::vector<double>& scatter = usage.scatters[group];
    scatter.resize(covariance.size());
    for (std::size_t i = 0; i < scatter.size(); ++i) scatter[i] += epochs.count * covariance[i];
    return filters_.at(epochs.used);
  }

  std::vector<int> finish(v1::ConnectivitySummary& summary, Result& result) override {
    summary.set_head_model(head_.kind);
    result.tables["nodes"] = node_table(nodes_, head_);
    record_leakage(summary, result);
    record_positions(head_, result);
    if (!head_.positions_mm.empty()) record_amplitudes(result);
    std::ptrdiff_t fewest = std::ssize(head_.channels);
    for (const auto& [used, usage] : usages_)
      fewest = std::min(fewest, std::ranges::count(used, 1));
    warn_of_few_electrodes(static_cast<int>(fewest), warnings_);
    if (usages_.size() > 1) {
      warnings_.push_back(
          fmt::format("The runs have {} different sets of good electrodes, and leakage differs "
                      "with the set. If "
                      "the sets go with the groups, choose common ones with --channels.",
                      usages_.size()));
    }
    std::vector<int> all(nodes());
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

 private:
  struct Usage {
    double epochs = 0;
    std::map<int, std::vector<double>> scatters;  // by group: covariance times epochs
  };

  void invert_each(const LeadField& field, const std::vector<ElectrodeSet>& sets,
                   const std::function<void(const ElectrodeSet&, std::vector<double>&)>& take) {
    const std::size_t per_batch = inversions_per_batch(field);
    for (std::size_t first = 0; first < sets.size(); first += per_batch) {
      std::vector<Inversion> inversions;
      for (std::size_t i = first; i < std::min(first + per_batch, sets.size()); ++i) {
        inversions.push_back({sets[i], spec_.regularisation()});
      }
      std::vector<InverseOperator> solved = backend_.run([&](Backend& on, const Advance& advance) {
        return on.run(kInvert, batch_of(field, spec_.head(), inversions), advance);
      });
      for (std::size_t i = 0; i < solved.size(); ++i) {
        if (!solved[i].converged) {
          warnings_.emplace_back("eLORETA's weights did not settle. Raise --regularisation.");
        }
        take(inversions[i].used, solved[i].rows);
      }
    }
  }

  void add_filters(const std::vector<ElectrodeSet>& sets) {
    const bool whole = spec_.solve() == "cortex";
    invert_each(whole ? head_ : at_nodes_, sets, [&](const auto& used, std::vector<double>& rows) {
      filters_[used] = whole ? read_out(rows) : std::move(rows);
    });
  }

  std::vector<double> read_out(std::span<const double> rows) const {
    const std::size_t length = head_.channels.size() * head_.orientations;
    std::vector<double> filters;
    for (int node = 0; node < nodes(); ++node) {
      const auto own = rows.subspan(nodes_.sources[node] * length, length);
      if (head_.orientations == 1) {
        append(filters, own);
      } else {
        append(filters, matrix_product(nodes_.directions[node], own, 3));
      }
    }
    return filters;
  }

  // Row i holds what node i shows of each node, as a share of what it shows of itself.
  void record_leakage(v1::ConnectivitySummary& summary, Result& result) const {
    const std::size_t n = nodes();
    const double epochs = std::reduce(group_epochs_.begin(), group_epochs_.end());
    std::vector<double> leakage(n * n);
    for (const auto& [used, usage] : usages_) {
      const std::vector<double> seen =
          matrix_product(filters_.at(used), at_nodes_.gains, head_.channels.size());
      for (std::size_t i = 0; i < n * n; ++i) {
        const double own = seen[i / n * (n + 1)];
        if (own == 0) {
          throw InputError("{}: the electrodes see nothing of node {}. Move it, or leave it out.",
                           head_.name, nodes_.names[i / n]);
        }
        leakage[i] += std::abs(seen[i] / own) * usage.epochs / epochs;
      }
    }
    for (std::size_t i = 0; i < n * n; ++i) {
      if (i / n != i % n)
        summary.set_largest_leakage(std::max(summary.largest_leakage(), leakage[i]));
    }
    result.arrays.emplace("leakage", Array(leakage, {{"node", n}, {"leaking_node", n}}));
  }

  void record_amplitudes(Result& result) {
    const std::size_t sources = head_.sources;
    std::vector<double> amplitudes(group_epochs_.size() * sources);
    std::vector<ElectrodeSet> sets;
    sets.reserve(usages_.size());
    for (const auto& [used, usage] : usages_) sets.push_back(used);
    invert_each(head_, sets, [&](const ElectrodeSet& used, const std::vector<double>& rows) {
      for (const auto& [group, scatter] : usages_.at(used).scatters) {
        const std::vector<double> variances =
            source_variances(rows, scatter, used.size(), head_.orientations);
        for (std::size_t s = 0; s < sources; ++s) {
          amplitudes[group * sources + s] += variances[s] / group_epochs_[group];
        }
      }
    });
    for (double& amplitude : amplitudes) amplitude = std::sqrt(amplitude);
    result.arrays.emplace(
        "maps", Array(amplitudes, {{"group", group_epochs_.size()}, {"source", sources}}));
  }

  const v1::ConnectivitySpec& spec_;
  PlanningBackend& backend_;
  std::vector<std::string>& warnings_;
  LeadField head_;
  NetworkNodes nodes_;
  LeadField at_nodes_;
  std::map<ElectrodeSet, std::vector<double>> filters_;
  std::map<ElectrodeSet, Usage> usages_;
  std::vector<double> group_epochs_;
};

}  // namespace

std::unique_ptr<NodeSpace> make_source_space(const v1::ConnectivitySpec& spec,
                                             const StudyChannels& study, Inputs& inputs,
                                             PlanningBackend& backend,
                                             std::vector<std::string>& warnings) {
  require_common_reference(spec.reading());
  return std::make_unique<SourceSpace>(spec, study, inputs, backend, warnings);
}

}  // namespace vigil
