#include "host/recordings/bids.h"

#include <algorithm>
#include <cctype>

#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/recordings/files/companions.h"

namespace vigil {
namespace {

// Each run of digits padded with zeros, so that run-10 follows run-9.
std::string in_numerical_order(const BidsRecording& recording) {
  constexpr std::size_t kDigits = 12;
  std::string key;
  std::string digits;
  for (const char c : recording.file + " ") {
    if (c >= '0' && c <= '9') {
      digits += c;
      continue;
    }
    if (!digits.empty())
      key += std::string(kDigits - std::min(kDigits, digits.size()), '0') + digits;
    digits.clear();
    key += c;
  }
  return key;
}

std::string bids_entity(const std::string& file, const std::string& prefix) {
  for (const std::string& part : split(base_name(file), '_')) {
    if (part.starts_with(prefix)) return part.substr(prefix.size());
  }
  return {};
}

bool is_bids_recording(const std::string& file) {
  constexpr std::array kExtensions{std::string_view(".edf"), std::string_view(".bdf"),
                                   std::string_view(".vhdr"), std::string_view(".set"),
                                   std::string_view(".fif")};
  return base_name(file).starts_with("sub-") && stem_of(file).ends_with("_eeg") &&
         index_of(kExtensions, extension_of(file)) >= 0;
}

}  // namespace

std::vector<BidsRecording> list_bids_recordings(const std::string& folder, const Inputs& inputs) {
  std::vector<BidsRecording> recordings;
  if (inputs.has_file(folder)) return recordings;
  for (const std::string& file : inputs.files_under(folder, 4)) {
    const std::string top =
        std::filesystem::path(file).lexically_relative(folder).begin()->string();
    if (!top.starts_with("sub-") || !is_bids_recording(file)) continue;
    recordings.push_back({"sub-" + bids_entity(file, "sub-"), bids_entity(file, "ses-"),
                          bids_entity(file, "task-"), file});
  }
  std::ranges::stable_sort(recordings, {}, in_numerical_order);
  return recordings;
}

std::optional<std::string> find_bids_participants(const std::string& folder, const Inputs& inputs) {
  const std::string name = (std::filesystem::path(folder) / "participants.tsv").string();
  return inputs.has_file(name) ? std::optional(name) : std::nullopt;
}

}  // namespace vigil
