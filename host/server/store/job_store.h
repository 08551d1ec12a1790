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

// Of a list, as a request asks for it. Throws InputError.
int page_size_for(int asked);

class JobStore {
 public:
  explicit JobStore(Database& database) : database_(database) {}

  void add(const std::string& group, const v1::Job& job);
  // False, and nothing changes, if the job has ended already or is gone.
  bool record_end(const v1::Job& job);
  void remove(const std::string& id);

  std::optional<v1::Job> find(const std::string& group, const std::string& id);
  // Throws a Refusal if the group has none.
  v1::Job at(const std::string& group, const std::string& id);
  std::optional<v1::Job> find_request(const std::string& group, const std::string& request_id);
  v1::ListJobsResponse page(const std::string& group, const v1::ListJobsRequest& request);
  // STATE_UNSPECIFIED if there is no such job.
  v1::Job::State state_of(const std::string& id);
  std::optional<std::string> group_of(const std::string& id);

  // These lists begin with the oldest.
  std::vector<OwnedJob> unfinished();
  std::vector<std::string> unfinished_ids();
  std::vector<std::string> ids_of(const std::string& group);
  std::vector<v1::Job> outlines_of(const std::string& group);

  // Jobs that have this upload as an input.
  std::vector<std::string> ids_naming(const std::string& group, const std::string& sha256);
  std::optional<std::string> unfinished_naming(const std::string& group, const std::string& sha256);

 private:
  Database& database_;
};

}  // namespace vigil::server
