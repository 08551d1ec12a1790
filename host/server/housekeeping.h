// What a server does between calls, on its main thread.
#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <vector>

#include "host/server/store/facilities.h"

namespace vigil::server {

class JobBoard;
class Listener;

class Housekeeping {
 public:
  // Told the state of each name that health checks can ask for, at first and when it changes.
  using SetHealth = std::function<void(const std::string& name, bool is_serving)>;

  Housekeeping(const Facilities& facilities, JobBoard& board, const Listener& listener,
               SetHealth set_health);

  // Does the chores that are due. One that fails is logged, and tried again.
  void do_chores();
  // After the last job has stopped.
  void close();

 private:
  struct Chore {
    const char* name;
    double interval_s;
    std::function<void()> work;
    std::chrono::steady_clock::time_point due;
    bool failed = false;
  };

  static void attempt(Chore& chore);
  void check_health();

  const Facilities& facilities_;
  const Listener& listener_;
  const SetHealth set_health_;
  std::vector<Chore> chores_;
  std::map<std::string, bool> health_;
};

}  // namespace vigil::server
