#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

struct zip;

namespace vigil {

// The members of a ZIP archive in memory. Failures throw InputError, naming `file`.
class ZipArchive {
 public:
  // `bytes` must outlive the archive. All that is read may unpack to `most_megabytes`.
  ZipArchive(std::string_view bytes, std::string file, int most_megabytes);

  // By a name in any letter case; none if there is no such member.
  std::optional<std::string> read(const std::string& member);

 private:
  std::string file_;
  int most_megabytes_;
  std::uint64_t bytes_left_;
  std::unique_ptr<zip, void (*)(zip*)> archive_;
};

}  // namespace vigil
