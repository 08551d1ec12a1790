// Most formats store samples as a run of equal records. This reads any of them, a megabyte at a
// time, so that only the wanted channels take memory.
#pragma once

#include <limits>
#include <memory>
#include <span>
#include <vector>

#include "host/recordings/files/binary.h"

namespace vigil {

using ChannelSignals = std::vector<std::vector<float>>;

struct SampleRange {
  std::int64_t first = 0;
  std::int64_t end = 0;
};
using SampleRanges = std::span<const SampleRange>;  // ascending and not empty, and no two overlap

std::int64_t samples_in(SampleRanges ranges);

enum class SampleType {
  kInt8,
  kUint8,
  kInt16,
  kUint16,
  kInt24,
  kUint24,
  kInt32,
  kUint32,
  kInt64,
  kUint64,
  kFloat32,
  kFloat64
};

// A value that no float can hold is a missing sample.
inline float to_sample(double value) {
  using Limits = std::numeric_limits<float>;
  return value >= Limits::lowest() && value <= Limits::max() ? static_cast<float>(value)
                                                             : Limits::quiet_NaN();
}

// For formats that can only be read from their start: takes each channel's samples in order, and
// keeps those in the ranges.
class SampleCollector {
 public:
  SampleCollector(std::size_t channels, SampleRanges ranges)
      : signals_(channels), places_(channels, {0, ranges}) {}

  void add(std::size_t channel, double value) {
    auto& [sample, ahead] = places_[channel];
    if (ahead.empty() || sample++ < ahead[0].first) return;
    signals_[channel].push_back(to_sample(value));
    if (sample == ahead[0].end) ahead = ahead.subspan(1);
  }
  ChannelSignals take();

 private:
  ChannelSignals signals_;
  std::vector<std::pair<std::int64_t, SampleRanges>> places_;
};

int width_of(SampleType type);
inline bool is_integer(SampleType type) { return type < SampleType::kFloat32; }

// Where one channel lies in every record, and what its numbers mean.
struct Lane {
  std::int64_t offset = 0;   // bytes from the record's start
  std::int64_t samples = 1;  // side by side
  SampleType type = SampleType::kFloat32;
  double gain = 1;
  double intercept = 0;
  // Stored numbers outside this range stand for missing samples.
  double lowest = -std::numeric_limits<double>::infinity();
  double highest = std::numeric_limits<double>::infinity();
  std::uint32_t mask = 0;  // if not 0, the only bits that count; for integers with no gain
};

struct Layout {
  std::int64_t record_bytes = 0;
  std::vector<Lane> lanes;  // one a channel
  std::endian order = std::endian::little;

  // Puts the lane at the end of the record.
  void add(Lane lane);
};

// Records that lie end to end in a file.
struct Run {
  std::shared_ptr<const InputFile> file;
  std::shared_ptr<const Layout> layout;
  std::int64_t start = 0;  // bytes from the file's start
  std::int64_t records = 0;
};

// Writes lane.samples x records values, from records that start `stride` bytes apart at `first`,
// which points at the lane's first sample.
void decode_samples(const char* first, std::int64_t records, std::int64_t stride, const Lane& lane,
                    std::endian order, float* out);

// The whole numbers of this type in `bytes`, in full precision.
std::vector<double> decode_numbers(std::string_view bytes, SampleType type, std::endian order);

// The samples that a lane has in all the runs. Throws InputError if a file is too short.
std::int64_t lane_length(std::span<const Run> runs, int lane);

// These ranges of the picked lanes, which are of one length, with the runs end to end. Samples
// beyond the last run are missing.
ChannelSignals read_runs(std::span<const Run> runs, std::span<const int> picks,
                         SampleRanges ranges);

// The whole records from byte `start` on, or `claimed` if that is fewer and not negative. Adds a
// warning if the two disagree, and throws InputError if there are none.
Run whole_records(std::shared_ptr<const InputFile> file, Layout layout, std::int64_t start,
                  std::int64_t claimed, std::vector<std::string>& warnings);

}  // namespace vigil
