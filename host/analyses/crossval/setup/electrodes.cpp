#include "host/analyses/crossval/setup/electrodes.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/recordings/channels/montage.h"
#include "host/recordings/channels/names.h"
#include "host/trials/channel_sets.h"

namespace vigil {
namespace {

constexpr std::size_t kMostMotorElectrodes = 25;
constexpr double kMotorReachRad = 25 * std::numbers::pi / 180;

// Those of the names that were not left out.
template <class Names>
std::vector<int> named_channels(std::span<const Channel> channels, const Names& names) {
  std::vector<int> found;
  for (const std::string& name : names) {
    if (const auto index = find_channel(channels, name, "--channels")) found.push_back(*index);
  }
  return found;
}

std::vector<int> eeg_channels(std::span<const Channel> channels) {
  std::vector<int> eeg;
  for (int c = 0; c < std::ssize(channels); ++c) {
    if (channels[c].type == ChannelType::kEeg) eeg.push_back(c);
  }
  return eeg;
}

double angle_from_motor_strip(const Channel& channel) {
  double least = std::numbers::pi;
  if (!channel.position) return least;
  for (const char* electrode : {"C3", "C3h", "C1", "C1h", "Cz", "C2h", "C2", "C4h", "C4"}) {
    least = std::min(least, angle_between(*channel.position, standard_position(electrode).value()));
  }
  return least;
}

std::vector<int> motor_channels(std::span<const Channel> channels,
                                std::vector<std::string>& warnings) {
  const auto henriques =
      split("FC3,FC1,FC2,FC4,C5,C3,C1,Cz,C2,C4,C6,CP5,CP3,CP1,CPz,CP2,CP4,CP6", ',');
  std::vector<int> motor = named_channels(channels, henriques);
  if (motor.size() == henriques.size()) return motor;
  const auto angle = [&](int c) { return angle_from_motor_strip(channels[c]); };
  motor = eeg_channels(channels);
  std::erase_if(motor, [&](int c) { return angle(c) > kMotorReachRad; });
  std::ranges::stable_sort(motor, {}, angle);
  motor.resize(std::min(motor.size(), kMostMotorElectrodes));
  std::ranges::sort(motor);
  std::vector<std::string> names;
  names.reserve(motor.size());
  for (const int c : motor) names.push_back(channels[c].name);
  const std::string warning =
      motor.empty()
          ? "No channel is known to lie over the motor cortex, so all were used in their place."
          : "The motor electrodes were taken to be " + join(names, " ") +
                ". Choose others with --channels.";
  add_new(warnings, warning);
  return motor.empty() ? eeg_channels(channels) : motor;
}

}  // namespace

std::vector<int> choose_electrodes(const Method& method, const v1::CrossvalSpec& spec,
                                   std::span<const Channel> channels,
                                   std::vector<std::string>& warnings) {
  std::vector<int> chosen = eeg_channels(channels);
  if (method.electrodes == "motor") chosen = motor_channels(channels, warnings);
  if (method.electrodes == "chosen") chosen = named_channels(channels, spec.channels());
  if (chosen.empty()) {
    throw InputError("None of the {} electrodes is usable. Name others with --channels. {}",
                     method.electrodes, join(warnings, " "));
  }
  return chosen;
}

}  // namespace vigil
