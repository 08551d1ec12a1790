#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

namespace vigil::server {

// docs/server.md explains each of these.
struct Settings {
  std::filesystem::path data;
  std::string listen = "127.0.0.1:7455";
  std::string metrics;  // an address; empty for none
  std::string tls_certificate;
  std::string tls_key;
  bool insecure = false;

  std::string backend = "auto";
  int threads = 1;
  int batch_nice = 10;
  std::int64_t memory_bytes = 0;

  std::int64_t max_upload_bytes = std::int64_t{16} << 30;
  std::int64_t min_free_bytes = std::int64_t{256} << 20;
  int max_queued_jobs = 1000;  // for each group
  int max_open_calls = 256;    // for each group
  double max_job_core_s = 1e6;
  double drain_s = 25;
};

}  // namespace vigil::server
