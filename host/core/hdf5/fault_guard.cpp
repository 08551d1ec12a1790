#include "host/core/hdf5/fault_guard.h"

#include <fmt/core.h>
#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>
#include <memory>
#include <mutex>
#include <thread>
#include <tuple>
#include <utility>

namespace vigil::hdf5 {
namespace {

// In processor time, so that a busy machine or a slow disk cannot look like a hang.
constexpr double kLeastAllowanceS = 3;
constexpr double kSlowestLibraryBytesPerS = 5e6;
constexpr std::chrono::milliseconds kGuardInterval(200);
constexpr std::size_t kSignalStackBytes = 1 << 16;

// The library's lock lets one thread in at a time. A signal handler reads this, and the watchdog
// outlives main(), so nothing in it allocates or has a destructor.
struct GuardState {
  int descriptor = -1;
  const char* before = "";
  const char* after = "";
  int status = 0;
  std::array<char, 8192> last_words{};
  std::atomic<std::size_t> length = 0;
  std::atomic<double> allowance_s = 0;  // 0 while no one is reading
  std::atomic<clockid_t> clock = 0;
  std::atomic<std::uint64_t> changes = 0;
};

GuardState guarded;
thread_local int guard_depth = 0;

[[noreturn]] void exit_with_last_words() {
  std::ignore = write(guarded.descriptor, guarded.last_words.data(), guarded.length);
  _exit(guarded.status);
}

void on_crash(int signal) {
  if (guard_depth > 0) exit_with_last_words();
  std::signal(signal, SIG_DFL);
  raise(signal);
}

void watch_library() {
  std::uint64_t seen = 0;
  for (double first_seen_s = 0;; std::this_thread::sleep_for(kGuardInterval)) {
    const std::uint64_t changes = guarded.changes;
    const double allowance_s = guarded.allowance_s;
    timespec used{};
    if (allowance_s == 0 || clock_gettime(guarded.clock, &used) != 0) continue;
    const double used_s = used.tv_sec + 1e-9 * used.tv_nsec;
    if (std::exchange(seen, changes) != changes) first_seen_s = used_s;
    if (used_s - first_seen_s > allowance_s && guarded.changes == changes) exit_with_last_words();
  }
}

// A structure that leads back to itself overflows the thread's own stack.
struct SignalStack {
  SignalStack() {
    const stack_t stack{.ss_sp = bytes.get(), .ss_size = kSignalStackBytes};
    sigaltstack(&stack, &earlier);
  }
  ~SignalStack() { sigaltstack(&earlier, nullptr); }
  SignalStack(const SignalStack&) = delete;
  SignalStack& operator=(const SignalStack&) = delete;

  std::unique_ptr<char[]> bytes = std::make_unique_for_overwrite<char[]>(kSignalStackBytes);
  stack_t earlier{};
};

void start_guarding() {
  struct sigaction action {};
  action.sa_handler = on_crash;
  action.sa_flags = SA_ONSTACK;
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGABRT}) sigaction(signal, &action, nullptr);
  std::thread(watch_library).detach();
}

}  // namespace

void exit_on_library_faults(int descriptor, const char* before, const char* after, int status) {
  guarded.descriptor = descriptor;
  guarded.before = before;
  guarded.after = after;
  guarded.status = status;
}

std::string damage_message(const std::string& file) {
  return file + ": is damaged: its HDF5 contents cannot be read. Copy or export it again.";
}

FaultGuard::FaultGuard(const std::string& file, double bytes)
    : outer_allowance_s_(guarded.allowance_s) {
  if (guarded.descriptor < 0) return;
  static std::once_flag started;
  std::call_once(started, start_guarding);
  thread_local const SignalStack stack;
  std::string shown = file;
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  const std::string words = guarded.before + damage_message(shown) + guarded.after;
  guarded.length = words.copy(guarded.last_words.data(), guarded.last_words.size());
  clockid_t clock = 0;
  pthread_getcpuclockid(pthread_self(), &clock);
  ++guarded.changes;
  guarded.clock = clock;
  guarded.allowance_s = kLeastAllowanceS + bytes / kSlowestLibraryBytesPerS;
  ++guard_depth;
}

FaultGuard::~FaultGuard() {
  if (guarded.descriptor < 0) return;
  --guard_depth;
  ++guarded.changes;
  guarded.allowance_s = outer_allowance_s_;
}

}  // namespace vigil::hdf5
