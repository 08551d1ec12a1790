#include "host/server/job_service.h"

#include <fstream>

#include "host/core/errors.h"
#include "host/core/version.h"
#include "host/jobs/table.h"
#include "host/server/common/refusal.h"
#include "host/server/scheduling/job_board.h"
#include "vigil/v1/service.grpc.pb.h"

namespace vigil::server {
namespace {

using grpc::ServerContext;
using grpc::Status;
using enum Access;

constexpr std::size_t kDownloadPieceBytes = 1 << 20;
constexpr std::chrono::milliseconds kWatchInterval(250);

constexpr Metric kUploadedBytes{"vigil_uploaded_bytes_total", "Bytes received in uploads."};
constexpr Metric kDownloadedBytes{"vigil_downloaded_bytes_total", "Bytes of results sent."};

class JobService final : public v1::JobService::Service {
 public:
  JobService(const Facilities& facilities, Gate& gate, JobBoard& board)
      : facilities_(facilities), store_(facilities.store), gate_(gate), board_(board) {}

  Status GetServerInfo(ServerContext* context, const v1::GetServerInfoRequest*,
                       v1::ServerInfo* info) override {
    return gate_.serve(*context, "GetServerInfo", kRead, [&](const Call& call) {
      const Settings& settings = facilities_.settings;
      info->set_version(std::string(version()));
      info->set_group(call.group);
      info->set_backend(facilities_.workers.facts().backend());
      for (const Analysis& analysis : analyses()) info->add_analyses(analysis.name);
      info->set_max_upload_bytes(settings.max_upload_bytes);
      info->set_max_queued_jobs(settings.max_queued_jobs);
      info->set_max_job_core_seconds(settings.max_job_core_s);
      info->set_memory_budget_bytes(settings.memory_bytes);
    });
  }

  Status FindMissingUploads(ServerContext* context, const v1::FindMissingUploadsRequest* request,
                            v1::FindMissingUploadsResponse* missing) override {
    return gate_.serve(*context, "FindMissingUploads", kWrite, [&](const Call& call) {
      for (const std::string& sha256 : request->sha256()) {
        if (!store_.uploads.renew(call.group, sha256)) missing->add_sha256(sha256);
      }
    });
  }

  Status Upload(ServerContext* context, grpc::ServerReader<v1::UploadRequest>* pieces,
                v1::UploadResponse*) override {
    return gate_.serve(*context, "Upload", kWrite, [&](const Call& call) {
      v1::UploadRequest piece;
      if (!pieces->Read(&piece)) throw InputError("The upload has no readable first message.");
      const std::string sha256 = piece.sha256();
      const std::int64_t size_bytes = piece.size_bytes();
      IncomingUpload upload(store_.uploads, call.group, sha256, size_bytes);
      store_.quotas.refresh();
      const Quotas::Booking booking(store_.quotas, call.group, size_bytes);
      do {
        call.check_still_welcome();
        upload.append(piece.data());
        facilities_.metrics.count(kUploadedBytes, {}, std::ssize(piece.data()));
      } while (pieces->Read(&piece));
      call.check_still_welcome();
      upload.verify();
      store_.audit.record(call, "upload", sha256, fmt::format("{} bytes", size_bytes));
      upload.commit();
      store_.quotas.charge_disk(call.group, size_bytes);
    });
  }

  Status SubmitJob(ServerContext* context, const v1::SubmitJobRequest* request,
                   v1::Job* job) override {
    return gate_.serve(*context, "SubmitJob", kWrite, [&](const Call& call) {
      *job = shown(call, board_.submit(call, *request));
    });
  }

  Status GetJob(ServerContext* context, const v1::GetJobRequest* request, v1::Job* job) override {
    return gate_.serve(*context, "GetJob", kRead, [&](const Call& call) {
      *job = shown(call, board_.get(call.group, request->job_id()));
    });
  }

  Status ListJobs(ServerContext* context, const v1::ListJobsRequest* request,
                  v1::ListJobsResponse* page) override {
    return gate_.serve(*context, "ListJobs", kRead,
                       [&](const Call& call) { *page = board_.list(call.group, *request); });
  }

  Status WatchJob(ServerContext* context, const v1::WatchJobRequest* request,
                  grpc::ServerWriter<v1::Job>* updates) override {
    return gate_.serve(*context, "WatchJob", kRead, [&](const Call& call) {
      v1::Job job = board_.get(call.group, request->job_id());
      while (!has_ended(job)) {
        if (!updates->Write(outline_of(job))) throw Cancelled();
        job = board_.get(call.group, request->job_id(), kWatchInterval);
        call.check_still_welcome();
      }
      updates->Write(shown(call, job));
    });
  }

  Status CancelJob(ServerContext* context, const v1::CancelJobRequest* request,
                   v1::Job* job) override {
    return gate_.serve(*context, "CancelJob", kWrite, [&](const Call& call) {
      *job = shown(call, board_.cancel(call, request->job_id()));
    });
  }

  Status DeleteJob(ServerContext* context, const v1::DeleteJobRequest* request,
                   v1::DeleteJobResponse*) override {
    return gate_.serve(*context, "DeleteJob", kWrite,
                       [&](const Call& call) { board_.remove(call, request->job_id()); });
  }

  Status Download(ServerContext* context, const v1::DownloadRequest* request,
                  grpc::ServerWriter<v1::DownloadResponse>* pieces) override {
    return gate_.serve(*context, "Download", kRead, [&](const Call& call) {
      const v1::Job::File listed =
          board_.result_file(call.group, request->job_id(), request->name());
      store_.audit.record(call, "read_result", request->job_id(), listed.sha256());
      const auto path = store_.job_folder(request->job_id()) / kResultFolder / listed.name();
      std::ifstream file(path, std::ios::binary | std::ios::ate);
      if (!file && shortage_behind(errno)) throw_write_error(path, errno);
      if (!file)
        throw Refusal(Code::kDataLoss, "The server has lost this file. Run the job again.");
      std::int64_t bytes_left = file.tellg();
      if (request->offset_bytes() < 0 || request->offset_bytes() > bytes_left) {
        throw InputError("offset_bytes lies outside the file. It takes 0 to {}.", bytes_left);
      }
      file.seekg(request->offset_bytes());
      for (bytes_left -= request->offset_bytes(); bytes_left > 0;) {
        call.check_still_welcome();
        bytes_left -= send_piece(file, bytes_left, *pieces);
      }
    });
  }

  Status ListUploads(ServerContext* context, const v1::ListUploadsRequest* request,
                     v1::ListUploadsResponse* page) override {
    return gate_.serve(*context, "ListUploads", kRead, [&](const Call& call) {
      *page = store_.list_uploads(call.group, *request);
    });
  }

  Status DeleteUpload(ServerContext* context, const v1::DeleteUploadRequest* request,
                      v1::DeleteUploadResponse*) override {
    return gate_.serve(*context, "DeleteUpload", kWrite,
                       [&](const Call& call) { board_.remove_upload(call, request->sha256()); });
  }

  Status GetUsage(ServerContext* context, const v1::GetUsageRequest*, v1::Usage* usage) override {
    return gate_.serve(*context, "GetUsage", kRead, [&](const Call& call) {
      *usage = store_.usage_of(call.group);
      const Retention& kept = facilities_.settings.retention;
      if (kept.results_s) usage->set_keep_results_seconds(*kept.results_s);
      if (kept.uploads_s) usage->set_keep_uploads_seconds(*kept.uploads_s);
      if (kept.runs_s) usage->set_keep_runs_seconds(*kept.runs_s);
    });
  }

 private:
  // A summary is a result too, so whoever sees one is on record.
  v1::Job shown(const Call& call, v1::Job job) const {
    if (job.has_summary()) store_.audit.record(call, "read_summary", job.id());
    return job;
  }

  std::int64_t send_piece(std::ifstream& file, std::int64_t bytes_left,
                          grpc::ServerWriter<v1::DownloadResponse>& pieces) const {
    v1::DownloadResponse piece;
    std::string& data = *piece.mutable_data();
    data.resize(std::min<std::size_t>(bytes_left, kDownloadPieceBytes));
    if (!file.read(data.data(), std::ssize(data))) {
      throw Refusal(Code::kDataLoss, "The server cannot read this file. Run the job again.");
    }
    if (!pieces.Write(piece)) throw Cancelled();
    facilities_.metrics.count(kDownloadedBytes, {}, std::ssize(data));
    return std::ssize(data);
  }

  const Facilities& facilities_;
  Store& store_;
  Gate& gate_;
  JobBoard& board_;
};

}  // namespace

std::unique_ptr<grpc::Service> make_job_service(const Facilities& facilities, Gate& gate,
                                                JobBoard& board) {
  return std::make_unique<JobService>(facilities, gate, board);
}

}  // namespace vigil::server
