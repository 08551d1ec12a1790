#include "host/recordings/files/binary.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cmath>

#include "host/core/errors.h"
#include "host/core/text.h"

namespace vigil {

void refuse_damaged(std::string_view file, std::string_view cause) {
  throw InputError("{}: is damaged: {}. Copy or export it again.", file, cause);
}

InputFile::InputFile(std::string name, Inputs& inputs)
    : name_(std::move(name)), encoding_(inputs.encoding()) {
  descriptor_ = open(inputs.locate(name_).c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor_ < 0) throw InputError("{}: cannot be opened: {}.", name_, std::strerror(errno));
  struct stat status {};
  if (fstat(descriptor_, &status) == 0) size_ = status.st_size;
}

InputFile::~InputFile() { close(descriptor_); }

void InputFile::require(std::int64_t offset, std::int64_t count) const {
  if (offset < 0 || count < 0 || offset > size_ || count > size_ - offset) {
    refuse_damaged(name_, fmt::format("it should hold {} bytes from byte {}, but is {} bytes long",
                                      count, offset, size_));
  }
}

void InputFile::read_into(std::int64_t offset, std::int64_t count, char* destination) const {
  require(offset, count);
  for (std::int64_t done = 0; done < count;) {
    const auto got = pread(descriptor_, destination + done, count - done, offset + done);
    if (got < 0 && errno == EINTR) continue;
    if (got <= 0) {
      throw InputError(
          "{}: reading failed at byte {}. Check the disk, and that nothing is writing "
          "to the file.",
          name_, offset + done);
    }
    done += got;
  }
}

std::string InputFile::read(std::int64_t offset, std::int64_t count) const {
  require(offset, count);
  std::string bytes(count, '\0');
  read_into(offset, count, bytes.data());
  return bytes;
}

std::string InputFile::whole(int most_megabytes) const {
  if (size_ > std::int64_t{most_megabytes} << 20) {
    throw InputError(
        "{}: is {} MB, and the limit for such a file is {} MB. Check that it is the "
        "right file.",
        name_, size_ >> 20, most_megabytes);
  }
  return read(0, size_);
}

std::string_view Cursor::take(std::int64_t count) {
  if (count < 0 || count > left()) refuse_damaged(file_, "a header or block ends too soon");
  const std::string_view taken = bytes_.substr(0, count);
  bytes_.remove_prefix(count);
  return taken;
}

std::string field_text(std::string_view bytes) {
  return to_utf8(trim(bytes.substr(0, bytes.find('\0'))));
}

std::optional<double> parse_decimal(std::string_view text) {
  if (text.find(',') == std::string_view::npos) return parse_number(text);
  std::string pointed(text);
  std::replace(pointed.begin(), pointed.end(), ',', '.');
  return parse_number(pointed);
}

std::int64_t checked_count(std::optional<double> value, std::int64_t most, std::string_view file,
                           std::string_view what) {
  if (!value) refuse_damaged(file, fmt::format("its {} is missing or not a number", what));
  if (!(*value >= 0 && *value <= static_cast<double>(most)) || *value != std::floor(*value)) {
    refuse_damaged(
        file, fmt::format("its {} is {}, not a whole number from 0 to {}", what, *value, most));
  }
  return static_cast<std::int64_t>(*value);
}

}  // namespace vigil
