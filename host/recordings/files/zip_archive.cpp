#include "host/recordings/files/zip_archive.h"

#include <zip.h>

#include <array>

#include "host/core/errors.h"
#include "host/recordings/files/binary.h"

namespace vigil {

ZipArchive::ZipArchive(std::string_view bytes, std::string file, int most_megabytes)
    : file_(std::move(file)),
      most_megabytes_(most_megabytes),
      bytes_left_(static_cast<std::uint64_t>(most_megabytes) << 20),
      archive_(nullptr, zip_discard) {
  zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
  if (source == nullptr) throw std::bad_alloc();
  archive_.reset(zip_open_from_source(source, ZIP_RDONLY, nullptr));
  if (archive_) return;
  zip_source_free(source);
  refuse_damaged(file_, "its list of contents is missing, or cannot be read");
}

std::optional<std::string> ZipArchive::read(const std::string& member) {
  zip_stat_t stated;
  if (zip_stat(archive_.get(), member.c_str(), ZIP_FL_NOCASE, &stated) != 0) return {};
  if (stated.size > bytes_left_) {
    throw InputError("{}: unpacks to more than {} MB. Save the part that is needed on its own.",
                     file_, most_megabytes_);
  }
  bytes_left_ -= stated.size;
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> stream(
      zip_fopen_index(archive_.get(), stated.index, 0), zip_fclose);
  // Memory grows with the bytes that really come, not with what the archive claims.
  std::string bytes;
  std::array<char, 1 << 16> piece;
  for (zip_int64_t count = 1; count > 0;) {
    count = stream ? zip_fread(stream.get(), piece.data(), piece.size()) : -1;
    if (count < 0 || bytes.size() + count > stated.size)
      refuse_damaged(file_, "a compressed part cannot be unpacked");
    bytes.append(piece.data(), count);
  }
  return bytes;
}

}  // namespace vigil
