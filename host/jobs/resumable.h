#pragma once

#include <filesystem>
#include <mutex>

#include "host/jobs/job.h"

namespace vigil {

// A job that keeps each finished unit under its output folder, and never runs one that is there.
// Several processes may work on one folder at once, and any of them may be killed.
class ResumableJob {
 public:
  // With `units_only`, finish() must not be called.
  ResumableJob(const Analysis& analysis, const Message& spec, const Workplace& place,
               std::filesystem::path folder, bool units_only = false);

  const Plan& plan() const { return job_.plan(); }

  // Named after all that the unit's output depends on.
  std::filesystem::path checkpoint_path(int unit) const;

  // Of the units that leave `shard` when divided by `shards`, those without a sound checkpoint.
  std::vector<int> missing_units(int shard = 0, int shards = 1) const;

  void run(const std::vector<int>& units) const;

  // Writes the units' own files into the folder, and merges the rest.
  Result finish() const;

 private:
  std::string key_of(int unit) const;

  const Analysis& analysis_;
  const Workplace& place_;
  const std::filesystem::path folder_;
  const Context planning_;
  const Job job_;
  mutable std::once_flag fingerprinted_;
  mutable std::string fingerprint_;
};

}  // namespace vigil
