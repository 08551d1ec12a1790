#include <poll.h>
#include <unistd.h>

#include <cstdio>
#include <fstream>
#include <optional>

#include "client/cli/command.h"
#include "client/cli/terminal.h"
#include "host/core/errors.h"
#include "host/server/server.h"
#include "host/server/store/data_folder.h"
#include "kernels/parallel.h"

namespace vigil::cli {
namespace {

constexpr double kMib = 1 << 20;

// A container's limit if there is one, since going over it kills the process.
std::int64_t usable_memory_bytes() {
  std::int64_t bytes = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  for (const char* file :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (std::int64_t limit = 0; std::ifstream(file) >> limit) bytes = std::min(bytes, limit);
  }
  return bytes;
}

server::Settings settings_from(const Arguments& arguments) {
  const auto bytes = [&](const char* flag, std::int64_t otherwise, double least_mib) {
    return static_cast<std::int64_t>(kMib *
                                     arguments.number(flag, otherwise / kMib, least_mib, 1e9));
  };
  server::Settings s;
  s.data = arguments.text("data");
  s.listen = arguments.text("listen", s.listen);
  s.metrics = arguments.text("metrics");
  s.tls_certificate = arguments.text("tls-cert");
  s.tls_key = arguments.text("tls-key");
  s.insecure = arguments.has("insecure");
  s.backend = arguments.text("backend", s.backend);
  s.threads = arguments.whole_number("threads", 0, 0, 4096);
  if (s.threads == 0) s.threads = available_threads();
  s.batch_nice = arguments.whole_number("batch-nice", s.batch_nice, 0, 19);
  s.memory_bytes = bytes("memory-mib", usable_memory_bytes() / 2, 1);
  s.max_upload_bytes = bytes("max-upload-mib", s.max_upload_bytes, 0);
  s.min_free_bytes = bytes("min-free-mib", s.min_free_bytes, 0);
  s.max_queued_jobs = arguments.whole_number("max-queue", s.max_queued_jobs, 1, 100000);
  s.max_open_calls = arguments.whole_number("max-calls", s.max_open_calls, 1, 10000);
  s.max_job_core_s = arguments.number("max-job-seconds", s.max_job_core_s, 0, 1e12);
  s.drain_s = arguments.number("drain-seconds", s.drain_s, 0, 86400);
  return s;
}

void print_addresses(const server::Addresses& addresses) {
  if (!addresses.metrics.empty()) print_line("Metrics on http://" + addresses.metrics + "/metrics");
  print_line("Listening on " + addresses.service);
  std::fflush(stdout);
}

bool input_has_ended() {
  pollfd input{STDIN_FILENO, POLLIN, 0};
  char ignored = 0;
  return poll(&input, 1, 0) > 0 && read(STDIN_FILENO, &ignored, 1) <= 0;
}

// Standard input ends when the program that started this one does, however it dies.
void serve_privately(server::Settings settings) {
  std::string folder = std::filesystem::temp_directory_path() / "vigil-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr)
    throw StorageError("{}: cannot be made. Check TMPDIR.", folder);
  const std::unique_ptr<char, void (*)(char*)> removal(
      folder.data(), [](char* path) { server::remove_quietly(path); });
  settings.data = folder;
  settings.listen = "unix:" + folder + "/socket";
  settings.drain_s = 0;
  server::serve(settings, print_addresses, [] { return interrupted() || input_has_ended(); });
}

void run_server(const Arguments& arguments) {
  const server::Settings settings = settings_from(arguments);
  catch_interrupts();
  if (arguments.has("private")) {
    if (!arguments.has("data") && !arguments.has("listen")) return serve_privately(settings);
    throw InputError(
        "--private chooses its own folder and address. Leave out --data and --listen.");
  }
  if (settings.data.empty())
    throw InputError("--data is missing. Name a folder for uploads and results.");
  server::serve(settings, print_addresses, interrupted);
}

const Registration serve_command([] {
  const std::vector<Flag> flags{
      {"data", "DIR", "The folder for uploads, jobs and results. It is made if need be."},
      {"listen", "ADDRESS",
       "HOST:PORT or unix:PATH. Port 0 takes a free one. Default: 127.0.0.1:7455."},
      {"tls-cert", "FILE", "The server's certificate chain, in PEM form."},
      {"tls-key", "FILE", "The certificate's private key, in PEM form."},
      {"insecure", "", "Listen beyond this machine even without TLS or tokens."},
      {"metrics", "ADDRESS", "Serve Prometheus metrics at this IP:PORT. Default: none."},
      {"backend", "NAME", "Where the arithmetic runs: auto, cpu or cuda. Default: auto."},
      {"threads", "N", "Workers. Default: one for each core."},
      {"batch-nice", "N", "How far below the server's priority the workers run. Default: 10."},
      {"memory-mib", "X", "The memory budget of all jobs together. Default: half the machine's."},
      {"max-upload-mib", "X", "The largest file. Default: 16384."},
      {"max-queue", "N", "Jobs that one group may have queued or running. Default: 1000."},
      {"max-calls", "N", "Calls that one group may have open. Default: 256."},
      {"max-job-seconds", "X",
       "The largest estimated cost of a job on one core. Default: 1000000."},
      {"min-free-mib", "X", "Disk space that uploads and results leave free. Default: 256."},
      {"drain-seconds", "X", "How long running work units get after SIGTERM. Default: 25."},
      {"private", "", "Serve only this user, from a temporary folder, until standard input ends."}};
  return std::vector<Command>{
      {"serve", "Run analyses for research groups, over gRPC.", flags, run_server}};
});

}  // namespace
}  // namespace vigil::cli
