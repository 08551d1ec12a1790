#include "host/server/store/job_store.h"

#include <algorithm>

#include "host/core/errors.h"
#include "host/server/common/refusal.h"

namespace vigil::server {
namespace {

constexpr int kDefaultPageSize = 50;
constexpr int kLargestPageSize = 500;

v1::Job parse_job(const std::string& bytes) {
  v1::Job job;
  if (!job.ParseFromString(bytes)) throw Refusal(Code::kDataLoss, "A job's record is damaged.");
  return job;
}

std::optional<v1::Job> only_job(const std::vector<Database::Row>& rows) {
  if (rows.empty()) return {};
  return parse_job(rows[0][0]);
}

std::optional<std::string> first_value(const std::vector<Database::Row>& rows) {
  if (rows.empty()) return {};
  return rows[0][0];
}

std::vector<std::string> first_column(const std::vector<Database::Row>& rows) {
  std::vector<std::string> values(rows.size());
  std::ranges::transform(rows, values.begin(), [](const Database::Row& row) { return row[0]; });
  return values;
}

Database::Blob blob_of(const v1::Job& job) { return {job.SerializeAsString()}; }

// A page token is the number of the last job shown, which later jobs and deletions cannot shift.
std::int64_t number_in_token(const std::string& token) {
  if (token.empty()) return std::numeric_limits<std::int64_t>::max();
  if (token.size() > 18 || token.find_first_not_of("0123456789") != std::string::npos) {
    throw InputError("page_token is not one that this server gave. Start again without it.");
  }
  return std::stoll(token);
}

}  // namespace

bool has_ended(const v1::Job& job) {
  return job.state() != v1::Job::QUEUED && job.state() != v1::Job::RUNNING;
}

v1::Job outline_of(v1::Job job) {
  job.clear_spec();
  job.clear_inputs();
  job.clear_summary();
  job.clear_files();
  return job;
}

int page_size_for(int asked) {
  if (asked < 0) throw InputError("page_size is negative. Leave it out, or give more.");
  return asked == 0 ? kDefaultPageSize : std::min(asked, kLargestPageSize);
}

void JobStore::add(const std::string& group, const v1::Job& job) {
  database_.transaction([&] {
    database_.run(
        R"(INSERT INTO jobs
        SELECT ?1, ?2, coalesce(max(number), 0) + 1, nullif(?3, ''), ?4, ?5, ?6
        FROM jobs WHERE owner = ?2)",
        {job.id(), group, job.request_id(), job.state(), blob_of(outline_of(job)), blob_of(job)});
    for (const auto& input : job.inputs()) {
      database_.run("INSERT OR IGNORE INTO job_uploads VALUES (?, ?, ?)",
                    {job.id(), group, input.second});
    }
  });
}

bool JobStore::record_end(const v1::Job& job) {
  return !database_
              .run(
                  "UPDATE jobs SET state = ?, outline = ?, job = ? WHERE id = ? AND state = ? "
                  "RETURNING id",
                  {job.state(), blob_of(outline_of(job)), blob_of(job), job.id(), v1::Job::QUEUED})
              .empty();
}

void JobStore::remove(const std::string& id) {
  database_.run("DELETE FROM jobs WHERE id = ?", {id});
  try {
    // The write-ahead log would otherwise keep the job's file names.
    database_.run("PRAGMA wal_checkpoint(TRUNCATE)");
  } catch (const StorageError&) {
    // The job is gone all the same, and the next deletion empties the log.
  }
}

v1::Job JobStore::at(const std::string& group, const std::string& id) {
  if (std::optional<v1::Job> job = find(group, id)) return std::move(*job);
  throw Refusal(Code::kNotFound, "Your group has no job of that id. See `vigil jobs list`.");
}

std::optional<v1::Job> JobStore::find(const std::string& group, const std::string& id) {
  return only_job(database_.run("SELECT job FROM jobs WHERE owner = ? AND id = ?", {group, id}));
}

std::optional<v1::Job> JobStore::find_request(const std::string& group,
                                              const std::string& request_id) {
  return only_job(database_.run("SELECT job FROM jobs WHERE owner = ? AND request_id = ?",
                                {group, request_id}));
}

v1::ListJobsResponse JobStore::page(const std::string& group, const v1::ListJobsRequest& request) {
  const int size = page_size_for(request.page_size());
  const auto rows = database_.run(
      "SELECT outline, number FROM jobs WHERE owner = ? AND number < ? ORDER BY number DESC LIMIT "
      "?",
      {group, number_in_token(request.page_token()), size + 1});
  v1::ListJobsResponse page;
  for (int i = 0; i < size && i < std::ssize(rows); ++i) *page.add_jobs() = parse_job(rows[i][0]);
  if (std::ssize(rows) > size) page.set_next_page_token(rows[size - 1][1]);
  return page;
}

std::vector<OwnedJob> JobStore::unfinished() {
  std::vector<OwnedJob> jobs;
  for (const auto& row : database_.run("SELECT owner, job FROM jobs WHERE state = ? ORDER BY rowid",
                                       {v1::Job::QUEUED})) {
    jobs.push_back({row[0], parse_job(row[1])});
  }
  return jobs;
}

v1::Job::State JobStore::state_of(const std::string& id) {
  const auto rows = database_.run("SELECT state FROM jobs WHERE id = ?", {id});
  return static_cast<v1::Job::State>(rows.empty() ? 0 : std::stoi(rows[0][0]));
}

std::optional<std::string> JobStore::group_of(const std::string& id) {
  return first_value(database_.run("SELECT owner FROM jobs WHERE id = ?", {id}));
}

std::vector<std::string> JobStore::unfinished_ids() {
  return first_column(
      database_.run("SELECT id FROM jobs WHERE state = ? ORDER BY rowid", {v1::Job::QUEUED}));
}

std::vector<std::string> JobStore::ids_of(const std::string& group) {
  return first_column(
      database_.run("SELECT id FROM jobs WHERE owner = ? ORDER BY number", {group}));
}

std::vector<v1::Job> JobStore::outlines_of(const std::string& group) {
  std::vector<v1::Job> outlines;
  for (const auto& row :
       database_.run("SELECT outline FROM jobs WHERE owner = ? ORDER BY number", {group})) {
    outlines.push_back(parse_job(row[0]));
  }
  return outlines;
}

std::vector<std::string> JobStore::ids_naming(const std::string& group, const std::string& sha256) {
  return first_column(
      database_.run("SELECT job FROM job_uploads WHERE owner = ? AND sha256 = ? ORDER BY rowid",
                    {group, sha256}));
}

std::optional<std::string> JobStore::unfinished_naming(const std::string& group,
                                                       const std::string& sha256) {
  return first_value(database_.run(R"(SELECT id FROM job_uploads JOIN jobs ON job_uploads.job = id
      WHERE job_uploads.owner = ? AND sha256 = ? AND state = ? LIMIT 1)",
                                   {group, sha256, v1::Job::QUEUED}));
}

}  // namespace vigil::server
