// vigil convert: any recording to vigil's own HDF5.
#include <algorithm>

#include "client/cli/anonymise/anonymise.h"
#include "client/cli/command.h"
#include "client/cli/output_folder.h"
#include "client/cli/spec_flags.h"
#include "client/cli/terminal.h"
#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/jobs/json.h"
#include "host/jobs/spec.h"
#include "host/recordings/files/companions.h"
#include "host/recordings/formats/hdf5_recording.h"
#include "host/trials/channel_sets.h"
#include "host/trials/load.h"
#include "kernels/parallel.h"
#include "vigil/v1/reading.pb.h"

namespace vigil::cli {
namespace {

// Checked first, so that a slip such as `convert *.edf` or swapped names destroys nothing.
void require_convertible(const v1::ConvertSpec& spec) {
  const std::filesystem::path output = spec.output();
  if (extension_of(spec.output()) != ".h5" && extension_of(spec.output()) != ".hdf5") {
    throw InputError("{}: convert writes HDF5. Give an output name that ends in .h5.",
                     spec.output());
  }
  std::error_code absent;
  if (std::filesystem::equivalent(spec.file(), output, absent) ||
      std::filesystem::is_directory(output, absent)) {
    throw InputError("{}: is the recording itself, or a folder. Give another output name.",
                     spec.output());
  }
  if (rejection_threshold_uv(spec.reading())) {
    throw InputError(
        "--reject-above applies to trials, and convert cuts none. Give it to the analysis.");
  }
  require_writable_folder(output.has_parent_path() ? output.parent_path() : ".");
}

Recording load_for_conversion(const v1::ConvertSpec& spec, const Heartbeat& heartbeat) {
  const std::vector<std::string> names(spec.channels().begin(), spec.channels().end());
  const ChannelPick pick = pick_named(names, spec.file());
  Inputs inputs;
  // The file keeps the samples of bad stretches, and their marks, so that an analysis can leave
  // them out.
  v1::Reading reading = spec.reading();
  reading.set_keep_bad_stretches(true);
  Recording recording =
      load_recording(spec.file(), reading, inputs, heartbeat, names.empty() ? nullptr : pick);
  if (spec.has_rate()) resample_recording(recording, spec.rate(), heartbeat);
  return recording;
}

void print_conversion(const v1::ConvertSpec& spec, const Recording& recording, bool as_json) {
  if (as_json) {
    v1::ConvertSummary summary;
    summary.set_output(spec.output());
    summary.set_rate(recording.rate_hz);
    summary.set_samples(recording.samples());
    for (const Channel& channel : recording.channels) summary.add_channels(channel.name);
    for (const std::string& step : recording.cleaning) summary.add_cleaning(step);
    for (const std::string& warning : recording.warnings) summary.add_warnings(warning);
    return print_line(to_json(summary));
  }
  for (const std::string& step : recording.cleaning) print_line(wrap(step, 100, 2));
  print_line(fmt::format("Wrote {}: {}, {} at {:g} Hz, {}.", spec.output(),
                         count_of(std::ssize(recording.channels), "channel"),
                         count_of(recording.samples(), "sample"), recording.rate_hz,
                         count_of(std::ssize(recording.events), "event")));
  for (const std::string& warning : recording.warnings)
    print_note(wrap("Warning: " + warning, 100, 2));
}

void run_convert(const Arguments& arguments) {
  v1::ConvertSpec spec;
  spec.CopyFrom(*read_spec(spec, arguments));
  require_convertible(spec);
  std::optional<PromptExit> on_interrupt(std::in_place);
  const Heartbeat heartbeat = [] {
    if (interrupted()) throw Cancelled();
  };
  Recording recording;
  with_threads(arguments.whole_number("threads", 0, 0, 4096),
               [&] { recording = load_for_conversion(spec, heartbeat); });
  heartbeat();
  on_interrupt.reset();
  const std::filesystem::path folder = std::filesystem::path(spec.output()).parent_path();
  if (!folder.empty()) std::filesystem::create_directories(folder);
  if (arguments.has("anonymise")) {
    write_anonymous_recording(recording, spec.output());
    append(recording.warnings, free_text_warnings(recording));
  } else {
    write_hdf5_recording(recording, spec.output());
  }
  print_conversion(spec, recording, arguments.has("json"));
}

const Registration convert_command([] {
  const v1::ConvertSpec empty;
  std::vector<Flag> flags = spec_flags(empty);
  flags.push_back({"anonymise", "",
                   "Store nothing of the file's name, and list the free text that remains. No "
                   "header is ever copied."});
  flags.push_back({"json", "", "Print the summary as JSON, and nothing else."});
  flags.push_back({"threads", "N", "Threads to use. It changes no result. Default: every core."});
  return std::vector<Command>{{"convert", help_for(empty), flags, run_convert}};
});

}  // namespace
}  // namespace vigil::cli
