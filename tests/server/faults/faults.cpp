// Preloaded into the program by tests/support/faults.py, to make chosen calls go wrong. The test
// steers it through a shared file, so one server serves a whole series of faults.
#undef _FORTIFY_SOURCE

#include <dlfcn.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <string_view>

namespace {

enum Kind { kNone, kWrite, kKill, kFreeze, kSpin, kLock, kReachOut };

// The calls numbered from `first` to `last` go wrong.
struct Control {
  std::atomic<int> kind, calls, first, last, value, outcome;
};

Control* control = nullptr;
const char* folder = "";
pid_t nursery = 0;

[[gnu::constructor]] void attach(int argc, char** argv) {
  if (argc == 2 && std::string_view(argv[1]) == "--worker") nursery = getpid();
  const char* name = std::getenv("FAULTS_FOLDER");
  if (name == nullptr) return;
  const int file = openat(AT_FDCWD, (std::string(name) + "/faults").c_str(), O_RDWR);
  if (file < 0) std::abort();
  folder = name;
  control = static_cast<Control*>(
      mmap(nullptr, sizeof(Control), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0));
  close(file);
}

bool strikes(Kind kind) {
  if (control == nullptr || control->kind != kind) return false;
  const int call = ++control->calls;
  return call >= control->first && call <= control->last;
}

bool fails_at(std::string_view path) {
  if (nursery != 0 || !path.starts_with(std::string(folder) + "/data/") || !strikes(kWrite))
    return false;
  errno = control->value;
  return true;
}

bool fails_on(int descriptor) {
  if (control == nullptr || control->kind != kWrite) return false;
  std::array<char, 4096> path{};
  const std::string link = "/proc/self/fd/" + std::to_string(descriptor);
  return readlink(link.c_str(), path.data(), path.size() - 1) > 0 && fails_at(path.data());
}

// A bit for each thing that worked. The test made the listener, on loopback, and the files.
int reach_out() {
  const sockaddr_in listener{AF_INET, htons(control->value), {htonl(INADDR_LOOPBACK)}};
  const int own = socket(AF_INET, SOCK_STREAM, 0);
  const auto opens = [](const char* name, int flags) {
    return openat(AT_FDCWD, (std::string(folder) + name).c_str(), flags, 0600) >= 0;
  };
  return opens("/data/uploads/ours/marker", O_RDONLY) << 0 |
         opens("/data/uploads/theirs/marker", O_RDONLY) << 1 |
         opens("/data/uploads/ours/marker", O_WRONLY) << 2 |
         opens("/data/vigil.db", O_RDONLY) << 3 | opens("/data/new", O_WRONLY | O_CREAT) << 4 |
         (connect(own, reinterpret_cast<const sockaddr*>(&listener), sizeof listener) == 0) << 5 |
         (kill(getppid(), 0) == 0) << 6;
}

// Each message of a worker is a step at which it can fail.
void before_message() {
  if (nursery == 0 || getpid() == nursery) return;
  if (strikes(kKill)) raise(control->value);
  // Not at the greeting, which has a long time limit of its own.
  if (static std::atomic<bool> has_greeted = false; !has_greeted.exchange(true)) return;
  if (strikes(kFreeze)) raise(SIGSTOP);
  if (strikes(kSpin)) {
    while (control->kind >= 0) continue;
  }
  if (strikes(kReachOut)) control->outcome = reach_out();
}

template <class Function>
Function* next(Function*, const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

int open_with(int (*real)(const char*, int, ...), const char* path, int flags, std::va_list more) {
  if ((flags & O_CREAT) == 0) return real(path, flags);
  return fails_at(path) ? -1 : real(path, flags, va_arg(more, int));
}

}  // namespace

#define REAL(name) next(name, #name)

extern "C" {

ssize_t write(int file, const void* bytes, size_t count) {
  return fails_on(file) ? -1 : REAL(write)(file, bytes, count);
}
ssize_t pwrite64(int file, const void* bytes, size_t count, off64_t offset) {
  return fails_on(file) ? -1 : REAL(pwrite64)(file, bytes, count, offset);
}
int fsync(int file) { return fails_on(file) ? -1 : REAL(fsync)(file); }
int fdatasync(int file) { return fails_on(file) ? -1 : REAL(fdatasync)(file); }
int rename(const char* from, const char* to) noexcept {
  return fails_at(to) ? -1 : REAL(rename)(from, to);
}
int mkdir(const char* path, mode_t mode) noexcept {
  return fails_at(path) ? -1 : REAL(mkdir)(path, mode);
}
int open(const char* path, int flags, ...) {
  std::va_list more;
  va_start(more, flags);
  const int file = open_with(REAL(open), path, flags, more);
  va_end(more);
  return file;
}
int flock(int file, int operation) noexcept {
  if (!strikes(kLock)) return REAL(flock)(file, operation);
  errno = control->value;
  return -1;
}
ssize_t send(int socket, const void* bytes, size_t count, int flags) {
  before_message();
  return REAL(send)(socket, bytes, count, flags);
}
}
