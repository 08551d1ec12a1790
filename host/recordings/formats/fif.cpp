// Raw and epoched recordings in the FIF format of Neuromag and MNE.
#include <cmath>
#include <map>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/files/companions.h"
#include "host/recordings/formats/fif_tags.h"
#include "host/recordings/formats/formats.h"

namespace vigil {
namespace {

enum FifBlockKind {
  kInfoBlock = 101,
  kRawBlock = 102,
  kContinuousBlock = 112,
  kReferenceBlock = 118,
  kShieldedRawBlock = 119,
  kOldEpochsBlock = 122,
  kBadChannelsBlock = 359,
  kEventsBlock = 361,
  kEpochsBlock = 373,
  kAnnotationsBlock = 3810,
};
enum FifTagKind {
  kReferenceRoleTag = 115,
  kReferenceNameTag = 118,
  kRateTag = 201,
  kCommentTag = 206,
  kFirstSampleTag = 208,
  kBufferTag = 300,
  kSkipTag = 301,
  kEpochTag = 302,
  kNameListTag = 3507,
  kEventListTag = 3561,
  kOnsetsTag = 3568,
  kEndsTag = 3569,
};
constexpr std::size_t kMostFifParts = 1000;

std::vector<std::string> fif_names(const FifFile& fif, const FifTag* tag) {
  std::vector<std::string> names =
      tag != nullptr ? split(fif.text(*tag), ':') : std::vector<std::string>();
  for (std::string& name : names) {
    for (auto at = name.find("{COLON}"); at != std::string::npos; at = name.find("{COLON}"))
      name.replace(at, 7, ":");
  }
  return names;
}

std::vector<FifChannel> describe_fif(const FifFile& fif, Recording& recording) {
  static const std::map<int, ChannelType> kTypes{{2, ChannelType::kEeg},
                                                 {3, ChannelType::kTrigger},
                                                 {202, ChannelType::kEog},
                                                 {302, ChannelType::kEmg},
                                                 {402, ChannelType::kEcg}};
  const FifBlock& info = fif.block(fif.root(), kInfoBlock, "recording");
  recording.rate_hz = checked_rate(fif.number(info, kRateTag), recording.name);
  std::vector<std::string> bad;
  for (const FifBlock* block : info.blocks_of(kBadChannelsBlock))
    bad = fif_names(fif, block->find(kNameListTag));
  std::vector<FifChannel> channels = fif.channels(info);
  if (channels.empty() || std::ssize(channels) > kMostChannels)
    refuse_damaged(recording.name, "it has no channels, or too many");
  for (const FifChannel& channel : channels) {
    const ChannelType type =
        kTypes.contains(channel.kind) ? kTypes.at(channel.kind) : ChannelType::kOther;
    recording.channels.push_back(
        {.name = channel.name,
         .type = type,
         .unit = channel.unit == 107 ? "V" : "",
         .bad = std::ranges::count(bad, channel.name) > 0,
         .position = type == ChannelType::kEeg ? channel.position : std::nullopt});
  }
  return channels;
}

const FifBlock* first_fif_block(const FifFile& fif, std::initializer_list<int> kinds) {
  for (const int kind : kinds) {
    const std::vector<const FifBlock*> blocks = fif.root().blocks_of(kind);
    if (!blocks.empty()) return blocks[0];
  }
  return nullptr;
}

// Gathers the samples of a recording that may be split over several files.
class FifSamples {
 public:
  FifSamples(std::vector<FifChannel> channels, Recording& recording)
      : channels_(std::move(channels)), recording_(recording) {}

  const std::vector<Run>& runs() const { return runs_; }

  void add_part(const FifFile& fif) {
    if (fif.cut_short())
      recording_.warnings.push_back(fif.file()->name() +
                                    ": is cut short; its whole buffers were read.");
    if (const FifBlock* raw =
            first_fif_block(fif, {kRawBlock, kContinuousBlock, kShieldedRawBlock})) {
      const bool first = runs_.empty();
      add_buffers(fif, *raw);
      if (first) add_annotations(fif);
    } else if (const FifBlock* epochs = first_fif_block(fif, {kEpochsBlock, kOldEpochsBlock})) {
      add_epochs(fif, *epochs);
    } else {
      throw InputError("{}: holds neither raw data nor epochs. Give the -raw.fif or -epo.fif file.",
                       fif.file()->name());
    }
  }

 private:
  std::shared_ptr<const Layout> layout_of(SampleType type, std::int64_t samples,
                                          double FifChannel::*gain) {
    std::shared_ptr<Layout>& layout = layouts_[{type, samples}];
    if (!layout) {
      layout = std::make_shared<Layout>(Layout{.order = std::endian::big});
      for (const FifChannel& channel : channels_)
        layout->add({.samples = samples, .type = type, .gain = channel.*gain});
    }
    return layout;
  }

  void add_buffers(const FifFile& fif, const FifBlock& block) {
    if (runs_.empty()) first_sample_ = fif.number(block, kFirstSampleTag).value_or(0);
    double skipped_buffers = 0;
    for (const FifTag& tag : block.tags) {
      if (tag.kind == kSkipTag) {
        for (const double count : fif.numbers(tag)) skipped_buffers += count;
      }
      if (tag.kind != kBufferTag || tag.bytes == 0) continue;
      const auto layout = layout_of(fif.number_type(tag), 1, &FifChannel::gain);
      if (tag.bytes % layout->record_bytes != 0)
        refuse_damaged(fif.file()->name(), "a buffer does not fit its channels");
      const std::int64_t samples = tag.bytes / layout->record_bytes;
      (runs_.empty() ? first_sample_ : clock_) += std::exchange(skipped_buffers, 0) * samples;
      add_samples(recording_, samples, clock_ / recording_.rate_hz);
      clock_ += samples;
      runs_.push_back({fif.file(), layout, tag.offset, samples});
    }
  }

  // Their times count from the start of acquisition, not from the file's first sample.
  void add_annotations(const FifFile& fif) {
    const FifBlock* block = first_fif_block(fif, {kAnnotationsBlock});
    if (block == nullptr || block->find(kOnsetsTag) == nullptr) return;
    const std::vector<double> onsets_s = fif.numbers(fif.tag(*block, kOnsetsTag, "onsets"));
    const std::vector<double> ends_s = fif.numbers(fif.tag(*block, kEndsTag, "durations"));
    const std::vector<std::string> labels = fif_names(fif, block->find(kCommentTag));
    if (ends_s.size() != onsets_s.size() || labels.size() < onsets_s.size()) {
      refuse_damaged(recording_.name, "its annotations are not of one length");
    }
    for (std::size_t i = 0; i < onsets_s.size(); ++i) {
      recording_.events.push_back(
          {onsets_s[i] - first_sample_ / recording_.rate_hz, ends_s[i] - onsets_s[i], labels[i]});
    }
  }

  void add_epochs(const FifFile& fif, const FifBlock& block) {
    const FifTag& data = fif.tag(block, kEpochTag, "epochs");
    const std::vector<std::int64_t> shape = fif.shape(data);
    const FifBlock& events = fif.block(fif.root(), kEventsBlock, "events");
    const std::vector<double> list = fif.numbers(fif.tag(events, kEventListTag, "events"));
    if (shape.size() != 3 || shape[1] != std::ssize(channels_) ||
        std::ssize(list) != 3 * shape[0] || shape[2] == 0 ||
        (!runs_.empty() && shape[2] != runs_[0].layout->lanes[0].samples)) {
      refuse_damaged(fif.file()->name(), "its epochs do not fit its channels and events");
    }
    std::map<double, std::string> labels;
    const FifTag* mapping = events.find(kCommentTag);
    for (const std::string& pair : split(mapping != nullptr ? fif.text(*mapping) : "", ';')) {
      const std::size_t colon = pair.rfind(':');
      if (const auto code = parse_number(pair.substr(colon + 1)))
        labels[*code] = pair.substr(0, colon);
    }
    const double start_s = fif.number(block, kFirstSampleTag).value_or(0) / recording_.rate_hz;
    const std::size_t before = recording_.segments.size();
    add_epoch_segments(recording_, shape[0], shape[2], start_s);
    for (std::int64_t e = 0; e < shape[0]; ++e) {
      const double code = list[3 * e + 2];
      recording_.events.push_back({recording_.segments[before + e].start_s - start_s, 0,
                                   labels.contains(code) ? labels[code] : fmt::format("{}", code)});
    }
    runs_.push_back({fif.file(),
                     layout_of(fif.number_type(data), shape[2], &FifChannel::calibration),
                     data.offset, shape[0]});
  }

  std::vector<FifChannel> channels_;
  Recording& recording_;
  std::map<std::pair<SampleType, std::int64_t>, std::shared_ptr<Layout>> layouts_;
  std::vector<Run> runs_;
  double first_sample_ = 0;
  double clock_ = 0;  // samples since the first, skipped ones included
};

// The name of the file that continues this one; empty if it is the last.
std::string next_fif_part(const FifFile& fif) {
  for (const FifBlock* block : fif.root().blocks_of(kReferenceBlock)) {
    const FifTag* name = block->find(kReferenceNameTag);
    if (name != nullptr && fif.number(*block, kReferenceRoleTag) == 2)
      return base_name(fif.text(*name));
  }
  return {};
}

// MNE marks where it joined two recordings.
void split_at_fif_joins(Recording& recording) {
  std::vector<Segment> segments;
  for (Segment rest : recording.segments) {
    for (const Event& event : recording.events) {
      const double at = std::round((event.onset_s - rest.start_s) * recording.rate_hz);
      if (event.label != "EDGE boundary" || !(at > 0 && at < rest.samples)) continue;
      const auto samples = static_cast<std::int64_t>(at);
      segments.push_back({rest.first_sample, samples, rest.start_s});
      rest = {rest.first_sample + samples, rest.samples - samples,
              rest.start_s + at / recording.rate_hz};
    }
    segments.push_back(rest);
  }
  recording.segments = segments;
}

}  // namespace

Source open_fif(const SourceRequest& request) {
  Source source{{.name = request.name}};
  Recording& recording = source.recording;
  FifFile part(request.name, request.inputs);
  FifSamples samples(describe_fif(part, recording), recording);
  samples.add_part(part);
  for (std::string named = next_fif_part(part); !named.empty(); named = next_fif_part(part)) {
    // Parts that were renamed together are run-1.fif, run-2.fif and so on.
    const std::string own =
        fmt::format("{}-{}.fif", stem_of(request.name), source.companions.size() + 1);
    const std::string next = request.inputs.has_file(own) ? own : folder_of(request.name) + named;
    if (!request.inputs.has_file(next)) {
      throw InputError("{}: continues in {}, which is not beside it. Keep the parts together.",
                       request.name, named);
    }
    if (base_name(next) != named)
      recording.warnings.push_back(renamed_warning(request.name, named, next));
    if (next == request.name || std::ranges::count(source.companions, next) > 0 ||
        source.companions.size() == kMostFifParts) {
      refuse_damaged(request.name, "its parts form a loop");
    }
    source.companions.push_back(next);
    part = FifFile(next, request.inputs);
    samples.add_part(part);
  }
  recording.format = recording.epoch_start_s ? "FIF epochs" : "FIF";
  if (recording.epoch_start_s) source.triggers = Triggers::kListed;
  if (!recording.epoch_start_s) split_at_fif_joins(recording);
  load_from(source, samples.runs());
  return source;
}

}  // namespace vigil
