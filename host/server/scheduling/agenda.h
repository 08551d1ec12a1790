// The scheduler's policy: which step runs next. It has no threads and no clock.
//
// The next step is of the group with the fewest running steps, and then with the least time used.
// Within a group, jobs that have not yet had a turn go first, and the others take turns.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>

#include "host/server/scheduling/task.h"

namespace vigil::server {

struct Budget {
  int threads = 1;
  std::size_t memory_bytes = 0;
  double turn_core_s = 10;
  int spare_prepared = 4;  // kept after their jobs have ended, in case the same job comes again
};

struct Step {
  enum class Kind { kPrepare, kBegin, kUnit, kFinish };

  Kind kind = Kind::kPrepare;
  std::string id;
  std::shared_ptr<Task> task;
  int unit = 0;
  int threads = 1;
  std::size_t bytes = 0;

  // Whoever runs the step fills these in.
  std::shared_ptr<const Prepared> prepared;  // given to every step but kPrepare
  std::vector<int> units;                    // from kBegin
  std::exception_ptr failure;
  std::optional<Setback> setback;
  double seconds = 0;
};

struct Ending {
  std::shared_ptr<Task> task;
  std::exception_ptr failure;
};

struct Load {
  int running_steps = 0;
  std::size_t reserved_bytes = 0;
};

class Agenda {
 public:
  explicit Agenda(const Budget& budget) : budget_(budget) {}

  void add(const Ticket& ticket, std::shared_ptr<Task> task);
  // None if nothing can start until another step is complete.
  std::optional<Step> next();

  // These two return the task if it is now over and none of its steps is running.
  std::optional<Ending> complete(const Step& step);
  std::optional<Ending> abandon(const std::string& id, const std::exception_ptr& reason);

  void interrupt_all();
  const Load& load() const { return load_; }

 private:
  struct Group {
    int jobs = 0;
    int running = 0;
    double used_core_s = 0;
  };

  // The prepared data of one key.
  struct Slot {
    std::shared_ptr<const Prepared> data;
    bool spent = false;
    int jobs = 0;
    int running = 0;
    // Fresh data is kept for this much work, or jobs could evict each other for ever.
    double protected_core_s = 0;
    std::uint64_t last_used = 0;
  };

  struct Entry {
    Ticket ticket;
    std::shared_ptr<Task> task;
    Group* group = nullptr;
    Slot* slot = nullptr;
    std::optional<std::deque<int>> units;  // none before kBegin
    int running = 0;
    bool waiting = false;
    bool needs_all_memory = false;
    bool over = false;
    std::exception_ptr failure;
    bool had_turn = false;
    double turn_core_s = 0;
    std::uint64_t place = 0;
  };

  static std::optional<Step::Kind> next_kind(const Entry& entry);
  void take_stock();
  Entry* foremost(bool protected_only);
  std::size_t bytes_for(const Entry& entry, Step::Kind kind) const;
  std::vector<Slot*> idle_slots(const Slot* except, bool protected_too);
  bool make_room(const Entry& entry, bool by_force);
  void evict(Slot& slot);
  void drop_spare_slots();
  int threads_for_next_step() const;
  Step start(Entry& entry);
  void charge(Entry& entry, double core_s);
  static void put_back(Entry& entry, const Step& step);
  std::optional<Ending> end_if_over(Entry& entry);

  Budget budget_;
  Load load_;
  std::uint64_t ticks_ = 0;
  std::map<std::string, Entry> entries_;
  std::map<std::string, Group> groups_;
  std::map<std::string, Slot> slots_;
};

}  // namespace vigil::server
