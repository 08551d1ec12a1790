// Who is in a study, and which runs they did.
#pragma once

#include "host/analyses/study/clinical.h"

namespace vigil {

namespace v1 {
class StudySpec;
}

struct RosterRun {
  int participant = 0;
  std::string session;
  std::string paradigm;
  std::vector<std::string> files;
  std::vector<std::string> classes;  // empty if the study's table names none
  // Fit for a folder, and the same wherever the study lies and whatever other runs it has.
  std::string id;
};

struct Roster {
  std::vector<std::string> participants;
  std::vector<RosterRun> runs;  // in the table's order
  ClinicalRecords clinical;     // with every participant's group
  std::vector<std::string> groups;
  std::vector<std::string> compared_groups;
  std::vector<std::string> warnings;
};

// Fit for a file's name, and different for each participant.
std::string participant_file_name(const std::string& participant);

// Opens no recording. Throws InputError.
Roster read_roster(const v1::StudySpec& spec, Inputs& inputs);

}  // namespace vigil
