#include "host/recordings/listing.h"

#include <set>

#include "host/core/errors.h"
#include "host/core/vectors.h"
#include "host/recordings/bids.h"
#include "host/recordings/files/companions.h"
#include "host/recordings/open.h"
#include "host/recordings/sidecars.h"
#include "host/recordings/tables/manifest.h"
#include "host/recordings/vendors/vendors.h"

namespace vigil {
namespace {

constexpr int kDeepestFolder = 5;

std::vector<std::string> with_sidecars(const std::string& name, Inputs& inputs, bool for_upload) {
  std::vector<std::string> names =
      for_upload && recognise_vendor(name, inputs) ? std::vector{name} : parts_of(name, inputs);
  for (const char* suffix : {"events.tsv", "channels.tsv", "electrodes.tsv"}) {
    if (const auto sidecar = find_sidecar(without_last_slash(name), suffix, inputs))
      names.push_back(*sidecar);
  }
  return names;
}

std::vector<std::string> list_files(const std::string& name, Inputs& inputs, bool for_upload) {
  std::vector<std::string> names;
  std::vector<std::string> listed;
  for (const BidsRecording& recording : list_bids_recordings(name, inputs))
    listed.push_back(recording.file);
  const std::string own = result_file(name, inputs);
  if (!listed.empty()) {
    if (const auto participants = find_bids_participants(name, inputs))
      names.push_back(*participants);
  } else if (is_folder_of_files(own, inputs)) {
    listed = recordings_in(name, inputs);
  }
  if (listed.empty()) {
    names = with_sidecars(own, inputs, for_upload);
    listed = listed_in_manifest(name, inputs);
  }
  for (const std::string& file : listed) {
    try {
      append(names, with_sidecars(file, inputs, for_upload));
    } catch (const InputError&) {
      names.push_back(file);  // the job says what is wrong with it, and may go on without it
    }
  }
  return names;
}

}  // namespace

std::vector<std::string> files_of(const std::string& name, Inputs& inputs) {
  return list_files(name, inputs, false);
}

std::vector<std::string> uploads_of(const std::string& name, Inputs& inputs) {
  return list_files(name, inputs, true);
}

std::filesystem::path upload_path(const std::string& name, Inputs& inputs) {
  const std::optional<VendorRecording> vendor = recognise_vendor(name, inputs);
  return vendor ? convert_with_mne(*vendor, inputs) : inputs.locate(name);
}

bool is_folder_of_files(const std::string& name, const Inputs& inputs) {
  return !inputs.has_file(name) && extension_of(without_last_slash(name)) != ".mff" &&
         !inputs.has_file(name + "/signal1.bin") &&
         !inputs.files_under(name, kDeepestFolder).empty();
}

std::vector<std::string> recordings_in(const std::string& folder, Inputs& inputs) {
  std::vector<std::string> found;
  for (const BidsRecording& recording : list_bids_recordings(folder, inputs))
    found.push_back(recording.file);
  if (!found.empty()) return found;
  // Looking at a file does not make it an input of the job.
  Inputs looking = inputs.fork();
  std::set<std::string> later_parts;
  for (const std::string& file : inputs.files_under(folder, kDeepestFolder)) {
    if (base_name(file) == "signal1.bin") found.push_back(without_last_slash(folder_of(file)));
    if (extension_of(without_last_slash(folder_of(file))) == ".mff" || !is_recording(file, looking))
      continue;
    found.push_back(file);
    if (extension_of(file) != ".fif") continue;
    const std::vector<std::string> parts = parts_of(file, looking);
    later_parts.insert(parts.begin() + 1, parts.end());
  }
  std::erase_if(found, [&](const std::string& file) { return later_parts.contains(file); });
  return found;
}

std::string recording_sha256(const std::string& file, Inputs& inputs) {
  const auto bytes = [&](const std::string& name) {
    return std::filesystem::file_size(inputs.locate(name));
  };
  return inputs.sha256(std::ranges::max(files_of(file, inputs), {}, bytes));
}

}  // namespace vigil
