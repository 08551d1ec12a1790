// MAT files of level 5, which MATLAB writes with -v6 and -v7.
#include <map>
#include <mutex>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/files/inflate.h"
#include "host/recordings/files/samples.h"
#include "host/recordings/mat/mat_parts.h"

namespace vigil {
namespace {

constexpr std::uint32_t kMatrixElement = 14;
constexpr std::uint32_t kCompressedElement = 15;
constexpr std::uint32_t kUtf8Element = 16;
enum MatClass {
  kCellClass = 1,
  kStructClass = 2,
  kCharClass = 4,
  kDoubleClass = 6,
  kUint64Class = 15
};

// Where one variable lies.
struct MatExtent {
  std::shared_ptr<InputFile> file;
  std::int64_t offset = 0;
  std::int64_t bytes = 0;
  ByteStream::Packing packing = ByteStream::Packing::kNone;
  std::endian order = std::endian::little;
};

// Lets each array of a variable be read on from where the last ended. Otherwise every trial of a
// compressed cell would unpack all those before it.
class ResumedStreams {
 public:
  std::unique_ptr<ByteStream> take(const MatExtent& extent, std::int64_t position) {
    const std::lock_guard lock(mutex_);
    if (!idle_ || idle_->position() > position)
      idle_ =
          std::make_unique<ByteStream>(*extent.file, extent.offset, extent.bytes, extent.packing);
    idle_->skip(position - idle_->position());
    return std::move(idle_);
  }
  void give_back(std::unique_ptr<ByteStream> stream) {
    const std::lock_guard lock(mutex_);
    idle_ = std::move(stream);
  }

 private:
  std::mutex mutex_;
  std::unique_ptr<ByteStream> idle_;
};

class Mat5Parser {
 public:
  Mat5Parser(const MatExtent& extent, MatBudget& budget)
      : extent_(extent),
        stream_(*extent.file, extent.offset, extent.bytes, extent.packing),
        budget_(budget) {}

  MatValue matrix(int depth, std::string* name = nullptr) {
    budget_.spend(depth);
    const Element whole = element();
    if (whole.type != kMatrixElement) refuse("a variable is not an array");
    if (whole.bytes == 0) return {.kind = MatValue::Kind::kNumbers, .shape = {0, 0}};
    const std::int64_t end = stream_.position() + whole.bytes;
    const std::string flags = contents(element());
    const auto bits = Cursor(flags, extent_.file->name(), extent_.order).next<std::uint32_t>();
    const std::uint32_t kind = bits & 0xFF;
    const bool complex = (bits & 0x800) != 0;
    MatValue value;
    if (kind <= kUint64Class) {
      for (const double extent : numbers(element())) {
        value.shape.push_back(checked_count(extent, INT32_MAX, extent_.file->name(), "array size"));
      }
      const std::string own_name = field_text(contents(element()));
      if (name != nullptr) *name = own_name;
      if (kind == kCellClass || kind == kStructClass)
        read_items(value, kind == kStructClass, depth);
      if (kind == kCharClass) read_characters(value);
      if (kind >= kDoubleClass && !complex) read_numbers(value);
    }
    // Some writers overstate the length of a whole variable, and nothing follows it here.
    if (depth > 0) stream_.skip(end - stream_.position());
    return value;
  }

 private:
  struct Element {
    std::uint32_t type = 0;
    std::int64_t bytes = 0;
    std::int64_t padding = 0;
  };

  [[noreturn]] void refuse(std::string_view cause) const {
    refuse_damaged(extent_.file->name(), cause);
  }

  std::uint32_t word() { return number_at<std::uint32_t>(stream_.read(4).data(), extent_.order); }

  Element element() {
    const std::uint32_t first = word();
    // Up to four bytes share their eight with the tag.
    if (first >> 16 != 0) return {first & 0xFFFF, first >> 16, 4 - std::int64_t{first >> 16}};
    const std::int64_t bytes = word();
    return {first, bytes, -bytes & 7};
  }

  std::string contents(const Element& element) {
    budget_.spend(0, element.bytes);
    std::string bytes = stream_.read(element.bytes);
    stream_.skip(std::min(element.padding, stream_.most_left()));
    return bytes;
  }

  SampleType type_of(const Element& element) const {
    using enum SampleType;
    static const std::map<std::uint32_t, SampleType> kTypes{
        {1, kInt8},   {2, kUint8},   {3, kInt16},   {4, kUint16}, {5, kInt32},
        {6, kUint32}, {7, kFloat32}, {9, kFloat64}, {12, kInt64}, {13, kUint64},
        {16, kUint8}, {17, kUint16}, {18, kUint32}};
    const auto found = kTypes.find(element.type);
    if (found == kTypes.end()) refuse("an array holds numbers of no known type");
    return found->second;
  }

  std::vector<double> numbers(const Element& element) {
    return decode_numbers(contents(element), type_of(element), extent_.order);
  }

  void read_items(MatValue& value, bool is_struct, int depth) {
    value.kind = is_struct ? MatValue::Kind::kStruct : MatValue::Kind::kCell;
    if (is_struct) {
      const std::vector<double> length = numbers(element());
      const std::string names = contents(element());
      const std::size_t width =
          checked_count(length.empty() ? 0 : length[0], 4096, extent_.file->name(), "field length");
      for (std::size_t at = 0; width > 0 && at + width <= names.size(); at += width) {
        budget_.spend(depth);
        value.fields.push_back(field_text(std::string_view(names).substr(at, width)));
      }
    }
    const double items = static_cast<double>(value.size()) * (is_struct ? value.fields.size() : 1);
    if (items * 8 > stream_.most_left())
      refuse("an array claims more elements than the file can hold");
    while (value.items.size() < items) value.items.push_back(matrix(depth + 1));
  }

  void read_characters(MatValue& value) {
    value.kind = MatValue::Kind::kText;
    const Element data = element();
    if (data.type == kUtf8Element && data.bytes > value.size()) {
      value.lines = {field_text(contents(data))};
    } else {
      keep_text(value, numbers(data));
    }
  }

  void read_numbers(MatValue& value) {
    value.kind = MatValue::Kind::kNumbers;
    const Element data = element();
    const SampleType type = type_of(data);
    if (data.bytes != value.size() * width_of(type)) refuse("an array is not as large as it says");
    if (value.size() <= kSmallMatArray) return keep_numbers(value, numbers(data));
    value.stream = [extent = extent_, streams = streams_, start = stream_.position(), data,
                    type](const NumberSink& sink) {
      std::unique_ptr<ByteStream> stream = streams->take(extent, start);
      const std::int64_t step = kMatPieceValues * width_of(type);
      for (std::int64_t left = data.bytes; left > 0; left -= step) {
        sink(decode_numbers(stream->read(std::min(left, step)), type, extent.order));
      }
      streams->give_back(std::move(stream));
    };
    stream_.skip(data.bytes);
  }

  MatExtent extent_;
  ByteStream stream_;
  MatBudget& budget_;
  std::shared_ptr<ResumedStreams> streams_ = std::make_shared<ResumedStreams>();
};

}  // namespace

MatValue read_mat5(const std::string& name, Inputs& inputs) {
  const auto file = std::make_shared<InputFile>(name, inputs);
  const std::endian order = file->read(126, 1) == "I" ? std::endian::little : std::endian::big;
  MatValue variables{.kind = MatValue::Kind::kStruct, .shape = {1, 1}};
  MatBudget budget(name);
  for (std::int64_t at = 128; at + 8 <= file->size();) {
    const std::string tag = file->read(at, 8);
    const std::int64_t bytes = number_at<std::uint32_t>(&tag[4], order);
    const MatExtent extent =
        number_at<std::uint32_t>(tag.data(), order) == kCompressedElement
            ? MatExtent{file, at + 8, bytes, ByteStream::Packing::kZlib, order}
            : MatExtent{file, at, bytes + 8, ByteStream::Packing::kNone, order};
    std::string variable;
    MatValue value = Mat5Parser(extent, budget).matrix(0, &variable);
    if (!variable.empty()) {
      variables.fields.push_back(variable);
      variables.items.push_back(std::move(value));
    }
    at += 8 + bytes;
  }
  return variables;
}

}  // namespace vigil
