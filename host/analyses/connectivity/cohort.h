// The participants and runs that a manifest puts into a connectivity analysis.
#pragma once

#include <string>
#include <vector>

#include "host/core/inputs.h"
#include "host/trials/screened_epochs.h"

namespace vigil {

namespace v1 {
class ConnectivitySpec;
}

inline constexpr int kMaxGroups = 12;

struct StudyRun {
  int participant = 0;
  std::string file;
  EpochRule rule;
};

struct ConnectivityStudy {
  std::vector<std::string> groups;
  // In order of name, so that the order of the manifest's rows changes no relabeling.
  std::vector<std::string> participants;
  std::vector<int> group_of;   // [participant]
  std::vector<StudyRun> runs;  // by participant, then by file
};

// Every group has a participant, and every participant a run. Throws InputError.
ConnectivityStudy read_connectivity_study(const v1::ConnectivitySpec& spec, Inputs& inputs,
                                          std::vector<std::string>& warnings);

}  // namespace vigil
