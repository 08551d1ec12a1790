#include "host/server/job_service.h"

#include <fstream>

#include "host/core/errors.h"
#include "host/core/version.h"
#include "host/server/common/refusal.h"
#include "host/server/workers/job_board.h"
#include "vigil/v1/service.grpc.pb.h"

namespace vigil::server {
namespace {

using grpc::ServerContext;
using grpc::Status;
using Group = const std::string&;

constexpr std::size_t kDownloadPieceBytes = 1 << 20;
constexpr std::chrono::milliseconds kWatchInterval(250);

constexpr Metric kUploadedBytes{"vigil_uploaded_bytes_total", "Bytes received in uploads."};
constexpr Metric kDownloadedBytes{"vigil_downloaded_bytes_total", "Bytes of results sent."};

class JobService final : public v1::JobService::Service {
 public:
  JobService(const Facilities& facilities, Gate& gate, JobBoard& board)
      : facilities_(facilities), gate_(gate), board_(board) {}

  Status GetServerInfo(ServerContext* context, const v1::GetServerInfoRequest*,
                       v1::ServerInfo* info) override {
    return gate_.serve(*context, "GetServerInfo", [&](Group group) {
      const Settings& settings = facilities_.settings;
      info->set_version(std::string(version()));
      info->set_group(group);
      info->set_backend(facilities_.backend.name());
      for (const Analysis& analysis : analyses()) info->add_analyses(analysis.name);
      info->set_max_upload_bytes(settings.max_upload_bytes);
      info->set_max_queued_jobs(settings.max_queued_jobs);
      info->set_max_job_core_seconds(settings.max_job_core_s);
      info->set_memory_budget_bytes(settings.memory_bytes);
    });
  }

  Status FindMissingUploads(ServerContext* context, const v1::FindMissingUploadsRequest* request,
                            v1::FindMissingUploadsResponse* missing) override {
    return gate_.serve(*context, "FindMissingUploads", [&](Group group) {
      for (const std::string& sha256 : request->sha256()) {
        if (!facilities_.uploads.renew(group, sha256)) missing->add_sha256(sha256);
      }
    });
  }

  Status Upload(ServerContext* context, grpc::ServerReader<v1::UploadRequest>* pieces,
                v1::UploadResponse*) override {
    return gate_.serve(*context, "Upload", [&](Group group) {
      v1::UploadRequest piece;
      if (!pieces->Read(&piece)) throw InputError("The upload has no readable first message.");
      IncomingUpload upload(facilities_.uploads, group, piece.sha256(), piece.size_bytes());
      do {
        gate_.check_still_welcome(*context);
        upload.append(piece.data());
        facilities_.metrics.count(kUploadedBytes, {}, std::ssize(piece.data()));
      } while (pieces->Read(&piece));
      gate_.check_still_welcome(*context);
      upload.commit();
    });
  }

  Status SubmitJob(ServerContext* context, const v1::SubmitJobRequest* request,
                   v1::Job* job) override {
    return gate_.serve(*context, "SubmitJob",
                       [&](Group group) { *job = board_.submit(group, *request); });
  }

  Status GetJob(ServerContext* context, const v1::GetJobRequest* request, v1::Job* job) override {
    return gate_.serve(*context, "GetJob",
                       [&](Group group) { *job = board_.get(group, request->job_id()); });
  }

  Status ListJobs(ServerContext* context, const v1::ListJobsRequest* request,
                  v1::ListJobsResponse* page) override {
    return gate_.serve(*context, "ListJobs",
                       [&](Group group) { *page = board_.list(group, *request); });
  }

  Status WatchJob(ServerContext* context, const v1::WatchJobRequest* request,
                  grpc::ServerWriter<v1::Job>* updates) override {
    return gate_.serve(*context, "WatchJob", [&](Group group) {
      v1::Job job = board_.get(group, request->job_id());
      while (!has_ended(job)) {
        if (!updates->Write(outline_of(job))) throw Cancelled();
        job = board_.get(group, request->job_id(), kWatchInterval);
        gate_.check_still_welcome(*context);
      }
      updates->Write(job);
    });
  }

  Status CancelJob(ServerContext* context, const v1::CancelJobRequest* request,
                   v1::Job* job) override {
    return gate_.serve(*context, "CancelJob",
                       [&](Group group) { *job = board_.cancel(group, request->job_id()); });
  }

  Status DeleteJob(ServerContext* context, const v1::DeleteJobRequest* request,
                   v1::DeleteJobResponse*) override {
    return gate_.serve(*context, "DeleteJob",
                       [&](Group group) { board_.remove(group, request->job_id()); });
  }

  Status Download(ServerContext* context, const v1::DownloadRequest* request,
                  grpc::ServerWriter<v1::DownloadResponse>* pieces) override {
    return gate_.serve(*context, "Download", [&](Group group) {
      std::ifstream file(board_.result_file(group, request->job_id(), request->name()),
                         std::ios::binary | std::ios::ate);
      if (!file)
        throw Refusal(Code::kDataLoss, "The server has lost this file. Run the job again.");
      std::int64_t bytes_left = file.tellg();
      if (request->offset_bytes() < 0 || request->offset_bytes() > bytes_left) {
        throw InputError("offset_bytes lies outside the file. It takes 0 to {}.", bytes_left);
      }
      file.seekg(request->offset_bytes());
      for (bytes_left -= request->offset_bytes(); bytes_left > 0;) {
        gate_.check_still_welcome(*context);
        bytes_left -= send_piece(file, bytes_left, *pieces);
      }
    });
  }

 private:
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
  Gate& gate_;
  JobBoard& board_;
};

}  // namespace

std::unique_ptr<grpc::Service> make_job_service(const Facilities& facilities, Gate& gate,
                                                JobBoard& board) {
  return std::make_unique<JobService>(facilities, gate, board);
}

}  // namespace vigil::server
