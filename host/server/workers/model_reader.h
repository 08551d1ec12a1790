// A live stream's model is parsed in a worker, and only its numbers enter the server. The stream
// itself then crosses no process boundary, which would add to every packet's latency.
#pragma once

#include <condition_variable>
#include <set>

#include "host/analyses/shared/live/model.h"
#include "host/server/workers/workers.h"

namespace vigil::server {

// The worker's side.
void read_model_into(const std::filesystem::path& file, v1::WorkerReply::Model& sent);

// The server's side. Safe from any thread.
class ModelReader {
 public:
  explicit ModelReader(Workers& workers) : workers_(workers) {}

  // A group's models are read one at a time, so that it cannot fill the machine with workers.
  // Throws InputError for a bad model, and Cancelled once `is_wanted` says no.
  Model read(const std::string& group, const std::filesystem::path& file,
             const std::function<bool()>& is_wanted);

 private:
  class Turn;

  Workers& workers_;
  std::mutex mutex_;
  std::condition_variable turn_ended_;
  std::set<std::string> reading_;
};

}  // namespace vigil::server
