#include <algorithm>
#include <cmath>
#include <utility>

#include "host/analyses/connectivity/node_space.h"
#include "host/analyses/shared/head_models/nodes.h"
#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/trials/channel_sets.h"
#include "host/trials/electrodes.h"
#include "vigil/v1/connectivity.pb.h"

namespace vigil {
namespace {

class SensorSpace : public NodeSpace {
 public:
  SensorSpace(const v1::ConnectivitySpec& spec, const StudyChannels& study,
              std::vector<std::string>& warnings)
      : warnings_(warnings) {
    const std::vector<std::string> chosen(spec.channels().begin(), spec.channels().end());
    channels_ = pool_electrodes(study.channels, chosen);
    names_ = names_of(channels_);
    everywhere_.assign(names_.size(), 1);
    for (std::size_t file = 0; file < study.files.size(); ++file) {
      narrow(matched(match_electrodes(names_, study.channels[file], study.files[file])),
             study.files[file]);
    }
    for (std::size_t c = channels_.size(); c-- > 0;) {
      if (everywhere_[c] == 0) channels_.erase(channels_.begin() + c);
    }
    names_ = names_of(channels_);
    everywhere_.assign(names_.size(), 1);
    if (names_.size() > kMaxNodes) {
      throw InputError("{}: the recordings share {} channels. Choose up to {} with --channels.",
                       spec.study(), names_.size(), kMaxNodes);
    }
  }

  const std::vector<std::string>& electrodes() const override { return names_; }
  int nodes() const override { return static_cast<int>(names_.size()); }

  std::vector<double> mixing_for(const Epochs& epochs, int, const std::string& file) override {
    narrow(epochs.used, file);
    std::vector<double> identity(names_.size() * names_.size());
    for (std::size_t i = 0; i < identity.size(); i += names_.size() + 1) identity[i] = 1;
    return identity;
  }

  std::vector<int> finish(v1::ConnectivitySummary& summary, Result& result) override {
    std::vector<int> kept;
    std::vector<std::string> names;
    std::vector<Position> positions_mm;
    for (int c = 0; c < nodes(); ++c) {
      if (everywhere_[c] == 0) continue;
      kept.push_back(c);
      names.push_back(names_[c]);
      const auto [x, y, z] = channels_[c].position.value_or(Position{NAN, NAN, NAN});
      positions_mm.push_back({1000 * x, 1000 * y, 1000 * z});
    }
    summary.set_largest_leakage(NAN);
    result.tables["nodes"] = position_table(names, positions_mm);
    return kept;
  }

 private:
  // A channel that some lack would make the groups differ by who has it.
  void narrow(std::span<const std::uint8_t> used, const std::string& file) {
    std::vector<std::string> lost;
    for (std::size_t c = 0; c < used.size(); ++c) {
      if (used[c] == 0 && std::exchange(everywhere_[c], 0) != 0) lost.push_back(names_[c]);
    }
    if (std::ranges::count(everywhere_, 1) < 2) {
      throw InputError(
          "{}: leaves fewer than 2 good EEG channels that all recordings share. Check the names of "
          "its channels, or leave it out.",
          file);
    }
    if (lost.empty()) return;
    warnings_.push_back(
        fmt::format("Left out for everyone, for want of a signal in {}: {}.", file, join(lost)));
  }

  std::vector<std::string>& warnings_;
  std::vector<Channel> channels_;
  std::vector<std::string> names_;
  std::vector<std::uint8_t> everywhere_;
};

}  // namespace

std::unique_ptr<NodeSpace> make_sensor_space(const v1::ConnectivitySpec& spec,
                                             const StudyChannels& study,
                                             std::vector<std::string>& warnings) {
  if (spec.head().has_leadfield() || spec.head().has_nodes()) {
    throw InputError("--level sensors uses no head model. Leave out --leadfield and --nodes.");
  }
  return std::make_unique<SensorSpace>(spec, study, warnings);
}

}  // namespace vigil
