// The recordings of a BIDS data set.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/core/inputs.h"

namespace vigil {

struct BidsRecording {
  std::string participant;  // "sub-01"
  std::string session;      // empty if there are none
  std::string task;
  std::string file;
};

// Every sub-*/[ses-*/]eeg/*_eeg.* under the folder, by participant, session and name, with numbers
// in numerical order. None if it is not such a folder.
std::vector<BidsRecording> list_bids_recordings(const std::string& folder, const Inputs& inputs);

std::optional<std::string> find_bids_participants(const std::string& folder, const Inputs& inputs);

}  // namespace vigil
