#pragma once

#include <string>
#include <string_view>

#include "host/core/plan.h"

namespace vigil {

// How an analysis that is made of others runs them: through the job table, as their commands do.
// Defaults are filled in, and a bad spec or input throws InputError.
class SubJobs {
 public:
  using Spec = google::protobuf::Message;

  struct Outcome {
    Result result;
    Files files;  // all that its command would write
  };

  struct Cost {
    double core_s = 0;
    std::size_t bytes = 0;
  };

  virtual ~SubJobs() = default;

  virtual Outcome run(std::string_view analysis, const Spec& spec,
                      const Context& context) const = 0;
  virtual Cost estimate(std::string_view analysis, const Spec& spec,
                        const Context& context) const = 0;
  // As Plan::warnings().
  virtual std::vector<std::string> warnings(std::string_view analysis, const Spec& spec,
                                            const Context& context) const = 0;
  // Equal only for jobs with the same options and the same bytes in their inputs.
  virtual std::string fingerprint(std::string_view analysis, const Spec& spec,
                                  const Context& context) const = 0;
};

}  // namespace vigil
