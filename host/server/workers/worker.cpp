#include "host/server/workers/worker.h"

#include <sys/resource.h>
#include <sys/wait.h>

#include <array>
#include <csignal>
#include <cstring>
#include <fstream>

#include <fmt/core.h>

#include "host/server/store/data_folder.h"

namespace vigil::server {
namespace {

WorkerLost::Cause cause_of_exit(int status) {
  using enum WorkerLost::Cause;
  const int code = WIFEXITED(status) ? WEXITSTATUS(status) : 0;
  if (code == kExitBadInput) return kBadInput;
  if (code == kExitNoMemory) return kOutOfMemory;
  return code == kExitCannotStart ? kNeverStarted : kCrashed;
}

}  // namespace

Worker::Worker(Nursery& nursery, std::string group, std::filesystem::path scratch)
    : group_(std::move(group)), scratch_(std::move(scratch)) {
  auto [near_end, far_end] = Lane::open();
  control_ = std::make_unique<Lane>(std::move(near_end));
  if (!scratch_.empty()) make_folders(scratch_);
  try {
    process_ = nursery.start_worker(far_end);
  } catch (...) {
    remove_quietly(scratch_);
    throw;
  }
}

Worker::~Worker() {
  end(WorkerLost::Cause::kDismissed);
  wait_for_exit(0);
  remove_quietly(scratch_);
}

Lane Worker::open_lane() {
  auto [near_end, far_end] = Lane::open();
  control_->send_socket(far_end);
  return std::move(near_end);
}

void Worker::end(WorkerLost::Cause cause) noexcept {
  const std::lock_guard lock(mutex_);
  if (!cause_) cause_ = cause;
  ended_ = true;
  // Once it is reaped, its number may be another's.
  if (!reaped_) kill(process_, SIGKILL);
}

bool Worker::wait_for_exit(int options) {
  int status = 0;
  rusage usage{};
  if (reaped_ || TEMP_FAILURE_RETRY(wait4(process_, &status, options, &usage)) == 0) return reaped_;
  ended_ = reaped_ = true;
  core_s_ = usage.ru_utime.tv_sec + usage.ru_stime.tv_sec +
            1e-6 * (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
  if (cause_) return true;
  cause_ = cause_of_exit(status);
  how_ = WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "It exited";
  if (cause_ == WorkerLost::Cause::kBadInput) how_ = control_->leftovers();
  return true;
}

bool Worker::reap() {
  const std::lock_guard lock(mutex_);
  return wait_for_exit(WNOHANG);
}

WorkerLost Worker::loss() {
  const std::lock_guard lock(mutex_);
  if (!cause_) {
    // A process that is exiting already keeps its status.
    kill(process_, SIGKILL);
    wait_for_exit(0);
  }
  return {cause_.value_or(WorkerLost::Cause::kCrashed), process_, how_};
}

const char* Worker::cause_name() const {
  static constexpr std::array kCauses{"dismissed", "crashed",   "hung",
                                      "memory",    "bad_input", "never_started"};
  const std::lock_guard lock(mutex_);
  return kCauses.at(static_cast<std::size_t>(cause_.value_or(WorkerLost::Cause::kDismissed)));
}

double Worker::core_s() {
  const std::lock_guard lock(mutex_);
  clockid_t clock = 0;
  timespec used{};
  if (!reaped_ && clock_getcpuclockid(process_, &clock) == 0 && clock_gettime(clock, &used) == 0) {
    core_s_ = used.tv_sec + 1e-9 * used.tv_nsec;
  }
  return core_s_;
}

std::int64_t Worker::own_memory_bytes() const {
  std::int64_t mapped_pages = 0;
  std::int64_t resident_pages = 0;
  std::int64_t shared_pages = 0;
  std::ifstream(fmt::format("/proc/{}/statm", process_)) >> mapped_pages >> resident_pages >>
      shared_pages;
  return (resident_pages - shared_pages) * getpagesize();
}

}  // namespace vigil::server
