#pragma once

#include <memory>

#include "host/recordings/files/binary.h"

namespace vigil {

// Reads forwards through a part of a file that may be compressed, in constant memory.
class ByteStream {
 public:
  enum class Packing { kNone, kZlib };

  // `file` must outlive the stream.
  ByteStream(const InputFile& file, std::int64_t offset, std::int64_t bytes, Packing packing);
  ~ByteStream();

  // Bytes read or skipped so far.
  std::int64_t position() const { return position_; }
  // The most that could still come out: a check for sizes that the content claims.
  std::int64_t most_left() const { return most_ - position_; }
  // These throw InputError if the stream is damaged or ends first. Memory grows with the bytes
  // that really come, not with `count`.
  std::string read(std::int64_t count);
  void skip(std::int64_t count);

 private:
  struct Inflater;
  void inflate_into(char* destination, std::int64_t count);

  const InputFile& file_;
  std::int64_t start_;
  std::int64_t bytes_;
  std::int64_t most_;
  std::int64_t position_ = 0;
  std::unique_ptr<Inflater> inflater_;
};

}  // namespace vigil
