// A data folder with all that it holds. The server and an operator's commands both change it
// through this, perhaps at the same time, so each removal is made and audited in one way.
#pragma once

#include <set>

#include "host/server/store/audit.h"
#include "host/server/store/job_store.h"
#include "host/server/store/live_runs.h"
#include "host/server/store/quotas.h"
#include "host/server/store/uploads.h"

namespace vigil::server {

// Within a job's folder.
inline constexpr const char* kCheckpointFolder = "checkpoints";
inline constexpr const char* kResultFolder = "result";

class Store {
 public:
  explicit Store(const Settings& settings);

  std::filesystem::path job_folder(const std::string& id) const { return job_folders_ / id; }
  // Every group that has a token, a job, an upload or a run.
  std::set<std::string> groups();
  v1::Usage usage_of(const std::string& group);
  v1::ListUploadsResponse list_uploads(const std::string& group,
                                       const v1::ListUploadsRequest& request);

  // For a server at its start: removes what a crash left behind.
  void sweep_up();

  // These act on the actor's group, work on a full disk, and throw a Refusal for what the group
  // does not have. A server notices within a moment that one of its jobs has gone.
  void cancel_job(const Actor& actor, v1::Job job);
  // With the uploads that no other job names.
  void remove_job(const Actor& actor, const std::string& id);
  // Refused while an unfinished job needs it.
  void remove_upload(const Actor& actor, const std::string& sha256);
  void remove_run(const Actor& actor, const std::string& id);

  DataFolder folder;
  Audit audit;
  JobStore jobs;
  Uploads uploads;
  LiveRuns runs;
  Quotas quotas;

 private:
  std::int64_t disk_bytes_of(const std::string& group);

  const std::filesystem::path job_folders_;
};

}  // namespace vigil::server
