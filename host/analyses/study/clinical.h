// Participants' clinical scores and history.
#pragma once

#include "host/analyses/shared/cohorts/variable.h"

#include <map>
#include "host/recordings/tables/table.h"

namespace vigil {

// A participant, and a session in which "ses-01" and "1" are the same.
using SessionKey = std::pair<int, std::string>;
SessionKey session_key(int participant, const std::string& session);

// Each has a row for each participant. The rows that a table has for one participant are averaged.
struct ClinicalRecords {
  std::vector<std::string> groups;  // empty where the table gives none
  Variable crs_r;
  Variable whim;
  Variable traumatic;  // 1 or 0
  Variable months;     // since the injury
  Variable age;
  // Where the table has a session column.
  std::map<SessionKey, double> session_crs_r;
  std::map<SessionKey, double> session_whim;
};

// Names are matched in any case, with or without "sub-". `named_groups` are those that the user
// asked for. Throws InputError.
ClinicalRecords read_clinical_records(const std::string& name,
                                      const std::vector<std::string>& participants,
                                      const std::vector<std::string>& named_groups, Inputs& inputs,
                                      std::vector<std::string>& warnings);

ClinicalRecords no_clinical_records(std::size_t participants);

}  // namespace vigil
