// Jobs in the database. A job is stored when it is accepted and again when it ends; in between,
// its checkpoints are the only record.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/server/store/database.h"
#include "vigil/v1/service.pb.h"

namespace vigil::server {

bool has_ended(const v1::Job& job);

// Without the fields that can be large.
v1::Job outline_of(v1::Job job);

struct OwnedJob {
  std::string group;
  v1::Job job;
};

class JobStore {
 public:
  explicit JobStore(Database& database);

  void add(const std::string& group, const v1::Job& job);
  void update(const v1::Job& job);
  void remove(const std::string& id);

  std::optional<v1::Job> find(const std::string& group, const std::string& id);
  std::optional<v1::Job> find_request(const std::string& group, const std::string& request_id);
  v1::ListJobsResponse page(const std::string& group, const v1::ListJobsRequest& request);
  // Of every group, oldest first.
  std::vector<OwnedJob> unfinished();
  // STATE_UNSPECIFIED if there is no such job.
  v1::Job::State state_of(const std::string& id);
  bool uses_upload(const std::string& group, const std::string& sha256);

 private:
  Database& database_;
};

}  // namespace vigil::server
