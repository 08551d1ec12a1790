// A libFuzzer target for each parser; $VIGIL_FUZZ_TARGET chooses. Any outcome but a sound result or
// an InputError is a finding.
#include <sys/mman.h>
#include <unistd.h>

#include <cmath>
#include <cstdlib>
#include <map>
#include <stdexcept>

#include "host/core/errors.h"
#include "host/recordings/events/events_table.h"
#include "host/recordings/positions/positions.h"
#include "host/recordings/read.h"
#include "vigil/v1/reading.pb.h"

namespace vigil {
namespace {

// Parts an input that stands for several files.
constexpr std::string_view kNextFile = "\n--next file--\n";

void insist(bool holds, const char* what) {
  if (!holds) throw std::logic_error(what);
}

// Analyses index the signals by the segments without looking again.
void insist_on_sound(const Recording& recording) {
  insist(recording.signals.size() == recording.channels.size(), "a channel has no signal");
  insist(recording.channels.empty() || (recording.rate_hz > 0 && recording.samples() > 0),
         "no samples");
  for (const auto& signal : recording.signals)
    insist(std::ssize(signal) == recording.samples(), "a signal's length is wrong");
  std::int64_t next = 0;
  for (const Segment& segment : recording.segments) {
    insist(segment.first_sample == next && segment.samples > 0 && std::isfinite(segment.start_s),
           "a segment is wrong");
    next += segment.samples;
  }
}

void read_sound_recording(const std::string& name, Inputs& inputs) {
  insist_on_sound(read_recording(name, inputs, {}));
  insist_on_sound(read_recording(name, inputs, {}, {}, [](Recording&) {
    return std::optional(std::vector<TimeSpan>{{0.02, 0.33}, {0.9, 1.5}});
  }));
}

void read_as_events(const std::string& name, Inputs& inputs) {
  Recording recording{
      .name = "a.edf", .rate_hz = 100, .segments = {{0, 1000, 0}}, .start_time_s = 36000};
  read_events_table(name, "", inputs, recording);
}

void read_as_positions(const std::string& name, Inputs& inputs) { read_positions(name, inputs); }

struct FuzzTarget {
  std::vector<std::string> files;
  std::vector<std::string> opened;
  void (*read)(const std::string&, Inputs&) = read_sound_recording;
};

const FuzzTarget& chosen_target() {
  const std::vector<std::string> kPositions{"a.sfp", "a.locs", "a.elc", "a.bvef", "a.xyz", "a.tsv"};
  static const std::map<std::string, FuzzTarget> kTargets{
      {"edf", {{"a.edf"}, {"a.edf"}}},
      {"gdf", {{"a.gdf"}, {"a.gdf"}}},
      {"brainvision", {{"a.vhdr", "a.vmrk", "a.eeg"}, {"a.vhdr"}}},
      {"vamp", {{"a.ahdr", "a.amrk", "a.eeg"}, {"a.ahdr"}}},
      {"fieldtrip", {{"a.mat"}, {"a.mat"}}},
      {"grecorder", {{"a.hdf5"}, {"a.hdf5"}}},
      {"openbci", {{"a.txt"}, {"a.txt"}}},
      {"triggers", {{"a.edf"}, {"a.edf"}}},
      {"vendors", {{"a.dat", "a.dap", "a.lay"}, {"a.dat", "a.dap", "a.lay"}}},
      {"mat", {{"a.set", "a.fdt"}, {"a.set"}}},
      {"egi", {{"a.raw"}, {"a.raw"}}},
      {"mff",
       {{"a.mff/signal1.bin", "a.mff/epochs.xml", "a.mff/info.xml", "a.mff/Events_a.xml",
         "a.mff/coordinates.xml"},
        {"a.mff"}}},
      {"fif", {{"a.fif"}, {"a.fif"}}},
      {"xdf", {{"a.xdf"}, {"a.xdf"}}},
      {"text_matrix", {{"a.csv"}, {"a.csv"}}},
      {"hdf5", {{"a.h5"}, {"a.h5"}}},
      {"sidecar",
       {{"sub-1_eeg.csv", "sub-1_channels.tsv", "sub-1_electrodes.tsv"}, {"sub-1_eeg.csv"}}},
      {"table", {{"a.csv"}, {"a.csv"}, read_as_events}},
      {"xlsx", {{"a.xlsx"}, {"a.xlsx"}, read_as_events}},
      {"positions", {kPositions, kPositions, read_as_positions}}};
  const char* name = std::getenv("VIGIL_FUZZ_TARGET");
  return kTargets.at(name != nullptr ? name : "");
}

void fuzz(std::string_view bytes) {
  static const FuzzTarget& target = chosen_target();
  static std::map<std::string, int> descriptors;
  std::map<std::string, std::filesystem::path> uploads;
  for (const std::string& name : target.files) {
    if (!descriptors.contains(name)) descriptors[name] = memfd_create("input", 0);
    const std::string_view part = bytes.substr(0, bytes.find(kNextFile));
    bytes.remove_prefix(std::min(bytes.size(), part.size() + kNextFile.size()));
    insist(ftruncate(descriptors[name], 0) == 0 &&
               pwrite(descriptors[name], part.data(), part.size(), 0) == std::ssize(part),
           "no room");
    if (!part.empty()) uploads[name] = "/proc/self/fd/" + std::to_string(descriptors[name]);
  }
  Inputs inputs(uploads);
  for (const std::string& name : target.opened) {
    try {
      target.read(name, inputs);
    } catch (const InputError&) {
      // The right answer to most inputs.
    }
  }
}

}  // namespace
}  // namespace vigil

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  vigil::fuzz({reinterpret_cast<const char*>(data), size});
  return 0;
}
