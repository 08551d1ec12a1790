#include "host/server/store/audit.h"

#include <fcntl.h>
#include <pwd.h>
#include <sys/file.h>

#include "host/core/atomic_file.h"
#include "host/server/common/log.h"
#include "host/server/store/data_folder.h"
#include "host/server/store/reserve.h"

namespace vigil::server {

Actor operator_on(const std::string& group) {
  const char* behind_sudo = std::getenv("SUDO_USER");
  const passwd* user = getpwuid(getuid());
  std::string login = user != nullptr ? user->pw_name : std::to_string(getuid());
  if (behind_sudo != nullptr && getuid() == 0) login = behind_sudo;
  return {"operator:" + login, group};
}

// The file is opened for each line, so that it can be rotated by renaming it.
void Audit::append(const std::string& line) const {
  const std::filesystem::path path = folder_ / kAuditFile;
  const Descriptor file(open(path.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600));
  if (!file.valid()) throw_write_error(path, errno);
  flock(file.get(), LOCK_EX);
  const off_t whole_bytes = lseek(file.get(), 0, SEEK_END);
  if (whole_bytes == 0) give_to_owner_of(folder_, path);
  const ssize_t written = write(file.get(), line.data(), line.size());
  if (written == std::ssize(line)) return;
  const int error = written < 0 ? errno : ENOSPC;
  std::ignore = ftruncate(file.get(), whole_bytes);
  throw_write_error(path, error);
}

void Audit::record(const Actor& actor, std::string_view action, const std::string& object,
                   const std::string& detail) {
  const std::string line = log_line(action, {{"who", actor.who},
                                             {"group", actor.group},
                                             {"peer", actor.peer},
                                             {"object", object},
                                             {"detail", detail}});
  with_reserve(folder_, [&] { append(line); });
  has_new_lines_ = true;
}

void Audit::record_if_possible(const Actor& actor, std::string_view action,
                               const std::string& object) {
  try {
    record(actor, action, object);
  } catch (const StorageError&) {
    log_event("audit_failed", {{"action", std::string(action)},
                               {"who", actor.who},
                               {"group", actor.group},
                               {"object", object}});
  }
}

void Audit::sync() {
  if (!has_new_lines_.exchange(false)) return;
  const Descriptor file(open((folder_ / kAuditFile).c_str(), O_RDONLY | O_CLOEXEC));
  if (file.valid()) fdatasync(file.get());
}

}  // namespace vigil::server
