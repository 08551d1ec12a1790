#include "host/server/store/store.h"

#include <google/protobuf/util/time_util.h>

#include "host/server/common/refusal.h"
#include "host/server/common/stamps.h"
#include "host/server/store/reserve.h"

namespace vigil::server {

Store::Store(const Settings& settings)
    : folder(settings.data, settings.min_free_bytes),
      audit(folder.root()),
      jobs(folder.database()),
      uploads(folder, settings.max_upload_bytes),
      runs(folder),
      quotas(folder.database(), settings.quota, std::bind_front(&Store::disk_bytes_of, this)),
      job_folders_(folder.part("jobs")) {}

std::set<std::string> Store::groups() {
  std::set<std::string> found;
  for (const Database::Row& row :
       folder.database().run("SELECT owner FROM tokens UNION SELECT owner FROM jobs UNION SELECT "
                             "owner FROM quotas")) {
    found.insert(row[0]);
  }
  for (const char* part : {"uploads", "live"}) {
    for (const auto& entry : std::filesystem::directory_iterator(folder.part(part))) {
      found.insert(entry.path().filename());
    }
  }
  return found;
}

std::int64_t Store::disk_bytes_of(const std::string& group) {
  std::int64_t bytes = uploads.bytes_of(group) + runs.bytes_of(group);
  for (const std::string& id : jobs.ids_of(group)) bytes += bytes_under(job_folder(id));
  return bytes;
}

v1::Usage Store::usage_of(const std::string& group) {
  quotas.refresh();
  const Quota quota = quotas.of(group);
  v1::Usage usage;
  usage.set_group(group);
  usage.set_disk_bytes(disk_bytes_of(group));
  usage.set_core_seconds(quotas.used_core_s(group));
  if (quota.disk_bytes) usage.set_max_disk_bytes(*quota.disk_bytes);
  if (quota.core_s) usage.set_max_core_seconds(*quota.core_s);
  return usage;
}

v1::ListUploadsResponse Store::list_uploads(const std::string& group,
                                            const v1::ListUploadsRequest& request) {
  using google::protobuf::util::TimeUtil;
  const int size = page_size_for(request.page_size());
  const std::set<std::string> hashes = uploads.hashes_of(group);
  std::map<std::string, std::string> names;
  v1::ListUploadsResponse page;
  for (auto hash = hashes.upper_bound(request.page_token()); hash != hashes.end(); ++hash) {
    if (page.uploads_size() == size) {
      page.set_next_page_token(page.uploads(size - 1).sha256());
      break;
    }
    std::error_code gone;
    const std::filesystem::path path = uploads.path_of(group, *hash);
    const std::uintmax_t bytes = std::filesystem::file_size(path, gone);
    if (gone) continue;
    const std::vector<std::string> users = jobs.ids_naming(group, *hash);
    if (!users.empty() && !names.contains(*hash)) {
      const v1::Job job = jobs.find(group, users.back()).value_or(v1::Job());
      for (const auto& [name, sha256] : job.inputs()) names.emplace(sha256, name);
    }
    v1::ListUploadsResponse::Upload& listed = *page.add_uploads();
    listed.set_sha256(*hash);
    listed.set_size_bytes(static_cast<std::int64_t>(bytes));
    *listed.mutable_use_time() =
        TimeUtil::MillisecondsToTimestamp(now_ms() - static_cast<std::int64_t>(1000 * age_s(path)));
    listed.set_jobs(static_cast<int>(users.size()));
    listed.set_name(names[*hash]);
  }
  return page;
}

void Store::sweep_up() {
  uploads.remove_unfinished();
  for (const auto& entry : std::filesystem::directory_iterator(job_folders_)) {
    const v1::Job::State state = jobs.state_of(entry.path().filename());
    if (state == v1::Job::QUEUED) continue;
    remove_quietly(state == v1::Job::SUCCEEDED ? entry.path() / kCheckpointFolder : entry.path());
  }
}

void Store::cancel_job(const Actor& actor, v1::Job job) {
  job.set_state(v1::Job::CANCELLED);
  job.clear_waiting();
  *job.mutable_end_time() = now_timestamp();
  bool was_unfinished = false;
  with_reserve(folder.root(), [&] { was_unfinished = jobs.record_end(job); });
  if (!was_unfinished) return;
  remove_quietly(job_folder(job.id()));
  quotas.recount_disk(actor.group);
  audit.record_if_possible(actor, "cancel_job", job.id());
}

void Store::remove_job(const Actor& actor, const std::string& id) {
  const v1::Job job = jobs.at(actor.group, id);
  with_reserve(folder.root(), [&] { jobs.remove(id); });
  remove_quietly(job_folder(job.id()));
  audit.record_if_possible(actor, "delete_job", job.id());
  for (const auto& [name, sha256] : job.inputs()) {
    if (!jobs.ids_naming(actor.group, sha256).empty()) continue;
    if (uploads.remove(actor.group, sha256))
      audit.record_if_possible(actor, "delete_upload", sha256);
  }
  quotas.recount_disk(actor.group);
}

void Store::remove_upload(const Actor& actor, const std::string& sha256) {
  if (const std::optional<std::string> job = jobs.unfinished_naming(actor.group, sha256)) {
    throw Refusal(Code::kFailedPrecondition, "Job {} still needs this upload. Cancel it first.",
                  *job);
  }
  if (!uploads.remove(actor.group, sha256)) {
    throw Refusal(Code::kNotFound, "Your group has no such upload. See `vigil uploads list`.");
  }
  quotas.recount_disk(actor.group);
  audit.record_if_possible(actor, "delete_upload", sha256);
}

void Store::remove_run(const Actor& actor, const std::string& id) {
  runs.remove(actor.group, id);
  quotas.recount_disk(actor.group);
  audit.record_if_possible(actor, "delete_run", id);
}

}  // namespace vigil::server
