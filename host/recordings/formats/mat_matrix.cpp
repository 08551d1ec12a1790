// A matrix of samples in a MAT file, as g.tec and Simulink rigs save it.
#include <tuple>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/formats/formats.h"
#include "host/recordings/formats/matrix.h"

namespace vigil {
namespace {

// The variable, or a field of a struct among them, that has one of these names in any case.
const MatValue* find_variable(const MatValue& scope, std::initializer_list<std::string_view> names,
                              int depth = 0) {
  for (std::size_t f = 0; f < scope.fields.size() && scope.elements() == 1; ++f) {
    if (std::ranges::count(names, lower_case(scope.fields[f])) > 0) return &scope.items[f];
  }
  for (std::size_t f = 0; f < scope.fields.size() && scope.elements() == 1 && depth < 2; ++f) {
    if (const MatValue* inner = find_variable(scope.items[f], names, depth + 1)) return inner;
  }
  return nullptr;
}

void list_arrays(const MatValue& scope, const std::string& prefix,
                 std::vector<std::pair<std::int64_t, std::string>>& found) {
  for (std::size_t f = 0; f < scope.fields.size() && scope.elements() == 1; ++f) {
    if (scope.items[f].stream && scope.items[f].size() > 1)
      found.emplace_back(scope.items[f].size(), prefix + scope.fields[f]);
    list_arrays(scope.items[f], prefix + scope.fields[f] + '.', found);
  }
}

// The variable that was asked for, or else the largest.
const MatValue& samples_variable(const SourceRequest& request, const MatValue& variables) {
  std::vector<std::pair<std::int64_t, std::string>> arrays;
  list_arrays(variables, "", arrays);
  std::ranges::stable_sort(arrays, std::greater(), [](auto& array) { return array.first; });
  const bool clear = arrays.size() == 1 || (arrays.size() > 1 && arrays[0].first > arrays[1].first);
  std::string path = request.variable.empty() && clear ? arrays[0].second : request.variable;
  std::ranges::replace(path, '.', '/');
  if (variables.field(path).stream && variables.field(path).size() > 1)
    return variables.field(path);
  std::vector<std::string> names;
  names.reserve(arrays.size());
  for (auto& array : arrays) names.push_back(std::move(array.second));
  throw InputError(
      "{}: cannot tell which variable holds the samples. Name one with --variable. Its arrays are: "
      "{}.",
      request.name, names.empty() ? "none" : join_some(names));
}

// Calls take(channel, value) for every number, each channel's in order.
template <class Take>
void scan_mat_array(const MatValue& array, std::int64_t channels, bool in_rows, const Take& take) {
  const std::int64_t rows = in_rows ? channels : array.size() / channels;
  std::int64_t row = 0;
  std::int64_t column = 0;
  array.stream([&](std::span<const double> piece) {
    for (const double value : piece) {
      take(in_rows ? row : column, value);
      if (++row == rows) std::tie(row, column) = std::pair(0, column + 1);
    }
  });
}

// g.tec keeps the trigger in a variable of its own.
void add_trigger_variable(const MatValue& trigger, Source& source) {
  const int index = static_cast<int>(source.recording.channels.size());
  source.recording.channels.push_back({"Trigger", ChannelType::kTrigger, ""});
  source.load = [matrix = source.load, trigger, index](std::span<const int> picks,
                                                       SampleRanges ranges) {
    if (picks.back() != index) return matrix(picks, ranges);
    ChannelSignals signals = matrix(picks.first(picks.size() - 1), ranges);
    signals.push_back(
        std::move(read_mat_channels({&trigger, 1}, 1, true, std::array{0}, ranges)[0]));
    return signals;
  };
}

MatrixColumns columns_of(const MatValue& array, std::int64_t channels, bool in_rows) {
  MatrixColumns columns{Columns(channels)};
  scan_mat_array(array, channels, in_rows, [&](std::int64_t channel, double value) {
    if (columns.head[channel].size() < kMatrixHeadRows) columns.head[channel].push_back(value);
  });
  columns.read = [&array, channels, in_rows](std::span<const int> picks) {
    Columns read(picks.size());
    const std::vector<int> slots = slots_of(picks, channels);
    scan_mat_array(array, channels, in_rows, [&](std::int64_t channel, double value) {
      if (slots[channel] >= 0) read[slots[channel]].push_back(value);
    });
    return read;
  };
  return columns;
}

}  // namespace

ChannelSignals read_mat_channels(std::span<const MatValue> arrays, std::int64_t channels,
                                 bool in_rows, std::span<const int> picks, SampleRanges ranges) {
  if (picks.empty()) return {};
  const std::vector<int> slots = slots_of(picks, channels);
  // Growing, rather than trusting the size: the array may be compressed, and end early.
  SampleCollector samples(picks.size(), ranges);
  for (const MatValue& array : arrays) {
    scan_mat_array(array, channels, in_rows, [&](std::int64_t channel, double value) {
      if (slots[channel] >= 0) samples.add(slots[channel], value);
    });
  }
  return samples.take();
}

Source open_mat_matrix(const SourceRequest& request, const MatValue& variables) {
  const MatValue& array = samples_variable(request, variables);
  std::vector<std::int64_t> shape = array.shape;
  std::erase(shape, 1);
  if (shape.size() == 1) shape.push_back(1);
  if (shape.size() != 2 || std::ranges::min(shape) > kMostChannels) {
    throw InputError(
        "{}: its samples are not a matrix of channels and time. Save them as one, or choose "
        "another with --variable.",
        request.name);
  }
  const bool in_rows = shape[0] < shape[1];
  const std::int64_t channels = std::ranges::min(shape);
  Source source{{.name = request.name,
                 .format = "MAT matrix",
                 .channels = std::vector<Channel>(channels, {.unit = ""})}};
  Recording& recording = source.recording;
  if (const MatValue* rate = find_variable(
          variables, {"fs", "srate", "sr", "sfreq", "fsample", "rate", "sampling_rate",
                      "samplingrate", "samplerate", "sample_rate", "samplingfrequency"})) {
    if (rate->number()) recording.rate_hz = checked_rate(rate->number(), request.name);
  }
  const MatValue* labels = find_variable(variables, {"channels", "channel_names", "channelnames",
                                                     "ch_names", "labels", "label", "clab"});
  const std::vector<std::string> names =
      labels != nullptr ? labels->texts() : std::vector<std::string>();
  for (std::int64_t c = 0; c < channels && std::ssize(names) == channels; ++c)
    recording.channels[c].name = names[c];
  source.load = [array, channels, in_rows](std::span<const int> picks, SampleRanges ranges) {
    return read_mat_channels({&array, 1}, channels, in_rows, picks, ranges);
  };
  const MatValue* trigger =
      find_variable(variables, {"trig", "trigger", "triggers", "marker", "stim"});
  if (trigger != nullptr && trigger != &array && trigger->stream &&
      trigger->size() == array.size() / channels) {
    add_trigger_variable(*trigger, source);
  }
  describe_matrix(request, columns_of(array, channels, in_rows), recording);
  return source;
}

}  // namespace vigil
