#include "host/recordings/files/inflate.h"

#include <zlib.h>

namespace vigil {
namespace {

constexpr std::int64_t kInflateStepBytes = 1 << 16;
constexpr std::int64_t kBestDeflateRatio = 1032;

}  // namespace

struct ByteStream::Inflater {
  z_stream state{};
  std::string input;
  std::int64_t consumed = 0;
  std::int64_t produced =
      0;  // lags behind position_ after a skip, which costs nothing until a read

  ~Inflater() { inflateEnd(&state); }
};

ByteStream::ByteStream(const InputFile& file, std::int64_t offset, std::int64_t bytes,
                       Packing packing)
    : file_(file), start_(offset), bytes_(bytes), most_(bytes) {
  file.require(offset, bytes);
  if (packing == Packing::kNone) return;
  most_ = bytes * kBestDeflateRatio;
  inflater_ = std::make_unique<Inflater>();
  if (inflateInit(&inflater_->state) != Z_OK) {
    throw std::bad_alloc();
  }
}

ByteStream::~ByteStream() = default;

void ByteStream::skip(std::int64_t count) {
  if (count < 0 || count > most_left()) {
    refuse_damaged(file_.name(), "a part claims more bytes than the file can hold");
  }
  position_ += count;
}

std::string ByteStream::read(std::int64_t count) {
  const std::int64_t first = position_;
  skip(count);
  if (!inflater_) return file_.read(start_ + first, count);
  std::string bytes;
  while (inflater_->produced < first) {
    bytes.resize(std::min(kInflateStepBytes, first - inflater_->produced));
    inflate_into(bytes.data(), std::ssize(bytes));
  }
  bytes.clear();
  while (inflater_->produced < position_) {
    const std::int64_t step = std::min(kInflateStepBytes, position_ - inflater_->produced);
    bytes.resize(bytes.size() + step);
    inflate_into(&bytes[bytes.size() - step], step);
  }
  return bytes;
}

void ByteStream::inflate_into(char* destination, std::int64_t count) {
  z_stream& state = inflater_->state;
  state.next_out = reinterpret_cast<Bytef*>(destination);
  state.avail_out = count;
  while (state.avail_out > 0) {
    if (state.avail_in == 0) {
      std::string& input = inflater_->input;
      input = file_.read(start_ + inflater_->consumed,
                         std::min(kInflateStepBytes, bytes_ - inflater_->consumed));
      inflater_->consumed += std::ssize(input);
      state.next_in = reinterpret_cast<Bytef*>(input.data());
      state.avail_in = input.size();
    }
    const int status = inflate(&state, Z_NO_FLUSH);
    if (status != Z_OK && (status != Z_STREAM_END || state.avail_out > 0)) {
      refuse_damaged(file_.name(), "a compressed part cannot be unpacked");
    }
  }
  inflater_->produced += count;
}

}  // namespace vigil
