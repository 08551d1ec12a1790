#include "host/analyses/shared/live/session.h"

#include <cstdlib>
#include <numbers>

#include "host/core/random.h"
#include "tests/support/errors.h"
#include "tests/support/files.h"

namespace {
thread_local long allocations = 0;
}

void* operator new(std::size_t bytes) {
  ++allocations;
  void* memory = std::malloc(std::max<std::size_t>(bytes, 1));
  return memory != nullptr ? memory : throw std::bad_alloc();
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }

namespace vigil::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

// The log ratio of C3's variance to C4's, over the half second that ends 1 s after the cue.
Model ratio_model() {
  return {.classes = {"A", "B"},
          .channels = {"C3", "C4"},
          .rate_hz = 128,
          .window = 64,
          .peak_time_s = 1,
          .features = {{{1, 0}, {1}, 1}, {{0, 1}, {1}, -1}}};
}

v1::LiveStart headset() {
  v1::LiveStart start;
  start.set_rate(256);
  start.add_channels("C3");
  start.add_channels("C4");
  return start;
}

// A headset that says 256 Hz, and whose samples arrive when they are due unless a test says
// otherwise.
class LiveRun : public testing::Test {
 protected:
  void fill(int samples) {
    request.clear_samples();
    request.set_time(time_s);
    for (int s = 0; s < samples; ++s) {
      request.add_samples(static_cast<float>(gain * random.normal()));
      request.add_samples(static_cast<float>(random.normal()));
    }
    time_s += samples / true_rate_hz;
    now_s += samples / true_rate_hz;
  }

  void deliver(double late_s = 0) {
    session.process(request, now_s + late_s, response);
    request.clear_cues();
    collect();
  }

  void collect() {
    for (const auto& notice : response.notices()) notices.push_back(notice.kind());
    for (const auto& decision : response.decisions()) decisions.push_back(decision);
  }

  void play(double seconds, int packet = 8) {
    for (int sent = 0; sent < seconds * 256; sent += packet) {
      fill(packet);
      deliver();
    }
  }

  void cue(const char* label, double at_s) {
    v1::LiveCue& added = *request.add_cues();
    added.set_label(label);
    added.set_time(at_s);
  }

  const v1::LiveSummary& finish() {
    session.finish(response);
    collect();
    return response.summary();
  }

  bool has_feedback() const { return *response.class_index().rbegin() >= 0; }

  TemporaryFolder folder;
  Session session{ratio_model(), headset(), folder.path()};
  RandomStream random{1, "headset"};
  double true_rate_hz = 256;
  double gain = 1;
  double time_s = 5000;
  double now_s = 77;
  v1::LiveRequest request;
  v1::LiveResponse response;
  std::vector<std::string> notices;
  std::vector<v1::LiveDecision> decisions;
};

TEST_F(LiveRun, SamplesAllocateNothingWhileRecordedAndWithATrialOpen) {
  cue("A", time_s + 0.9);
  play(1);
  const long before = allocations;
  ASSERT_GT(before, 0);
  play(0.75);
  EXPECT_EQ(allocations, before);
  play(1);
  const long after_decision = allocations;
  play(80);
  EXPECT_EQ(allocations, after_decision);
  EXPECT_EQ(decisions.size(), 1);
}

TEST_F(LiveRun, AStallIsReportedAsLagAndLosesNothing) {
  play(5);
  EXPECT_LT(response.lag(), 0.04);
  for (int packet = 0; packet < 64; ++packet) {
    fill(8);
    deliver(2 - packet / 32.0);
    if (packet == 0) {
      EXPECT_NEAR(response.lag(), 2, 0.05);
    }
  }
  play(1);
  EXPECT_LT(response.lag(), 0.04);
  EXPECT_THAT(notices, ElementsAre("lag"));
  EXPECT_EQ(finish().samples_without_tsd(), 126);
}

TEST_F(LiveRun, AStallDeliveredInOnePacketIsLagToo) {
  play(5);
  play(2, 512);
  EXPECT_NEAR(finish().max_lag(), 2, 0.05);
  EXPECT_THAT(notices, ElementsAre("lag"));
}

TEST_F(LiveRun, BurstsStampedOnArrivalAreNotLoss) {
  for (int sample = 0; sample < 9000; ++sample) {
    fill(1);
    const double wait_s = (8 - sample % 9) / 256.0;
    request.set_time(request.time() + wait_s);
    deliver(wait_s);
  }
  EXPECT_EQ(finish().breaks(), 0);
  EXPECT_THAT(notices, IsEmpty());
}

TEST_F(LiveRun, TimeJumpingBackIsABreakAndLaterCuesFollowTheNewClock) {
  play(10);
  cue("A", time_s - 0.5);
  play(0.25);
  time_s -= 8;
  play(0.25);
  EXPECT_FALSE(has_feedback());
  cue("B", time_s + 1);
  play(3);
  EXPECT_THAT(notices, ElementsAre("time_jump"));
  ASSERT_EQ(decisions.size(), 2);
  EXPECT_EQ(decisions[0].decoded(), "");
  EXPECT_NEAR(decisions[1].onset(), 11.5, 1e-9);
  EXPECT_EQ(finish().trials(), 1);
}

TEST_F(LiveRun, ACueMarkedTwiceIsOneTrial) {
  play(1);
  for (const double lag_s : {0.0, 0.03, 0.4}) cue("A", time_s + lag_s);
  play(2);
  EXPECT_EQ(finish().trials(), 1);
  EXPECT_EQ(decisions.size(), 1);
  EXPECT_THAT(response.summary().warnings(), ElementsAre(testing::HasSubstr("are one trial")));
}

TEST_F(LiveRun, TwoClassesCuedAtOnceAreNotScored) {
  play(1);
  cue("A", time_s);
  cue("B", time_s + 0.03);
  cue("B", time_s + 2);
  play(4);
  EXPECT_EQ(finish().trials(), 1);
  EXPECT_EQ(response.summary().skipped_trials(), 1);
}

TEST_F(LiveRun, ACueInAGapIsNotDecided) {
  play(5);
  cue("A", time_s + 2.9);
  cue("B", time_s + 4);
  time_s += 3;
  now_s += 3;
  play(5);
  EXPECT_THAT(notices, ElementsAre("gap"));
  EXPECT_EQ(finish().skipped_trials(), 1);
  EXPECT_NEAR(decisions.at(1).onset(), 6, 1e-9);
}

TEST_F(LiveRun, CuesAlignByTimeStampWhenTheRateIsInexact) {
  true_rate_hz = 256.1;
  play(600, 64);
  const double cued_s = time_s;
  play(0.5);
  gain = 10;
  play(0.5);
  gain = 1;
  play(20);
  cue("a", cued_s);
  play(1);
  ASSERT_EQ(decisions.size(), 1);
  EXPECT_NEAR(decisions[0].onset() * 256, 600 * 256, 0.1);
  EXPECT_NEAR(decisions[0].raw_tsd(), 2 * std::numbers::ln10, 1);
  EXPECT_NEAR(finish().measured_rate(), 256.1, 1e-3);
  EXPECT_THAT(notices, IsEmpty());
}

TEST_F(LiveRun, AWrongRateIsReported) {
  true_rate_hz = 250;
  play(40);
  EXPECT_THAT(notices, ElementsAre("rate"));
}

TEST_F(LiveRun, BadSamplesSuspendFeedbackAndSpreadNoFurther) {
  for (const float bad : {NAN, INFINITY, 3e38F}) {
    play(1);
    fill(8);
    request.set_samples(7, bad);
    deliver();
    EXPECT_FALSE(has_feedback());
    play(0.5);
    EXPECT_TRUE(has_feedback());
    EXPECT_LT(std::abs(response.tsd(7)), 2);
  }
  EXPECT_THAT(notices, ElementsAre("non_finite", "non_finite", "non_finite"));
}

TEST_F(LiveRun, AFlatChannelIsNamedAndSurvived) {
  play(2);
  gain = 0;
  cue("A", time_s + 1);
  play(3);
  EXPECT_FALSE(has_feedback());
  gain = 1;
  play(1);
  EXPECT_TRUE(has_feedback());
  EXPECT_THAT(finish().warnings(), testing::Contains(testing::HasSubstr("C3 is flat")));
  EXPECT_EQ(response.summary().skipped_trials(), 1);
}

TEST_F(LiveRun, CuesOnAnotherClockAreReported) {
  cue("A", 1.7e9);
  play(2);
  EXPECT_EQ(finish().skipped_trials(), 1);
  EXPECT_THAT(notices, ElementsAre("cue"));
}

TEST_F(LiveRun, MalformedRequestsAreRefused) {
  fill(4);
  request.set_time(NAN);
  EXPECT_THAT([&] { deliver(); }, Refuses("not finite"));
  fill(4);
  request.add_samples(1);
  EXPECT_THAT([&] { deliver(); }, Refuses("9 values for 2 channels"));
  v1::LiveStart start = headset();
  start.set_rate(0);
  EXPECT_THAT([&] { Session(ratio_model(), start); }, Refuses("rate is 0"));
  start = headset();
  start.add_channels("C3");
  EXPECT_THAT([&] { Session(ratio_model(), start); }, Refuses("C3"));
}

}  // namespace
}  // namespace vigil::test
