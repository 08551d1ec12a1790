#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

namespace vigil::server {

// What one group may use. None means no limit.
struct Quota {
  std::optional<std::int64_t> disk_bytes;
  std::optional<double> core_s;  // within kQuotaDays
};

inline constexpr int kQuotaDays = 30;

// How long things are kept. None means until they are deleted.
struct Retention {
  std::optional<double> results_s;  // from the job's end
  std::optional<double> uploads_s;  // from their last use, whatever jobs name them
  std::optional<double> runs_s;     // from the end of the recording
};

struct TlsFiles {
  std::string certificate;  // empty for no TLS
  std::string key;
  std::string client_authority;  // empty if clients need no certificate
};

// docs/operating.md explains each of these.
struct Settings {
  std::filesystem::path data;
  std::string listen = "127.0.0.1:7455";
  std::string metrics;  // an address; empty for none
  TlsFiles tls;
  bool insecure = false;

  std::string backend = "auto";
  int threads = 1;
  int batch_nice = 10;
  std::int64_t memory_bytes = 0;
  double stall_s = 60;
  // Off for a private server, where no one else needs protecting from a large or a slow job.
  bool limits_workers = true;

  std::int64_t max_upload_bytes = std::int64_t{16} << 30;
  std::int64_t min_free_bytes = std::int64_t{256} << 20;
  int max_queued_jobs = 1000;  // for each group
  int max_open_calls = 256;    // for each group
  double max_job_core_s = 1e6;
  Quota quota;  // of a group that was given none of its own
  Retention retention;
  double drain_s = 25;
};

}  // namespace vigil::server
