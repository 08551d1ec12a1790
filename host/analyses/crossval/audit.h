// How often each scheme's tests are positive on data whose truth is known.
#pragma once

#include <span>

#include "host/analyses/crossval/setup/settings.h"
#include "host/analyses/crossval/work.h"
#include "host/core/trials.h"

namespace vigil {

// Its units refer to it, so it must stay where it is.
class Audit {
 public:
  // Appends the audit's work to `units`. Sham blocks are cut from `files`, if there are any.
  Audit(const CrossvalSettings& settings, const std::vector<std::string>& files,
        const Context& context, std::vector<CrossvalUnit>& units);
  Audit(const Audit&) = delete;

  // `units` are the whole job's.
  void merge(std::span<const Arrays> units, v1::CrossvalSummary& summary, Result& result) const;

 private:
  void add_simulated(const std::string& data, double erd, std::vector<CrossvalUnit>& units);
  void add_sham(std::vector<CrossvalUnit>& units);
  double cost_of_set_s(std::size_t method, std::size_t trials, std::size_t channels) const;

  const CrossvalSettings& settings_;
  std::vector<Method> methods_;
  std::vector<int> schemes_;
  Trials sham_;
  std::vector<std::pair<std::string, std::size_t>> units_;  // the kind of data, and the unit
  std::vector<std::string> warnings_;
};

}  // namespace vigil
