// The maps that every recording of a study is measured against, and their file.
#pragma once

#include "host/analyses/shared/templates/scalp_maps.h"
#include "host/core/hdf5/stored_file.h"

namespace vigil {

inline constexpr const char* kTemplatesFile = "templates.h5";

inline constexpr hdf5::StoredFormat kDiagnosisModelFormat{
    "vigil diagnosis model", 1, std::size_t{256} << 20, "a model for diagnosis",
    "Make one with `vigil diagnose`."};

struct Templates {
  std::vector<std::string> channels;
  ScalpMaps maps;
  // Whether they are Gui et al.'s A to D, as canonical_patterns() orders and signs them.
  bool canonical = false;

  // The same in a file of their own and in a model for diagnosis.
  void store(Arrays& arrays) const;
  static Templates from(const hdf5::StoredFile& file);
  static Templates from(const Arrays& arrays);

  std::string encode() const;
  // From either kind of file. Throws InputError.
  static Templates read(const std::string& name, Inputs& inputs);
};

// "A", "B" and so on.
std::string state_name(std::size_t state);

}  // namespace vigil
