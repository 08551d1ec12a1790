#include "host/analyses/shared/simulation/schedule.h"

#include <fmt/core.h>

#include <cmath>
#include <numeric>

#include "host/core/errors.h"

namespace vigil {
namespace {

constexpr double kLeadInS = 10;
constexpr double kTrialS = 8;
constexpr double kBlockRestS = 50;
constexpr int kTrialsInBlock = 15;

void add_cue(Event cue, double& clock_s, Schedule& schedule) {
  cue.onset_s = clock_s;
  cue.duration_s = kImageryS;
  schedule.sounds_s.push_back(clock_s);
  schedule.cues.push_back(std::move(cue));
  clock_s += kTrialS;
}

void add_blocks(int trials, int blocks, double& clock_s, Schedule& schedule) {
  if (trials < blocks) {
    throw InputError("--trials {} cannot fill {} blocks. Lower --blocks.", trials, blocks);
  }
  for (int block = 0; block < blocks; ++block) {
    if (block > 0) {
      schedule.block_starts_s.push_back(clock_s + kBlockRestS / 2);
      clock_s += kBlockRestS;
    }
    for (int trial = block * trials / blocks; trial < (block + 1) * trials / blocks; ++trial) {
      add_cue({.label = schedule.classes[block % 2], .block = std::to_string(block + 1)}, clock_s,
              schedule);
    }
  }
}

void add_turns(int trials, double& clock_s, Schedule& schedule) {
  schedule.classes = {kCommandClass, kRestClass};
  for (int trial = 0; trial < trials; ++trial) {
    if (trial > 0 && trial % (kTrialsInBlock + 1) == 0)
      schedule.block_starts_s.push_back(clock_s - 1);
    add_cue({.label = schedule.classes[trial % 2]}, clock_s, schedule);
  }
}

// Each question is asked twice, once with each right answer.
Event question_cue(int item, const Schedule& schedule) {
  const std::string category = item / 2 % 2 == 0 ? "biographical" : "situational";
  return {.label = schedule.classes[item % 2],
          .category = category,
          .question = fmt::format("{} {}{}", category, item / 4 + 1, item % 2 == 0 ? "a" : "b")};
}

void add_shuffled(const std::string& paradigm, int trials, RandomStream& random, double& clock_s,
                  Schedule& schedule) {
  std::vector<int> items(trials);
  std::iota(items.begin(), items.end(), 0);
  random.shuffle(items);
  for (int trial = 0; trial < trials; ++trial) {
    if (trial > 0 && trial % kTrialsInBlock == 0) schedule.block_starts_s.push_back(clock_s - 1);
    if (paradigm == "qa") {
      // The cue is the end of the spoken question.
      schedule.sounds_s.push_back(clock_s);
      clock_s += 2 + 0.2 * random.below(11);
      add_cue(question_cue(items[trial], schedule), clock_s, schedule);
      continue;
    }
    if (paradigm == "feedback") schedule.sounds_s.push_back(clock_s + 1);
    add_cue({.label = schedule.classes[items[trial] % 2]}, clock_s, schedule);
  }
}

Schedule listening_schedule(const std::string& paradigm, int sequences) {
  constexpr int kSequenceS = 16;
  constexpr int kQuietS = 2;
  const bool rests = paradigm == "rest";
  if (sequences == 0) sequences = rests ? 19 : 30;
  Schedule schedule{.block_starts_s = {0}, .duration_s = sequences * kSequenceS + 2 * kQuietS};
  if (rests) return schedule;
  schedule.classes = {"sequence"};
  for (int s = 0; s < sequences; ++s)
    schedule.cues.push_back({1.0 * kQuietS + s * kSequenceS, kSequenceS, "sequence"});
  return schedule;
}

}  // namespace

bool is_listening(const std::string& paradigm) {
  return paradigm == "word" || paradigm == "phrase" || paradigm == "sentence" || paradigm == "rest";
}

Schedule make_schedule(const std::string& paradigm, int trials, int blocks, RandomStream random) {
  if (is_listening(paradigm)) return listening_schedule(paradigm, trials);
  Schedule schedule{.classes = {"left", "right"}, .block_starts_s = {0}};
  if (paradigm == "qa") schedule.classes = {"yes", "no"};
  double clock_s = kLeadInS;
  if (paradigm == "assessment") {
    add_blocks(trials > 0 ? trials : blocks * kTrialsInBlock, blocks, clock_s, schedule);
  } else if (paradigm == "command") {
    add_turns(trials > 0 ? trials : 48, clock_s, schedule);
  } else {
    const int usual = paradigm == "qa" ? 48 : 60;
    add_shuffled(paradigm, trials > 0 ? trials : usual, random, clock_s, schedule);
  }
  schedule.duration_s = static_cast<int>(std::ceil(clock_s)) + 2;
  return schedule;
}

}  // namespace vigil
