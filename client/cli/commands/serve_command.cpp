#include <poll.h>
#include <unistd.h>

#include <cstdio>
#include <fstream>
#include <optional>

#include "client/cli/command.h"
#include "client/cli/commands/operator_flags.h"
#include "client/cli/terminal.h"
#include "host/core/errors.h"
#include "host/core/system/temporary_folder.h"
#include "host/server/server.h"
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
  s.tls = {arguments.text("tls-cert"), arguments.text("tls-key"), arguments.text("tls-client-ca")};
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
  s.stall_s = arguments.number("stall-seconds", s.stall_s, 0.1, 1e9);
  s.quota = quota_from(arguments);
  s.retention = {seconds_in_days(arguments, "keep-results-days"),
                 seconds_in_days(arguments, "keep-uploads-days"),
                 seconds_in_days(arguments, "keep-runs-days")};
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
  const TemporaryFolder folder;
  settings.data = folder.path();
  settings.listen = "unix:" + (folder.path() / "socket").string();
  settings.drain_s = 0;
  settings.limits_workers = false;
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
      {"tls-key", "FILE", "The certificate's private key, in PEM form. SIGHUP reloads both."},
      {"tls-client-ca", "FILE", "Accept only clients whose certificate this one vouches for."},
      {"insecure", "", "Listen beyond this machine even without TLS or tokens."},
      {"metrics", "ADDRESS", "Serve Prometheus metrics at this IP:PORT. Default: none."},
      {"backend", "NAME", "Where the arithmetic runs: auto, cpu or cuda. Default: auto."},
      {"threads", "N", "Steps of jobs that run at once. Default: one for each core."},
      {"batch-nice", "N", "How far below the server's priority the workers run. Default: 10."},
      {"memory-mib", "X", "The memory budget of all jobs together. Default: half the machine's."},
      {"max-upload-mib", "X", "The largest file. Default: 16384."},
      {"max-queue", "N", "Jobs that one group may have queued or running. Default: 1000."},
      {"max-calls", "N", "Calls that one group may have open. Default: 256."},
      {"max-job-seconds", "X",
       "The largest estimated cost of a job on one core. Default: 1000000."},
      {"min-free-mib", "X",
       "Disk space that results leave free; uploads leave twice that. Default: 256."},
      {"stall-seconds", "X", "How long a worker may show no sign of life. Default: 60."},
      {"quota-mib", "X", "Disk space for each group. Default: no limit."},
      {"quota-core-hours", "X", "Processor time for each group in 30 days. Default: no limit."},
      {"keep-results-days", "X", "Delete jobs this long after their end. Default: never."},
      {"keep-uploads-days", "X",
       "Delete uploads this long after their last use. Default: with their last job."},
      {"keep-runs-days", "X", "Delete live runs this long after their end. Default: never."},
      {"drain-seconds", "X", "How long running work units get after SIGTERM. Default: 25."},
      {"private", "", "Serve only this user, from a temporary folder, until standard input ends."}};
  return std::vector<Command>{
      {"serve", "Run analyses for research groups, over gRPC.", flags, run_server}};
});

}  // namespace
}  // namespace vigil::cli
