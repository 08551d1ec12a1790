// Participants' clinical scores and history.
#pragma once

#include "host/analyses/shared/cohorts/variable.h"
#include "host/recordings/tables/table.h"

namespace vigil {

// Each has a row for each participant. The rows that a table has for one participant are averaged.
struct ClinicalRecords {
  std::vector<std::string> groups;  // empty where the table gives none
  Variable crs_r;
  Variable whim;
  Variable traumatic;  // 1 or 0
  Variable months;     // since the injury
  Variable age;
};

// Names are matched in any case, with or without "sub-". Throws InputError.
ClinicalRecords read_clinical_records(const std::string& name,
                                      const std::vector<std::string>& participants, Inputs& inputs,
                                      std::vector<std::string>& warnings);

ClinicalRecords no_clinical_records(std::size_t participants);

}  // namespace vigil
