#include "host/server/workers/nursery.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <array>
#include <chrono>
#include <csignal>
#include <tuple>
#include <vector>

#include "host/core/atomic_file.h"

namespace vigil::server {
namespace {

constexpr std::chrono::seconds kNurseryPatience(20);

std::vector<char*> environment_without_token() {
  std::vector<char*> kept;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (!std::string_view(*entry).starts_with("VIGIL_TOKEN=")) kept.push_back(*entry);
  }
  kept.push_back(nullptr);
  return kept;
}

// Returns an error number. Workers print nowhere, since their words could name a patient.
int spawn_nursery(const Descriptor& socket, pid_t& process) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, socket.get(), kWorkerSocket);
  posix_spawn_file_actions_addclosefrom_np(&actions, kWorkerSocket + 1);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    posix_spawn_file_actions_addopen(&actions, stream, "/dev/null", O_RDWR, 0);
  }
  // In a process group of its own, Ctrl-C reaches only the server, which drains.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  const std::array<char*, 3> words{const_cast<char*>("vigil"), const_cast<char*>(kWorkerFlag)};
  // This name leads to the running program even after an upgrade has replaced its file.
  const int error = posix_spawn(&process, "/proc/self/exe", &actions, &attributes, words.data(),
                                environment_without_token().data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return error;
}

[[noreturn]] void refuse_worker() {
  throw Shortage(Shortage::Of::kProcesses,
                 "No worker can be started. Check the limits on processes and open files.");
}

// As fork(), but the child's own parent ends at once, so the server adopts it. The server can then
// wait for it, and its number cannot pass to another process unnoticed.
pid_t fork_for_server() {
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) return -1;
  const Descriptor reading(ends[0]);
  const pid_t between = [writing = Descriptor(ends[1])] {
    const pid_t first = fork();
    const pid_t second = first == 0 ? fork() : first;
    if (first != 0 || second == 0) return second;
    std::ignore = write(writing.get(), &second, sizeof second);
    _exit(0);
  }();
  if (between <= 0) return between;
  waitpid(between, nullptr, 0);
  pid_t worker = -1;
  std::ignore = read(reading.get(), &worker, sizeof worker);
  return worker;
}

}  // namespace

Nursery::Nursery() { prctl(PR_SET_CHILD_SUBREAPER, 1); }

Lane& Nursery::start() {
  auto [near_end, far_end] = Lane::open();
  if (spawn_nursery(far_end, process_) != 0) refuse_worker();
  return lane_.emplace(std::move(near_end));
}

void Nursery::stop() {
  if (!lane_) return;
  lane_.reset();
  kill(process_, SIGKILL);
  TEMP_FAILURE_RETRY(waitpid(process_, nullptr, 0));
}

pid_t Nursery::ask(const Descriptor& socket) {
  Lane& lane = lane_ ? *lane_ : start();
  lane.while_waiting([limit = std::chrono::steady_clock::now() + kNurseryPatience] {
    if (std::chrono::steady_clock::now() > limit) throw LaneClosed();
  });
  lane.send_socket(socket);
  return std::stoi(lane.receive());
}

pid_t Nursery::start_worker(const Descriptor& socket) {
  const std::lock_guard lock(mutex_);
  if (lane_ && waitpid(process_, nullptr, WNOHANG) != 0) lane_.reset();
  try {
    if (const pid_t worker = ask(socket); worker > 0) return worker;
  } catch (const LaneClosed&) {
    stop();
  }
  refuse_worker();
}

void fork_workers(Lane& server) {
  while (true) {
    const Descriptor socket = server.receive_socket();
    const pid_t worker = fork_for_server();
    if (worker == 0) {
      dup2(socket.get(), kWorkerSocket);
      return;
    }
    server.send(std::to_string(worker));
  }
}

}  // namespace vigil::server
