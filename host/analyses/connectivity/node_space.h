// From the electrodes of a study's recordings to the signals of its nodes.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "host/core/planning_backend.h"
#include "host/trials/screened_epochs.h"

namespace vigil {

namespace v1 {
class ConnectivitySpec;
class ConnectivitySummary;
}  // namespace v1

class NodeSpace {
 public:
  virtual ~NodeSpace() = default;

  virtual const std::vector<std::string>& electrodes() const = 0;
  virtual int nodes() const = 0;
  // [node][electrode] for a run of this group, which the space also takes note of.
  virtual std::vector<double> mixing_for(const Epochs& epochs, int group,
                                         const std::string& file) = 0;
  // After the last run. Writes the table `nodes` and all else that describes them, and returns the
  // nodes that it lists: those that every run has.
  virtual std::vector<int> finish(v1::ConnectivitySummary& summary, Result& result) = 0;
};

// A study's recordings before their signals are read.
struct StudyChannels {
  std::vector<std::string> files;
  std::vector<std::vector<Channel>> channels;  // [file]
  int groups = 0;
};

// The arguments must outlive what these return. They throw InputError.
std::unique_ptr<NodeSpace> make_sensor_space(const v1::ConnectivitySpec& spec,
                                             const StudyChannels& study,
                                             std::vector<std::string>& warnings);
std::unique_ptr<NodeSpace> make_source_space(const v1::ConnectivitySpec& spec,
                                             const StudyChannels& study, Inputs& inputs,
                                             PlanningBackend& backend,
                                             std::vector<std::string>& warnings);

}  // namespace vigil
