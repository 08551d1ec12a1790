// The readers of lead fields. All throw InputError.
#pragma once

#include <string>
#include <vector>

#include "host/analyses/shared/head_models/lead_field.h"
#include "host/core/hdf5/node.h"
#include "host/core/inputs.h"

namespace vigil {

// Reads the picked electrodes and one mesh, such as "2K", and nothing else of the file.
LeadField read_new_york_head(const hdf5::Node& root, const std::string& name,
                             const std::string& mesh, bool free, const RowPick& pick);

// The EEG part of an MNE forward solution, in head coordinates.
LeadField read_forward_fif(const std::string& name, Inputs& inputs);

struct PlainHints {
  std::vector<std::string> channels;  // in place of the file's names
  bool free = false;                  // a matrix's columns are x, y and z of each source in turn
};

// These leave the channels' names empty if there are none.
LeadField read_plain_hdf5(const hdf5::Node& root, const std::string& name, const PlainHints& hints);
LeadField read_plain_mat(const std::string& name, Inputs& inputs, const PlainHints& hints);

}  // namespace vigil
