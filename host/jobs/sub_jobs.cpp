#include "host/jobs/sub_jobs.h"

#include <google/protobuf/message.h>

#include <atomic>

#include "host/core/sha256.h"
#include "host/core/version.h"
#include "host/jobs/job.h"
#include "host/jobs/json.h"
#include "host/jobs/result_files.h"
#include "host/jobs/spec.h"
#include "host/recordings/read.h"

namespace vigil {
namespace {

class TableJobs : public SubJobs {
 public:
  Outcome run(std::string_view analysis, const Spec& spec, const Context& context) const override {
    Inputs own = context.inputs.fork();
    std::atomic<double> reported = 0;
    const Progress progress = [&](Stage stage, double finished) {
      context.advance(stage == Stage::kUnits ? finished - reported.exchange(finished) : 0);
    };
    Outcome outcome{run_job(find_analysis(analysis), spec, {context.backend, own, progress})};
    outcome.files = render_files(outcome.result);
    for (const InputRecord& read : outcome.result.provenance.inputs)
      context.inputs.locate(read.name);
    return outcome;
  }

  Cost estimate(std::string_view analysis, const Spec& spec,
                const Context& context) const override {
    const Job job(find_analysis(analysis), spec, context.portion(0));
    return {job.plan().cost_core_s(), job.plan().resident_bytes() + job.plan().unit_bytes()};
  }

  std::vector<std::string> warnings(std::string_view analysis, const Spec& spec,
                                    const Context& context) const override {
    const Context quiet = context.portion(0);
    return Job(find_analysis(analysis), spec, quiet).plan().warnings(quiet);
  }

  std::string fingerprint(std::string_view analysis, const Spec& spec,
                          const Context& context) const override {
    Sha256 hash;
    hash.add(fmt::format("{} {} {}", version(), analysis, to_json(spec)));
    for (const std::string& name : input_names(spec)) {
      for (const std::string& file : files_of(name, context.inputs)) {
        context.check_cancelled();
        hash.add(file + context.inputs.sha256(file));
      }
    }
    return hash.finish();
  }
};

}  // namespace

const SubJobs& table_jobs() {
  static const TableJobs jobs;
  return jobs;
}

}  // namespace vigil
