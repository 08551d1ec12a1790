// Simulated participants with a known truth, and the files that make a study of them.
#pragma once

#include "host/analyses/shared/simulation/schedule.h"
#include "host/core/result.h"

namespace vigil {

namespace v1 {
class SimulateSpec;
}

struct SimulatedParticipant {
  std::string name;  // empty for one who is in no cohort
  std::string group;
  std::uint64_t seed = 0;
  bool responds = false;
  double erd = 0;
  double awareness = 0;
};

struct SimulatedRun {
  int participant = 0;
  std::string paradigm;
  int number = 0;  // among all of the participant's runs
  std::string file;
  std::string events_file;
  Schedule schedule;
};

// The one participant, or those of --cohort. Throws InputError.
std::vector<SimulatedParticipant> draw_participants(const v1::SimulateSpec& spec);

// Adds the tables `study`, `scores` and `truth`, and what BIDS readers look for.
void describe_cohort(const std::vector<SimulatedParticipant>& participants,
                     const std::vector<SimulatedRun>& runs, Result& result);

}  // namespace vigil
