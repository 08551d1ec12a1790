#include "host/server/store/reserve.h"

#include <fcntl.h>

#include "host/core/atomic_file.h"
#include "host/server/common/descriptor.h"

namespace vigil::server {
namespace {

constexpr const char* kReserveName = "reserve";
constexpr std::uintmax_t kReserveBytes = 2 << 20;

}  // namespace

void with_reserve(const std::filesystem::path& data_folder, const std::function<void()>& write) {
  try {
    write();
  } catch (const Shortage& shortage) {
    if (shortage.of() != Shortage::Of::kDisk) throw;
    unlink((data_folder / kReserveName).c_str());
    write();
  }
}

bool restore_reserve(const std::filesystem::path& data_folder) {
  const std::filesystem::path path = data_folder / kReserveName;
  std::error_code error;
  if (std::filesystem::file_size(path, error) == kReserveBytes) return true;
  // With less than this, it would take back the room from under a deletion.
  if (std::filesystem::space(data_folder, error).available < 3 * kReserveBytes / 2) return false;
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
  if (file.valid() && posix_fallocate(file.get(), 0, kReserveBytes) == 0) return true;
  unlink(path.c_str());
  return false;
}

}  // namespace vigil::server
