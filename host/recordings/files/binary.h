// Bounded access to bytes. Every size that a header claims passes through here, and is compared
// with what the file holds before anything is allocated.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "host/core/inputs.h"

namespace vigil {

template <class T>
T number_at(const char* bytes, std::endian order = std::endian::little) {
  std::array<char, sizeof(T)> copy;
  std::memcpy(copy.data(), bytes, sizeof(T));
  if (order != std::endian::native) std::reverse(copy.begin(), copy.end());
  return std::bit_cast<T>(copy);
}

// Throws InputError: "<file>: is damaged: <cause>. <remedy>".
[[noreturn]] void refuse_damaged(std::string_view file, std::string_view cause);

class InputFile {
 public:
  InputFile(std::string name, Inputs& inputs);
  ~InputFile();
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;

  const std::string& name() const { return name_; }
  std::int64_t size() const { return size_; }
  // Of its text, if that is not Unicode; empty unless the user named one.
  const std::string& encoding() const { return encoding_; }

  // These throw InputError unless the file holds all the bytes.
  void require(std::int64_t offset, std::int64_t count) const;
  void read_into(std::int64_t offset, std::int64_t count, char* destination) const;
  std::string read(std::int64_t offset, std::int64_t count) const;

  // The first `count` bytes, or all of a shorter file.
  std::string head(std::int64_t count) const { return read(0, std::min(count, size_)); }
  // Throws InputError if the file is larger than `most_megabytes`.
  std::string whole(int most_megabytes) const;

 private:
  std::string name_;
  std::string encoding_;
  int descriptor_ = -1;
  std::int64_t size_ = 0;
};

// Walks through bytes that outlive it, and throws InputError at their end.
class Cursor {
 public:
  Cursor(std::string_view bytes, std::string_view file, std::endian order = std::endian::little)
      : bytes_(bytes), file_(file), order_(order) {}

  std::int64_t left() const { return static_cast<std::int64_t>(bytes_.size()); }
  std::string_view take(std::int64_t count);
  template <class T>
  T next() {
    return number_at<T>(take(sizeof(T)).data(), order_);
  }

 private:
  std::string_view bytes_;
  std::string_view file_;
  std::endian order_;
};

// The text of a fixed-width field, up to its first NUL, trimmed and as UTF-8.
std::string field_text(std::string_view bytes);

// With a decimal point or a decimal comma.
std::optional<double> parse_decimal(std::string_view text);

// A count from a header, as an integer. Throws InputError unless it is whole and in 0 ... most.
std::int64_t checked_count(std::optional<double> value, std::int64_t most, std::string_view file,
                           std::string_view what);

}  // namespace vigil
