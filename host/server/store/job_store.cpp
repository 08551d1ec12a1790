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

JobStore::JobStore(Database& database) : database_(database) {
  // Jobs are numbered within their group, so that page tokens tell nothing of other groups.
  database_.run(R"(CREATE TABLE IF NOT EXISTS jobs (
      id TEXT PRIMARY KEY,
      owner TEXT NOT NULL,
      number INTEGER NOT NULL,
      request_id TEXT,
      state INTEGER NOT NULL,
      outline BLOB NOT NULL,
      job BLOB NOT NULL,
      UNIQUE (owner, number),
      UNIQUE (owner, request_id)))");
  database_.run(R"(CREATE TABLE IF NOT EXISTS job_uploads (
      job TEXT NOT NULL REFERENCES jobs ON DELETE CASCADE,
      owner TEXT NOT NULL,
      sha256 TEXT NOT NULL,
      PRIMARY KEY (job, sha256)))");
  database_.run("CREATE INDEX IF NOT EXISTS jobs_by_upload ON job_uploads (owner, sha256)");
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

void JobStore::update(const v1::Job& job) {
  database_.run("UPDATE jobs SET state = ?, outline = ?, job = ? WHERE id = ?",
                {job.state(), blob_of(outline_of(job)), blob_of(job), job.id()});
}

void JobStore::remove(const std::string& id) {
  database_.run("DELETE FROM jobs WHERE id = ?", {id});
  // The write-ahead log would otherwise keep the job's file names.
  database_.run("PRAGMA wal_checkpoint(TRUNCATE)");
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
  if (request.page_size() < 0)
    throw InputError("page_size is negative. Leave it out, or give more.");
  const int size =
      request.page_size() == 0 ? kDefaultPageSize : std::min(request.page_size(), kLargestPageSize);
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

bool JobStore::uses_upload(const std::string& group, const std::string& sha256) {
  return !database_
              .run("SELECT 1 FROM job_uploads WHERE owner = ? AND sha256 = ? LIMIT 1",
                   {group, sha256})
              .empty();
}

}  // namespace vigil::server
