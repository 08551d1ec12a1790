#include "host/analyses/shared/live/recorder.h"

#include <fcntl.h>
#include <unistd.h>

#include <bit>
#include <cmath>
#include <system_error>

#include "host/core/errors.h"

namespace vigil {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::string_view kCommonInfos = "[Common Infos]\nCodepage=UTF-8\nDataFile=run_eeg.eeg\n";

// Control characters become spaces, so that no text can begin a line or a column of its own.
std::string with_escapes(std::string_view text, char special, std::string_view escape) {
  std::string escaped;
  for (const char c : text) {
    if (c == special) {
      escaped += escape;
    } else {
      escaped += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
    }
  }
  return escaped;
}

std::string marker_field(std::string_view text) { return with_escapes(text, ',', "\\1"); }

std::string event_cell(std::string_view text) {
  if (text.empty()) return "n/a";
  const std::string cell = with_escapes(text, '"', "\"\"");
  return cell.find('"') == std::string::npos ? cell : '"' + cell + '"';
}

}  // namespace

Recorder::GrowingFile::~GrowingFile() {
  if (exists()) close(descriptor_);
}

void Recorder::GrowingFile::append(std::string_view bytes) {
  if (!exists()) descriptor_ = open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (!exists()) fail();
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail();
    if (written > 0) bytes.remove_prefix(written);
  }
}

void Recorder::GrowingFile::sync() {
  if (exists() && fsync(descriptor_) != 0) fail();
}

void Recorder::GrowingFile::fail() const {
  throw StorageError("{}: cannot be written ({}).", path_.filename().string(),
                     std::generic_category().message(errno));
}

Recorder::Recorder(const std::filesystem::path& folder, double rate_hz,
                   std::span<const std::string> channels, std::string_view unit)
    : rate_hz_(rate_hz),
      header_(folder / "run_eeg.vhdr"),
      samples_(folder / "run_eeg.eeg"),
      markers_(folder / "run_eeg.vmrk"),
      events_(folder / "run_events.tsv") {
  std::string header = fmt::format(
      "Brain Vision Data Exchange Header File Version 1.0\n\n{}MarkerFile=run_eeg.vmrk\n"
      "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={}\nSamplingInterval={}\n\n"
      "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n[Channel Infos]\n",
      kCommonInfos, channels.size(), 1e6 / rate_hz);
  for (std::size_t c = 0; c < channels.size(); ++c) {
    header += fmt::format("Ch{}={},,1,{}\n", c + 1, marker_field(channels[c]),
                          unit == "uV" ? "µV" : unit);
  }
  samples_.append({});
  markers_.append(fmt::format(
      "Brain Vision Data Exchange Marker File, Version 1.0\n\n{}\n[Marker Infos]\n", kCommonInfos));
  add_break(0);
  header_.append(header);
}

void Recorder::add_samples(std::span<const float> values) {
  samples_.append({reinterpret_cast<const char*>(values.data()), values.size_bytes()});
}

void Recorder::add_break(std::int64_t sample) { add_marker("New Segment", "", sample); }

// Markers are for other programs. The table also keeps the question, and the time between samples.
void Recorder::add_event(const Event& event) {
  add_marker("Stimulus", event.label, std::llround(std::max(event.onset_s, 0.0) * rate_hz_));
  events_.append(fmt::format(
      "{}{:.9f}\t0\t{}\t{}\t{}\n",
      events_.exists() ? "" : "onset\tduration\ttrial_type\tcategory\tquestion\n", event.onset_s,
      event_cell(event.label), event_cell(event.category), event_cell(event.question)));
}

void Recorder::add_marker(std::string_view type, const std::string& description,
                          std::int64_t sample) {
  markers_.append(fmt::format("Mk{}={},{},{},1,0\n", ++marker_count_, type,
                              marker_field(description), sample + 1));
}

void Recorder::sync() {
  for (GrowingFile* file : {&header_, &samples_, &markers_, &events_}) file->sync();
}

}  // namespace vigil
