#include "host/server/scheduling/scheduler.h"

#include <gtest/gtest.h>
#include <sys/resource.h>

#include <atomic>
#include <future>
#include <numeric>
#include <random>

namespace vigil::server {
namespace {

using namespace std::chrono_literals;

// Never destroyed, since the sanitizer cannot see the library count references to an exception.
const std::exception_ptr stop_reason = std::make_exception_ptr(std::runtime_error("stop"));

struct Shape {
  int units = 1;
  std::size_t resident_bytes = 0;
  std::size_t unit_bytes = 0;
  int failing_unit = -1;
  bool blocks = false;  // each unit runs until it is interrupted or released
};

// Its plain members are guarded by nothing but the order that the scheduler promises.
class FakeTask : public Task {
 public:
  explicit FakeTask(const Shape& shape) : runs(shape.units), shape_(shape) {}

  std::shared_ptr<const Prepared> prepare(int) override {
    ++preparations;
    nice = getpriority(PRIO_PROCESS, gettid());
    auto prepared = std::make_shared<Prepared>();
    prepared->resident_bytes = shape_.resident_bytes;
    prepared->unit_bytes = shape_.unit_bytes;
    return prepared;
  }
  std::vector<int> begin(const Prepared&) override {
    std::vector<int> units(shape_.units);
    std::iota(units.begin(), units.end(), 0);
    return units;
  }
  void run_unit(const Prepared&, int unit, int) override {
    ++started;
    while (shape_.blocks && !interrupted && !released) std::this_thread::sleep_for(1ms);
    if (interrupted || unit == shape_.failing_unit) std::rethrow_exception(stop_reason);
    ++runs[unit];
  }
  void finish(const Prepared&, int) override { finished = runs == std::vector(shape_.units, 1); }
  bool is_waiting() const noexcept override { return waiting; }
  void interrupt() noexcept override { interrupted = true; }
  void end(const std::exception_ptr& failure) noexcept override {
    units_at_end = std::accumulate(runs.begin(), runs.end(), 0);
    ended_.set_value(!failure);  // throws, and so aborts, if called twice
  }

  bool succeeds() { return ending_.get(); }
  void await_units(int count) const {
    while (started < count) std::this_thread::sleep_for(1ms);
  }

  std::vector<int> runs;
  int preparations = 0;
  int units_at_end = 0;
  int nice = 0;
  bool finished = false;
  std::atomic<int> started = 0;
  std::atomic<bool> interrupted = false;
  std::atomic<bool> waiting = false;
  std::atomic<bool> released = false;

 private:
  Shape shape_;
  std::promise<bool> ended_;
  std::future<bool> ending_ = ended_.get_future();
};

// Drives an agenda in made-up time, in which every step takes one second.
class Rehearsal {
 public:
  explicit Rehearsal(const Budget& budget) : budget_(budget), agenda_(budget) {}

  std::shared_ptr<FakeTask> add(const std::string& id, const std::string& group, const Shape& shape,
                                const std::string& key = {}) {
    auto task = std::make_shared<FakeTask>(shape);
    agenda_.add({id, group, key.empty() ? id : key, shape.resident_bytes}, task);
    return task;
  }

  void pass(int seconds) {
    for (int second = 0; second < seconds; ++second) {
      std::vector<Step> steps;
      while (std::ssize(steps) < budget_.threads) {
        std::optional<Step> step = agenda_.next();
        if (!step) break;
        steps.push_back(*step);
      }
      peak_bytes = std::max(peak_bytes, agenda_.load().reserved_bytes);
      for (Step& step : steps) complete(step);
    }
  }

  std::map<std::string, int> units_run;
  std::map<std::string, int> unit_threads;
  std::vector<std::string> ended;
  std::size_t peak_bytes = 0;

 private:
  void complete(Step& step) {
    if (step.kind == Step::Kind::kPrepare) step.prepared = step.task->prepare(1);
    if (step.kind == Step::Kind::kBegin) step.units = step.task->begin(*step.prepared);
    if (step.kind == Step::Kind::kUnit) {
      ++units_run[step.id];
      unit_threads[step.id] = step.threads;
    }
    step.seconds = 1.0 / step.threads;
    if (agenda_.complete(step)) ended.push_back(step.id);
  }

  Budget budget_;
  Agenda agenda_;
};

TEST(Agenda, AShortJobPassesALongOneOfAnyGroup) {
  for (const char* group : {"same", "other"}) {
    Rehearsal rehearsal({.threads = 2});
    rehearsal.add("long", "same", {.units = 100000});
    rehearsal.pass(100);
    rehearsal.add("short", group, {.units = 2});
    rehearsal.pass(5);
    EXPECT_EQ(rehearsal.ended, std::vector<std::string>{"short"}) << group;
  }
}

TEST(Agenda, GroupsShareEquallyHoweverManyJobsTheyHaveAndWheneverTheyCame) {
  for (const int threads : {1, 2, 3}) {
    Rehearsal rehearsal({.threads = threads});
    for (int job = 0; job < 10; ++job) rehearsal.add(std::to_string(job), "many", {.units = 9999});
    rehearsal.pass(500);
    rehearsal.units_run.clear();
    rehearsal.add("lone", "one", {.units = 9999});
    rehearsal.pass(400);
    EXPECT_NEAR(rehearsal.units_run["lone"], 200 * threads, 5) << threads;
    EXPECT_NEAR(rehearsal.units_run["7"], 20 * threads, 12) << threads;
  }
}

TEST(Agenda, JobsThatDoNotFitTogetherTakeTurnsWithinTheBudget) {
  Rehearsal rehearsal({.threads = 4, .memory_bytes = 100});
  const auto first =
      rehearsal.add("first", "a", {.units = 60, .resident_bytes = 60, .unit_bytes = 15});
  rehearsal.add("second", "b", {.units = 60, .resident_bytes = 70, .unit_bytes = 15});
  rehearsal.pass(30);
  EXPECT_GT(rehearsal.units_run["first"], 9);
  EXPECT_GT(rehearsal.units_run["second"], 9);
  rehearsal.pass(100);
  EXPECT_EQ(rehearsal.ended.size(), 2);
  EXPECT_LE(rehearsal.peak_bytes, 100);
  EXPECT_LE(first->preparations, 7);
}

TEST(Agenda, ALargeJobIsNotStarvedBySmallOnes) {
  Rehearsal rehearsal({.threads = 2, .memory_bytes = 100});
  for (int job = 0; job < 200; ++job)
    rehearsal.add(std::to_string(job), "a", {.units = 3, .resident_bytes = 20});
  rehearsal.pass(7);
  rehearsal.add("large", "b", {.units = 3, .resident_bytes = 95});
  rehearsal.pass(20);
  EXPECT_EQ(std::count(rehearsal.ended.begin(), rehearsal.ended.end(), "large"), 1);
}

TEST(Agenda, IdenticalJobsArePreparedOnceAndOldDataIsDropped) {
  Rehearsal rehearsal({.threads = 2, .memory_bytes = 1000, .spare_prepared = 2});
  const auto first = rehearsal.add("first", "a", {.resident_bytes = 10}, "key");
  const auto twin = rehearsal.add("twin", "a", {.resident_bytes = 10}, "key");
  rehearsal.pass(10);
  const auto later = rehearsal.add("later", "a", {.resident_bytes = 10}, "key");
  rehearsal.pass(10);
  EXPECT_EQ(first->preparations + twin->preparations + later->preparations, 1);
  for (int job = 0; job < 50; ++job)
    rehearsal.add(std::to_string(job), "a", {.resident_bytes = 10});
  rehearsal.pass(150);
  EXPECT_EQ(rehearsal.ended.size(), 53);
  EXPECT_LE(rehearsal.peak_bytes, 40);
}

TEST(Agenda, ALoneUnitGetsEveryCore) {
  Rehearsal rehearsal({.threads = 8});
  rehearsal.add("lone", "a", {.units = 1});
  rehearsal.pass(4);
  rehearsal.add("wide", "a", {.units = 8});
  rehearsal.pass(4);
  EXPECT_EQ(rehearsal.unit_threads["lone"], 8);
  EXPECT_EQ(rehearsal.unit_threads["wide"], 1);
}

Step run_next(Agenda& agenda, const std::optional<Setback>& setback = {}) {
  Step step = agenda.next().value_or(Step());
  if (step.kind == Step::Kind::kPrepare) step.prepared = step.task->prepare(1);
  if (step.kind == Step::Kind::kBegin) step.units = step.task->begin(*step.prepared);
  step.setback = setback;
  agenda.complete(step);
  return step;
}

TEST(Agenda, AStepThatWasSetBackRunsAgainOnceItsTaskStopsWaiting) {
  Agenda agenda({});
  const auto task = std::make_shared<FakeTask>(Shape{.units = 2});
  agenda.add({"id", "group", "key"}, task);
  run_next(agenda);
  run_next(agenda);
  EXPECT_EQ(run_next(agenda, Setback()).unit, 0);
  task->waiting = true;
  EXPECT_FALSE(agenda.next());
  task->waiting = false;
  EXPECT_EQ(run_next(agenda).unit, 0);
  EXPECT_EQ(run_next(agenda).unit, 1);
  EXPECT_EQ(task->preparations, 1);
}

TEST(Agenda, NothingRunsBesideAJobThatNeedsAllTheMemory) {
  Agenda agenda({.threads = 4, .memory_bytes = 100});
  const Shape shape{.units = 9, .resident_bytes = 10, .unit_bytes = 5};
  agenda.add({"large", "a", "large", 10}, std::make_shared<FakeTask>(shape));
  run_next(agenda, Setback(/*needs_all_memory=*/true));
  run_next(agenda);
  run_next(agenda);
  EXPECT_EQ(agenda.next().value_or(Step()).bytes, 90);
  agenda.add({"small", "b", "small", 10}, std::make_shared<FakeTask>(shape));
  EXPECT_FALSE(agenda.next());
}

// Adds random jobs, abandons some, and checks how each of them ends.
void act_as_client(Scheduler& scheduler, int client) {
  std::mt19937 random(client);
  std::vector<std::pair<std::shared_ptr<FakeTask>, std::optional<bool>>> jobs;
  for (int job = 0; job < 40; ++job) {
    const std::size_t kind = random() % 5;
    const Shape shape{static_cast<int>(random() % 12), 20 * kind, 5, random() % 4 == 0 ? 2 : -1};
    const std::string id = std::to_string(100 * client + job);
    const auto task = std::make_shared<FakeTask>(shape);
    scheduler.add({id, std::to_string(client % 3), std::to_string(kind), 10}, task);
    jobs.emplace_back(task, shape.failing_unit < 0 || shape.units <= shape.failing_unit);
    if (random() % 4 != 0) continue;
    std::this_thread::sleep_for(std::chrono::microseconds(random() % 500));
    scheduler.abandon(id, stop_reason);
    jobs.back().second.reset();
  }
  for (const auto& [task, should_succeed] : jobs) {
    const bool succeeded = task->succeeds();
    EXPECT_EQ(succeeded, should_succeed.value_or(succeeded));
    EXPECT_TRUE(!succeeded || task->finished);
  }
}

TEST(Scheduler, EveryJobEndsOnceAmidFailuresCancellationsAndEvictions) {
  Scheduler scheduler({.threads = 4, .memory_bytes = 100, .turn_core_s = 1e-4, .spare_prepared = 0},
                      0);
  std::vector<std::thread> clients(6);
  for (int c = 0; c < std::ssize(clients); ++c)
    clients[c] = std::thread(act_as_client, std::ref(scheduler), c);
  for (std::thread& client : clients) client.join();
  EXPECT_EQ(scheduler.load().running_steps, 0);
  EXPECT_EQ(scheduler.load().reserved_bytes, 0);
}

TEST(Scheduler, AbandoningInterruptsRunningUnits) {
  Scheduler scheduler({.threads = 2}, 0);
  const auto task = std::make_shared<FakeTask>(Shape{.units = 10, .blocks = true});
  scheduler.add({"id", "group", "key"}, task);
  task->await_units(2);
  scheduler.abandon("id", stop_reason);
  EXPECT_FALSE(task->succeeds());
  EXPECT_EQ(task->started, 2);
}

TEST(Scheduler, DrainingLetsRunningUnitsEndAndStartsNoMore) {
  Scheduler scheduler({.threads = 2}, 0);
  const auto task = std::make_shared<FakeTask>(Shape{.units = 10, .blocks = true});
  scheduler.add({"id", "group", "key"}, task);
  task->await_units(2);
  std::thread releaser([&] {
    std::this_thread::sleep_for(500ms);
    task->released = true;
  });
  scheduler.drain(60s);
  releaser.join();
  EXPECT_EQ(task->runs, (std::vector{1, 1, 0, 0, 0, 0, 0, 0, 0, 0}));
}

TEST(Scheduler, DrainingInterruptsUnitsThatOutlastItsPatience) {
  Scheduler scheduler({.threads = 1}, 0);
  const auto task = std::make_shared<FakeTask>(Shape{.blocks = true});
  scheduler.add({"id", "group", "key"}, task);
  task->await_units(1);
  scheduler.drain(10ms);
  EXPECT_FALSE(task->succeeds());
}

TEST(Scheduler, OnlyTheWorkersLosePriority) {
  const int own = getpriority(PRIO_PROCESS, gettid());
  Scheduler scheduler({}, 3);
  const auto task = std::make_shared<FakeTask>(Shape());
  scheduler.add({"id", "group", "key"}, task);
  ASSERT_TRUE(task->succeeds());
  EXPECT_EQ(task->nice, std::min(own + 3, 19));
  EXPECT_EQ(getpriority(PRIO_PROCESS, gettid()), own);
}

}  // namespace
}  // namespace vigil::server
