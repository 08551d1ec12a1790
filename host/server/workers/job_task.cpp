#include "host/server/workers/job_task.h"

#include <algorithm>

#include "host/core/errors.h"
#include "host/core/version.h"
#include "host/jobs/backends.h"
#include "host/jobs/checkpoint.h"
#include "host/jobs/envelope.h"
#include "host/jobs/json.h"
#include "host/jobs/result_files.h"
#include "host/server/common/refusal.h"
#include "kernels/parallel.h"

namespace vigil::server {
namespace {

constexpr Metric kPreparations{"vigil_preparations_total",
                               "Times that a job's inputs were read and planned."};
constexpr Metric kUnitsRun{"vigil_units_total", "Work units run and checkpointed."};
constexpr Metric kUnitsResumed{"vigil_units_resumed_total", "Work units taken from checkpoints."};

// Two-byte samples become floats, and the trials cut from them doubles.
constexpr std::size_t kPrepareBytesPerInputByte = 6;
constexpr std::size_t kLeastPrepareBytes = 16 << 20;

struct PreparedJob : Prepared {
  PreparedJob(const v1::JobSpec& spec, const Context& context)
      : job(analysis_in(spec), content_of(spec), context) {
    resident_bytes = job.plan().resident_bytes();
    unit_bytes = job.plan().unit_bytes();
  }

  Job job;
};

const Job& job_in(const Prepared& prepared) {
  return dynamic_cast<const PreparedJob&>(prepared).job;
}

}  // namespace

std::string fingerprint_of(const v1::Job& job) {
  v1::SubmitJobRequest asked;
  *asked.mutable_spec() = job.spec();
  *asked.mutable_inputs() = job.inputs();
  asked.set_backend(job.backend());
  return sha256_of_bytes(to_json(asked));
}

// A job stays on one back end: they round differently, and a result must not depend on timing.
Backend& backend_for(const v1::Job& job, const Facilities& facilities) {
  const std::string own = facilities.backend.name();
  const bool is_cpu = own.starts_with("cpu");
  if (job.backend() == "auto" || job.backend() == (is_cpu ? "cpu" : "cuda")) {
    return facilities.backend;
  }
  if (job.backend() == "cpu") return fallback_backend();
  throw InputError("--backend was given '{}', and this server runs on {}. Choose auto or cpu.",
                   job.backend(), own);
}

JobTask::JobTask(const Facilities& facilities, std::string group, v1::Job job,
                 std::filesystem::path folder, OnEnd on_end)
    : facilities_(facilities),
      job_(std::move(job)),
      folder_(std::move(folder)),
      on_end_(std::move(on_end)),
      ticket_{job_.id(), std::move(group), {}, kLeastPrepareBytes} {
  // With the group in the key, speed tells no one what another group has analysed.
  ticket_.key = ticket_.group + "/" + fingerprint_of(job_);
  for (const auto& [name, sha256] : job_.inputs()) {
    uploads_[name] = facilities_.uploads.path_of(ticket_.group, sha256);
    std::error_code missing;
    const std::uintmax_t bytes = std::filesystem::file_size(uploads_[name], missing);
    if (!missing) ticket_.prepare_bytes += kPrepareBytesPerInputByte * bytes;
  }
}

void JobTask::describe(v1::Job& job) const {
  job.set_state(started_ ? v1::Job::RUNNING : v1::Job::QUEUED);
  job.set_saved_units(saved_units_);
  job.set_units(units_);
  job.set_progress(std::min(1.0, finished_units_ / std::max(1, job.units())));
}

void JobTask::with_context(int threads, const std::function<void(const Context&)>& work) {
  started_ = true;
  Inputs inputs(uploads_);
  const Context context{backend_for(job_, facilities_), inputs, [&](double) {
                          if (interrupted_) throw Cancelled();
                        }};
  with_threads(threads, [&] { work(context); });
}

std::shared_ptr<const Prepared> JobTask::prepare(int threads) {
  facilities_.metrics.count(kPreparations);
  std::shared_ptr<const Prepared> prepared;
  with_context(threads, [&](const Context& context) {
    prepared = std::make_shared<PreparedJob>(job_.spec(), context);
    // Reading has hashed the files anyway, which shows up a disk that has damaged one.
    for (const InputRecord& read : job_in(*prepared).provenance().inputs) {
      const std::filesystem::path path = context.inputs.locate(read.name);
      if (path.filename() == read.sha256) continue;
      remove_quietly(path);
      throw Refusal(Code::kInternal, "{}: the server's copy was damaged. Submit the job again.",
                    read.name);
    }
  });
  return prepared;
}

void JobTask::check_limits(const Plan& plan) const {
  const Settings& settings = facilities_.settings;
  if (plan.cost_core_s() > settings.max_job_core_s) {
    throw InputError(
        "The job would take about {:.0f} core-seconds, and this server allows {:g}. "
        "Ask for less, such as fewer --permutations.",
        plan.cost_core_s(), settings.max_job_core_s);
  }
  const std::size_t bytes = plan.resident_bytes() + plan.unit_bytes();
  if (bytes > settings.memory_bytes) {
    throw InputError(
        "The job needs about {} MiB, and this server has {} MiB for jobs. Use fewer "
        "channels or runs.",
        (bytes >> 20) + 1, settings.memory_bytes >> 20);
  }
}

std::filesystem::path JobTask::checkpoint_path(int unit) const {
  return folder_ / kCheckpointFolder / std::to_string(unit);
}

// After a change of release or of processor a job starts afresh, and never mixes the two.
std::string JobTask::checkpoint_key(int unit) const {
  return fmt::format("{} {} {} {}/{}", version(), backend_for(job_, facilities_).name(),
                     ticket_.key, unit, units_.load());
}

std::vector<int> JobTask::begin(const Prepared& prepared) {
  const Plan& plan = job_in(prepared).plan();
  check_limits(plan);
  const bool resuming = !std::filesystem::create_directories(folder_ / kCheckpointFolder);
  units_ = plan.unit_count();
  started_ = true;
  std::vector<int> left;
  for (int unit = 0; unit < plan.unit_count(); ++unit) {
    if (interrupted_) throw Cancelled();
    if (!resuming || !read_checkpoint(checkpoint_path(unit), checkpoint_key(unit))) {
      left.push_back(unit);
    }
  }
  saved_units_ = plan.unit_count() - static_cast<int>(left.size());
  finished_units_ = saved_units_;
  facilities_.metrics.count(kUnitsResumed, {}, saved_units_);
  return left;
}

void JobTask::run_unit(const Prepared& prepared, int unit, int threads) {
  std::string checkpoint;
  with_context(threads, [&](const Context& context) {
    const Context counted{context.backend, context.inputs, [&](double share) {
                            context.check_cancelled();
                            finished_units_ += share;
                          }};
    checkpoint = encode_checkpoint(checkpoint_key(unit), job_in(prepared).run_unit(unit, counted));
  });
  facilities_.folder.require_room(std::ssize(checkpoint));
  write_whole_file(checkpoint_path(unit), checkpoint);
  ++saved_units_;
  facilities_.metrics.count(kUnitsRun);
}

void JobTask::finish(const Prepared& prepared, int threads) {
  const Job& job = job_in(prepared);
  with_context(threads, [&](const Context& context) {
    std::vector<UnitOutput> units;
    for (int unit = 0; unit < job.plan().unit_count(); ++unit) {
      context.check_cancelled();
      std::optional<UnitOutput> saved =
          read_checkpoint(checkpoint_path(unit), checkpoint_key(unit));
      units.push_back(saved ? std::move(*saved) : job.run_unit(unit, context));
    }
    store(job.finish(std::move(units), context));
  });
}

void JobTask::store(const Result& result) {
  const Files files = render_files(result);
  std::int64_t total_bytes = 0;
  for (const auto& [name, bytes] : files) {
    require_inside_folder(name);
    v1::Job::File& listed = *outcome_.add_files();
    listed.set_name(name);
    listed.set_size_bytes(std::ssize(bytes));
    listed.set_sha256(sha256_of_bytes(bytes));
    total_bytes += std::ssize(bytes);
  }
  enclose(analysis_in(job_.spec()), *result.summary, *outcome_.mutable_summary());
  if (!v1::Job().ParseFromString(outcome_.SerializeAsString())) {
    throw InputError("The summary holds text that is not UTF-8. Run this job without --server.");
  }
  remove_quietly(folder_ / kResultFolder);
  facilities_.folder.require_room(total_bytes);
  write_files(folder_ / kResultFolder, files);
}

}  // namespace vigil::server
