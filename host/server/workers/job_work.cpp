#include "host/server/workers/job_work.h"

#include <malloc.h>

#include "host/core/errors.h"
#include "host/jobs/checkpoint.h"
#include "host/jobs/envelope.h"
#include "host/jobs/result_files.h"
#include "kernels/backend.h"
#include "vigil/v1/job.pb.h"

namespace vigil::server {

void JobWork::prepare(const v1::WorkerOrder& order, const StepLink& link,
                      v1::WorkerReply::Plan& plan) {
  v1::JobSpec spec;
  spec.ParseFromString(order.prepare().spec());
  for (const auto& [name, path] : order.prepare().inputs()) uploads_[name] = path;
  Inputs inputs(uploads_);
  job_ = std::make_unique<const Job>(analysis_in(spec), content_of(spec),
                                     Context{*backend_.backend, inputs, link.advance});
  // Reading has hashed the files anyway, which shows up a disk that has damaged one.
  for (const InputRecord& read : job_->provenance().inputs) {
    const std::string stored_as = inputs.locate(read.name).filename();
    if (stored_as != read.sha256) (*plan.mutable_damaged_uploads())[stored_as] = read.name;
  }
  plan.set_units(job_->plan().unit_count());
  plan.set_core_seconds(job_->plan().cost_core_s());
  plan.set_resident_bytes(job_->plan().resident_bytes());
  plan.set_unit_bytes(job_->plan().unit_bytes());
  // The server is about to measure what the plan holds.
  malloc_trim(0);
}

std::string JobWork::key_of(const v1::WorkerOrder& order, int unit) const {
  return fmt::format("{} {}/{}", order.checkpoint_key(), unit, job_->plan().unit_count());
}

void JobWork::find_missing_units(const v1::WorkerOrder& order, const StepLink& link,
                                 v1::WorkerReply::Units& missing) const {
  for (int unit = 0; unit < job_->plan().unit_count(); ++unit) {
    if (!decode_checkpoint(link.checkpoint(unit), key_of(order, unit))) missing.add_units(unit);
  }
}

UnitOutput JobWork::compute(int unit, const Context& context) const {
  UnitOutput output = job_->run_unit(unit, context);
  if (!expected_gpu_.empty() && context.backend.name().starts_with("cpu")) {
    output.fault = fmt::format("{} failed ({})", expected_gpu_, backend_.reason);
  }
  return output;
}

Files JobWork::run_unit(const v1::WorkerOrder& order, const StepLink& link,
                        v1::WorkerReply::Output& output) const {
  Inputs inputs(uploads_);
  const UnitOutput done = compute(order.run_unit(), {*backend_.backend, inputs, link.advance});
  output.set_device_failed(!done.fault.empty());
  Files files;
  files["checkpoint"] = encode_checkpoint(key_of(order, order.run_unit()), done);
  return files;
}

Files JobWork::finish(const v1::WorkerOrder& order, const StepLink& link,
                      v1::WorkerReply::Output& output) const {
  Inputs inputs(uploads_);
  const Context context{*backend_.backend, inputs, link.advance};
  std::vector<UnitOutput> units;
  for (int unit = 0; unit < job_->plan().unit_count(); ++unit) {
    std::optional<UnitOutput> saved = decode_checkpoint(link.checkpoint(unit), key_of(order, unit));
    units.push_back(saved ? std::move(*saved) : compute(unit, context));
  }
  const Result result = job_->finish(std::move(units), context);
  v1::JobSummary summary;
  enclose(find_analysis(result.provenance.analysis), *result.summary, summary);
  output.set_summary(summary.SerializeAsString());
  return render_files(result);
}

}  // namespace vigil::server
