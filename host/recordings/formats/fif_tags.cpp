#include "host/recordings/formats/fif_tags.h"

#include <cmath>

#include "host/core/errors.h"

namespace vigil {
namespace {

constexpr std::int64_t kFifTagHeaderBytes = 16;
constexpr std::size_t kDeepestFifBlock = 64;
constexpr int kBlockStartTag = 104;
constexpr int kBlockEndTag = 105;
constexpr int kChannelInfoTag = 203;
constexpr int kChannelExtrasBlock = 113;
constexpr int kLongChannelNameTag = 258;
constexpr std::uint32_t kDenseMatrixCoding = 0x4000;

std::int32_t fif_int(const char* bytes) { return number_at<std::int32_t>(bytes, std::endian::big); }

FifChannel parse_fif_channel(std::string_view bytes, std::string_view file) {
  Cursor cursor(bytes, file, std::endian::big);
  FifChannel channel;
  cursor.take(8);  // scan and logical numbers
  channel.kind = cursor.next<std::int32_t>();
  const double range = cursor.next<float>();
  channel.calibration = cursor.next<float>();
  channel.gain = range * channel.calibration;
  cursor.take(4);  // coil type
  const Position at{cursor.next<float>(), cursor.next<float>(), cursor.next<float>()};
  if (std::isnormal(std::hypot(at[0], at[1], at[2]))) channel.position = at;
  cursor.take(36);  // the coil's axes
  channel.unit = cursor.next<std::int32_t>();
  cursor.take(4);  // a power of ten, which MNE ignores too
  channel.name = field_text(cursor.take(16));
  return channel;
}

}  // namespace

const FifTag* FifBlock::find(int tag_kind) const {
  const auto found = std::ranges::find(tags, tag_kind, &FifTag::kind);
  return found == tags.end() ? nullptr : &*found;
}

std::vector<const FifBlock*> FifBlock::blocks_of(int block_kind) const {
  std::vector<const FifBlock*> found;
  for (const FifBlock& inner : blocks) {
    if (inner.kind == block_kind) found.push_back(&inner);
    std::ranges::copy(inner.blocks_of(block_kind), std::back_inserter(found));
  }
  return found;
}

bool is_fif(std::string_view head) {
  return head.size() >= 12 && fif_int(head.data()) == 100 && fif_int(&head[4]) == 31;
}

FifFile::FifFile(const std::string& name, Inputs& inputs)
    : file_(std::make_shared<InputFile>(name, inputs)) {
  if (!is_fif(file_->head(12)))
    throw InputError("{}: is not a FIF file. Check that it is the right file.", name);
  std::vector<FifBlock*> open{&root_};
  for (std::int64_t at = 0; at + kFifTagHeaderBytes <= file_->size();) {
    const std::string header = file_->read(at, kFifTagHeaderBytes);
    const FifTag tag{fif_int(header.data()), static_cast<std::uint32_t>(fif_int(&header[4])),
                     at + kFifTagHeaderBytes, fif_int(&header[8])};
    if (tag.bytes < 0 || tag.offset + tag.bytes > file_->size()) break;
    if (tag.kind == kBlockStartTag) {
      if (open.size() > kDeepestFifBlock) refuse_damaged(name, "its blocks nest too deeply");
      open.push_back(&open.back()->blocks.emplace_back());
      open.back()->kind = fif_int(file_->read(tag.offset, 4).data());
    } else if (tag.kind != kBlockEndTag) {
      open.back()->tags.push_back(tag);
    } else if (open.size() > 1) {
      open.pop_back();
    }
    const std::int64_t next = fif_int(&header[12]);
    if (next < 0) break;
    at = tag.offset + tag.bytes;
    if (next > 0 && next < at) refuse_damaged(name, "its tags form a loop");
    at = std::max(at, next);
  }
  cut_short_ = open.size() > 1;
}

const FifTag& FifFile::tag(const FifBlock& block, int kind, std::string_view what) const {
  const FifTag* found = block.find(kind);
  if (found == nullptr) refuse_damaged(file_->name(), fmt::format("it gives no {}", what));
  return *found;
}

const FifBlock& FifFile::block(const FifBlock& parent, int kind, std::string_view what) const {
  const std::vector<const FifBlock*> found = parent.blocks_of(kind);
  if (found.empty()) {
    throw InputError("{}: holds no {}. Check that it is the right file, and whole.", file_->name(),
                     what);
  }
  return *found.front();
}

std::string FifFile::bytes(const FifTag& tag) const { return file_->read(tag.offset, tag.bytes); }

std::string FifFile::text(const FifTag& tag) const { return field_text(bytes(tag)); }

SampleType FifFile::number_type(const FifTag& tag) const {
  if (const std::uint32_t coding = tag.type >> 16; coding == 0 || coding == kDenseMatrixCoding) {
    switch (tag.type & 0xFFFF) {
      case 1:
        return SampleType::kUint8;
      case 2:
      case 16:
        return SampleType::kInt16;
      case 3:
        return SampleType::kInt32;
      case 4:
        return SampleType::kFloat32;
      case 5:
        return SampleType::kFloat64;
      case 7:
        return SampleType::kUint16;
      case 8:
        return SampleType::kUint32;
      default:
        break;
    }
  }
  throw InputError(
      "{}: tag {} is of type {:#x}, not real numbers. Save the data as real and dense.",
      file_->name(), tag.kind, tag.type);
}

std::vector<std::int64_t> FifFile::shape(const FifTag& tag) const {
  const int width = width_of(number_type(tag));
  if (tag.type >> 16 == 0) return {tag.bytes / width};
  // The sizes follow the numbers, the fastest first, and then comes their count.
  const auto from_end = [&](std::int64_t i, std::int64_t most) {
    return checked_count(fif_int(file_->read(tag.offset + tag.bytes - 4 * i, 4).data()), most,
                         file_->name(), "matrix size");
  };
  std::vector<std::int64_t> sizes(from_end(1, 3));
  double values = 1;
  for (std::int64_t i = 0; i < std::ssize(sizes); ++i) {
    sizes[i] = from_end(i + 2, tag.bytes);
    values *= static_cast<double>(sizes[i]);
  }
  if (values * width != static_cast<double>(tag.bytes - 4 * (std::ssize(sizes) + 1))) {
    refuse_damaged(file_->name(), "a matrix is not as large as it says");
  }
  return sizes;
}

std::vector<double> FifFile::numbers(const FifTag& tag) const {
  std::int64_t count = 1;
  for (const std::int64_t size : shape(tag)) count *= size;
  const SampleType type = number_type(tag);
  return decode_numbers(file_->read(tag.offset, count * width_of(type)), type, std::endian::big);
}

std::optional<double> FifFile::number(const FifBlock& block, int kind) const {
  const FifTag* found = block.find(kind);
  const std::vector<double> values = found != nullptr ? numbers(*found) : std::vector<double>();
  return values.empty() ? std::nullopt : std::optional(values[0]);
}

std::vector<FifChannel> FifFile::channels(const FifBlock& block) const {
  std::vector<FifChannel> channels;
  for (const FifTag& tag : block.tags) {
    if (tag.kind == kChannelInfoTag)
      channels.push_back(parse_fif_channel(bytes(tag), file_->name()));
  }
  const std::vector<const FifBlock*> extras = block.blocks_of(kChannelExtrasBlock);
  for (std::size_t c = 0; c < std::min(extras.size(), channels.size()); ++c) {
    if (const FifTag* name = extras[c]->find(kLongChannelNameTag)) channels[c].name = text(*name);
  }
  return channels;
}

}  // namespace vigil
