#include "host/recordings/open.h"

#include "host/core/errors.h"
#include "host/core/hdf5/node.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/recordings/files/companions.h"
#include "host/recordings/files/encoding.h"
#include "host/recordings/formats/fif_tags.h"
#include "host/recordings/formats/formats.h"
#include "host/recordings/vendors/vendors.h"

namespace vigil {
namespace {

using namespace std::string_view_literals;

using Parser = Source (*)(const SourceRequest&);

bool is_mff(const std::string& name, const Inputs& inputs) {
  return !inputs.has_file(name) &&
         (inputs.has_file(name + "/signal1.bin") ||
          (extension_of(name) == ".mff" && !inputs.files_in(name).empty()));
}

bool is_brainvision_header(std::string_view head) {
  const std::string line = lower_case(split(decode_text(head), '\n')[0]);
  return line.find("vision") != std::string::npos && line.find("header file") != std::string::npos;
}

Source open_mat(const SourceRequest& request) {
  const MatValue variables = read_mat(request.name, request.inputs);
  std::optional<Source> source =
      request.variable.empty() ? open_eeglab(request, variables) : std::nullopt;
  if (!source) source = open_fieldtrip(request, variables);
  return source ? std::move(*source) : open_mat_matrix(request, variables);
}

Source open_hdf5(const SourceRequest& request) {
  std::optional<Source> source = open_grecorder(request);
  return source ? std::move(*source)
                : open_hdf5_recording(request, request.inputs.locate(request.name));
}

// Null if vigil has none of its own for this file.
Parser parser_for(const std::string& name, std::string_view head) {
  const std::string extension = extension_of(name);
  if (head.empty()) return nullptr;
  if (is_mat(head)) return open_mat;
  if (head.starts_with("\x89HDF")) return open_hdf5;
  if (extension == ".csv" || extension == ".tsv" || extension == ".txt") return open_text_matrix;
  if (is_edf(head)) return open_edf;
  if (head.starts_with("GDF ")) return open_gdf;
  if (head.starts_with("XDF:")) return open_xdf;
  if (is_fif(head)) return open_fif;
  if (is_brainvision_header(head) || extension == ".vhdr" || extension == ".ahdr")
    return open_brainvision;
  if (extension == ".raw" && head.size() > 3 && head.starts_with("\0\0\0"sv) && head[3] >= 2 &&
      head[3] <= 7)
    return open_egi_raw;
  return nullptr;
}

[[noreturn]] void refuse_format(const std::string& name, std::string_view head) {
  const std::string extension = extension_of(name);
  if (head.empty()) throw InputError("{}: is empty. Copy or export it again.", name);
  if (head.starts_with("Version 3.0"))
    throw InputError("{}: holds Neuroscan's epochs or averages. Give the .cnt file.", name);
  if (head.starts_with("* MICROMED"))
    throw InputError("{}: is a Micromed file, which vigil does not read. Export it as EDF+.", name);
  if (extension == ".eeg" || extension == ".vmrk" || extension == ".amrk" || extension == ".fdt") {
    throw InputError("{}: is only a part of a recording. Give its {} file.", name,
                     extension == ".fdt" ? ".set" : (extension == ".amrk" ? ".ahdr" : ".vhdr"));
  }
  if (head.starts_with("\x1F\x8B") || head.starts_with("PK"))
    throw InputError("{}: is compressed. Unpack it first.", name);
  throw InputError(
      "{}: is not a recording in a format that vigil reads: EDF, BDF, GDF, BrainVision, EEGLAB, "
      "FieldTrip, EGI, FIF, XDF, g.Recorder, OpenBCI, Nihon Kohden, Neuroscan, ANT, Curry, "
      "Persyst, "
      "Nicolet, a MAT or CSV matrix, or its own HDF5. Export it as one of those.",
      name);
}

bool holds_samples(const std::string& name, Parser parser, Inputs& inputs) {
  if (parser == open_text_matrix) return is_long_text_matrix(InputFile(name, inputs));
  if (parser == open_hdf5) {
    const hdf5::Node root = hdf5::Node::open(inputs.locate(name), name);
    return root.find("RawData") || (root.find("data") && root.find("channels"));
  }
  return true;
}

}  // namespace

Source open_source(const SourceRequest& request) {
  if (is_mff(request.name, request.inputs)) return open_mff(request);
  const std::string head = InputFile(request.name, request.inputs).head(128);
  if (const Parser parser = parser_for(request.name, head)) return parser(request);
  if (const auto vendor = recognise_vendor(request.name, request.inputs))
    return open_hdf5_recording(request, convert_with_mne(*vendor, request.inputs));
  refuse_format(request.name, head);
}

std::vector<std::string> parts_of(const std::string& name, Inputs& inputs) {
  if (const std::string own = without_last_slash(name); is_mff(own, inputs))
    return mff_files(own, inputs);
  std::vector<std::string> names{name};
  if (!inputs.has_file(name)) return names;
  const Parser parser = parser_for(name, InputFile(name, inputs).head(128));
  if (parser == nullptr) {
    if (const auto vendor = recognise_vendor(name, inputs)) append_new(names, vendor->files);
  } else if (parser == open_brainvision || parser == open_fif || extension_of(name) == ".set") {
    try {
      append(names, parser({name, inputs}).companions);
    } catch (const InputError&) {
      // It may be a lead field or positions. If not, its faults are better told before an upload.
      if (parser == open_brainvision) throw;
    }
  }
  return names;
}

bool is_recording(const std::string& name, Inputs& inputs) {
  const std::string extension = extension_of(name);
  if (base_name(name).starts_with('.')) return false;
  try {
    if (const Parser parser = parser_for(name, InputFile(name, inputs).head(128)))
      return holds_samples(name, parser, inputs);
    if (const auto vendor = recognise_vendor(name, inputs)) return vendor->files[0] == name;
  } catch (const InputError&) {
    // Its name decides, so that a damaged recording is reported and not passed over.
  }
  return extension == ".edf" || extension == ".bdf" || extension == ".gdf" || extension == ".xdf" ||
         extension == ".set" || extension == ".fif" || extension == ".vhdr";
}

std::string without_last_slash(std::string name) {
  while (name.size() > 1 && name.ends_with('/')) name.pop_back();
  return name;
}

}  // namespace vigil
