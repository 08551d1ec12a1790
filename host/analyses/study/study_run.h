// One run of a study: checking it, decoding it, and what the study keeps of it.
#pragma once

#include "host/analyses/study/roster.h"
#include "host/core/recording.h"
#include "host/core/sub_jobs.h"
#include "vigil/v1/decode.pb.h"

namespace vigil {

struct RunOutcome {
  std::string error;  // empty if it was decoded
  v1::DecodeSummary summary;
  std::vector<std::string> recordings_sha256;
  std::vector<std::string> regions;
  std::vector<double> contributions;  // [region], task less baseline
  std::vector<double> null_peaks;     // [relabeling]; none in a checkpoint of release 0.1.0

  bool decoded() const { return error.empty(); }
};

class RunDecoder {
 public:
  RunDecoder(const v1::StudySpec& spec, const SubJobs& jobs) : spec_(spec), jobs_(jobs) {}

  struct Check {
    v1::DecodeSpec job;
    int trials = 0;
  };

  // From headers and events alone. Throws InputError.
  Check check(const RosterRun& run, const Context& context) const;

  // The run's pair of classes. Its files need hold only one of the two, since other runs may hold
  // the other. Throws InputError.
  std::vector<std::string> classes_of(const RosterRun& run, const Context& context) const;

  std::string key(const RosterRun& run, const Context& context) const;

  // With the run's own result files. Bad input becomes the outcome's error.
  Arrays decode(const RosterRun& run, const Context& context) const;

  static RunOutcome outcome_of(const Arrays& unit);

 private:
  v1::DecodeSpec job_for(const RosterRun& run) const;
  std::vector<Recording> headers_of(const RosterRun& run, const Context& context) const;
  std::vector<std::vector<std::string>> candidate_classes(const RosterRun& run) const;

  const v1::StudySpec& spec_;
  const SubJobs& jobs_;
};

std::string same_recording_error(const std::string& file, const std::string& earlier);

// Within the study's folder.
std::string run_folder(const RosterRun& run);

}  // namespace vigil
