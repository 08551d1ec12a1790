#include "host/server/workers/sandbox.h"

#include <fcntl.h>
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/landlock.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include <algorithm>
#include <cerrno>
#include <cstddef>

#include "host/server/common/descriptor.h"

namespace vigil::server {
namespace {

// Jobs hand their output to the server. They write only small temporary files themselves.
constexpr rlim_t kLargestScratchFileBytes = 64 << 20;

constexpr std::uint64_t kReadRights = LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_READ_DIR;
constexpr std::uint64_t kTruncateRight = 1 << 14;  // newer than some systems' headers
constexpr std::uint64_t kFileRights =
    LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_WRITE_FILE | kTruncateRight;
constexpr std::uint64_t kWriteRights = kReadRights | kFileRights | LANDLOCK_ACCESS_FS_MAKE_REG |
                                       LANDLOCK_ACCESS_FS_REMOVE_FILE |
                                       LANDLOCK_ACCESS_FS_MAKE_DIR | LANDLOCK_ACCESS_FS_REMOVE_DIR;

void lower_limit(decltype(RLIMIT_DATA) resource, rlim_t most) {
  rlimit limit{};
  getrlimit(resource, &limit);
  limit.rlim_cur = limit.rlim_max = std::min(limit.rlim_cur, most);
  setrlimit(resource, &limit);
}

class FileRules {
 public:
  FileRules() {
    const long version =
        syscall(SYS_landlock_create_ruleset, nullptr, 0, LANDLOCK_CREATE_RULESET_VERSION);
    // The first version knows 13 rights, and each of the next two adds one.
    known_rights_ = (std::uint64_t{1} << (12 + std::clamp(version, 1L, 3L))) - 1;
    const landlock_ruleset_attr handled{.handled_access_fs = known_rights_};
    rules_ = Descriptor(
        static_cast<int>(syscall(SYS_landlock_create_ruleset, &handled, sizeof handled, 0)));
  }

  void allow(const std::filesystem::path& path, std::uint64_t rights) const {
    const Descriptor place(open(path.c_str(), O_PATH | O_CLOEXEC));
    std::error_code absent;
    if (!std::filesystem::is_directory(path, absent)) rights &= kFileRights;
    const landlock_path_beneath_attr rule{rights & known_rights_, place.get()};
    if (!place.valid()) return;
    syscall(SYS_landlock_add_rule, rules_.get(), LANDLOCK_RULE_PATH_BENEATH, &rule, 0);
  }

  bool enforce() const { return syscall(SYS_landlock_restrict_self, rules_.get(), 0) == 0; }

 private:
  std::uint64_t known_rights_;
  Descriptor rules_;
};

void allow_gpu(const FileRules& rules) {
  std::error_code absent;
  for (const auto& device : std::filesystem::directory_iterator("/dev", absent)) {
    if (device.path().filename().string().starts_with("nvidia")) rules.allow(device, kWriteRights);
  }
  for (const char* path : {"/proc/driver/nvidia", "/proc/self", "/sys", "/usr/local/cuda"}) {
    rules.allow(path, kReadRights);
  }
}

bool confine_files(const Fence& fence) {
  const FileRules rules;
  // Libraries and their tables, such as iconv's, are loaded when they are first needed.
  for (const char* path : {"/lib", "/lib64", "/usr/lib", "/usr/lib64", "/usr/share",
                           "/etc/ld.so.cache", "/sys/devices/system", "/dev/urandom"}) {
    rules.allow(path, kReadRights);
  }
  rules.allow("/dev/null", kFileRights);
  for (const std::filesystem::path& path : fence.readable) rules.allow(path, kReadRights);
  if (!fence.writable.empty()) rules.allow(fence.writable, kWriteRights);
  if (fence.uses_gpu) allow_gpu(rules);
  return rules.enforce();
}

#if defined(__x86_64__)
constexpr std::uint32_t kArchitecture = AUDIT_ARCH_X86_64;
#elif defined(__aarch64__)
constexpr std::uint32_t kArchitecture = AUDIT_ARCH_AARCH64;
#else
constexpr std::uint32_t kArchitecture = 0;
#endif

// clang-format off
constexpr std::initializer_list<std::uint32_t> kHarmlessCalls{
    // Threads and time.
    SYS_futex, SYS_sched_yield, SYS_sched_getaffinity, SYS_set_robust_list, SYS_rseq, SYS_getcpu,
    SYS_membarrier, SYS_nanosleep, SYS_clock_nanosleep, SYS_clock_gettime, SYS_clock_getres,
    SYS_gettimeofday, SYS_exit, SYS_exit_group,
    // Memory.
    SYS_mmap, SYS_munmap, SYS_mprotect, SYS_mremap, SYS_madvise, SYS_brk, SYS_get_mempolicy,
    // Descriptors that are open already.
    SYS_read, SYS_write, SYS_readv, SYS_writev, SYS_pread64, SYS_pwrite64, SYS_lseek, SYS_close,
    SYS_sendto, SYS_recvfrom, SYS_recvmsg, SYS_ppoll, SYS_fstat, SYS_fstatfs, SYS_fsync,
    SYS_ftruncate, SYS_flock, SYS_getdents64, SYS_dup, SYS_dup3, SYS_pipe2, SYS_eventfd2,
    // Paths, which Landlock guards.
    SYS_openat, SYS_newfstatat, SYS_statx, SYS_statfs, SYS_faccessat, SYS_faccessat2,
    SYS_readlinkat, SYS_unlinkat, SYS_mkdirat, SYS_renameat, SYS_getcwd,
    // The process itself.
    SYS_rt_sigaction, SYS_rt_sigprocmask, SYS_rt_sigreturn, SYS_sigaltstack, SYS_restart_syscall,
    SYS_getpid, SYS_gettid, SYS_getuid, SYS_geteuid, SYS_getgid, SYS_getegid, SYS_getrusage,
    SYS_times, SYS_sysinfo, SYS_uname, SYS_getrandom,
#if defined(__x86_64__)
    // Older forms of the above.
    SYS_open, SYS_stat, SYS_lstat, SYS_access, SYS_readlink, SYS_unlink, SYS_mkdir, SYS_rmdir,
    SYS_rename, SYS_poll, SYS_time,
#endif
};
// clang-format on

// A seccomp program that refuses every system call that it was not told to allow.
class CallFilter {
 public:
  CallFilter() {
    load(offsetof(seccomp_data, arch));
    program_.push_back(BPF_JUMP(BPF_JMP | BPF_JEQ, kArchitecture, 1, 0));
    decide(SECCOMP_RET_KILL_PROCESS);
    load(offsetof(seccomp_data, nr));
  }

  void answer(std::uint32_t call, std::uint32_t verdict) {
    program_.push_back(BPF_JUMP(BPF_JMP | BPF_JEQ, call, 0, 1));
    decide(verdict);
  }

  // Allows the call if the masked low half of one argument has this value.
  void allow_if(std::uint32_t call, int argument, std::uint32_t value, std::uint32_t mask = ~0U) {
    program_.push_back(BPF_JUMP(BPF_JMP | BPF_JEQ, call, 0, 5));
    load(offsetof(seccomp_data, args) + argument * sizeof(std::uint64_t));
    program_.push_back(BPF_STMT(BPF_ALU | BPF_AND, mask));
    program_.push_back(BPF_JUMP(BPF_JMP | BPF_JEQ, value, 0, 1));
    decide(SECCOMP_RET_ALLOW);
    load(offsetof(seccomp_data, nr));
  }

  void allow_if_null(std::uint32_t call, int argument) {
    const std::size_t low_half = offsetof(seccomp_data, args) + argument * sizeof(std::uint64_t);
    program_.push_back(BPF_JUMP(BPF_JMP | BPF_JEQ, call, 0, 6));
    load(low_half);
    program_.push_back(BPF_JUMP(BPF_JMP | BPF_JEQ, 0, 0, 3));
    load(low_half + sizeof(std::uint32_t));
    program_.push_back(BPF_JUMP(BPF_JMP | BPF_JEQ, 0, 0, 1));
    decide(SECCOMP_RET_ALLOW);
    load(offsetof(seccomp_data, nr));
  }

  bool enforce() {
    decide(SECCOMP_RET_ERRNO | EPERM);
    const sock_fprog whole{static_cast<unsigned short>(program_.size()), program_.data()};
    return syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_TSYNC, &whole) == 0;
  }

 private:
  void load(std::size_t offset) {
    program_.push_back(BPF_STMT(BPF_LD | BPF_W | BPF_ABS, static_cast<std::uint32_t>(offset)));
  }
  void decide(std::uint32_t verdict) { program_.push_back(BPF_STMT(BPF_RET, verdict)); }

  std::vector<sock_filter> program_;
};

bool confine_calls(const Fence& fence) {
  if (kArchitecture == 0) return false;
  CallFilter filter;
  for (const std::uint32_t call : kHarmlessCalls) filter.answer(call, SECCOMP_RET_ALLOW);
  // A filter cannot read the flags of clone3. With this answer the C library uses clone.
  filter.answer(SYS_clone3, SECCOMP_RET_ERRNO | ENOSYS);
  filter.allow_if(SYS_clone, 0, CLONE_THREAD, CLONE_THREAD);
  filter.allow_if(SYS_tgkill, 0, getpid());
  filter.allow_if(SYS_sched_setaffinity, 0, 0);
  filter.allow_if(SYS_prctl, 0, PR_SET_NAME);
  for (const int command : {F_GETFD, F_SETFD, F_GETFL, F_SETFL, F_DUPFD_CLOEXEC}) {
    filter.allow_if(SYS_fcntl, 1, command);
  }
  // Limits may be read, and not set.
  filter.allow_if_null(SYS_prlimit64, 2);
  if (fence.uses_gpu) filter.answer(SYS_ioctl, SECCOMP_RET_ALLOW);
  return filter.enforce();
}

}  // namespace

Confinement confine(const Fence& fence) {
  // A core file would hold a patient's data.
  lower_limit(RLIMIT_CORE, 0);
  lower_limit(RLIMIT_FSIZE, kLargestScratchFileBytes);
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
  if (fence.memory_bytes > 0) lower_limit(RLIMIT_DATA, fence.memory_bytes);
#endif
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  const bool files = confine_files(fence);
  return {files, confine_calls(fence)};
}

}  // namespace vigil::server
