#include <cmath>
#include <set>

#include "host/analyses/shared/designs/relabelings.h"
#include "host/analyses/shared/fbcsp/time_grid.h"
#include "host/trials/epoch.h"
#include "tests/support/errors.h"
#include "vigil/v1/common.pb.h"

namespace vigil::test {
namespace {

using testing::ElementsAre;

// A and B are trials, and | starts a new file.
std::vector<Trial> trials_like(std::string_view pattern) {
  std::vector<Trial> trials;
  int file = 0;
  for (const char c : pattern) {
    if (c == '|') ++file;
    if (c != '|') trials.push_back({file, static_cast<std::uint8_t>(c - 'A')});
  }
  return trials;
}

Design design_of(const std::vector<Trial>& trials) {
  return choose_design(trials, "auto", 6, 0, "a.edf");
}

// The number of labellings, the true one included, after checking that they all differ.
std::size_t labellings_of(std::string_view pattern, int wanted = 1000) {
  const std::vector<Trial> trials = trials_like(pattern);
  const Relabelings relabelings(trials, design_of(trials), wanted, 0);
  std::set<Labels> seen{relabelings.truth()};
  for (int i = 0; i < relabelings.count(); ++i) seen.insert(relabelings.at(i));
  EXPECT_TRUE(relabelings.exhaustive());
  EXPECT_EQ(seen.size(), relabelings.count() + 1);
  return seen.size();
}

TEST(Design, TellsBlocksFromRandomOrder) {
  EXPECT_TRUE(design_of(trials_like("AAAABBBBAAAABBBB")).blocks);
  EXPECT_TRUE(design_of(trials_like("AAAAAAAABBBBBBBBAAAAAAAABBBBBBBBAAAAAAAABB")).blocks);
  EXPECT_FALSE(design_of(trials_like("ABBABAAABBABABBBAABA")).blocks);
}

TEST(Design, EndsABlockWithItsFile) {
  EXPECT_THAT(find_blocks(trials_like("AAB|BBA")), ElementsAre(0, 0, 1, 2, 2, 3));
}

TEST(Design, TakesTheBlocksThatCuesName) {
  std::vector<Trial> trials = trials_like("AAAABBBB");
  for (int i = 0; i < 8; ++i) trials[i].cue.block = std::to_string(i / 2);
  EXPECT_THAT(design_of(trials).fold_of, ElementsAre(0, 0, 1, 1, 2, 2, 3, 3));
}

TEST(Design, RefusesOneBlockAClass) {
  EXPECT_THAT([] { design_of(trials_like("AAAAAA|BBBBBB")); }, Refuses("a.edf", "1 + 1 blocks"));
}

TEST(Relabelings, AreEnumeratedWithMirrorsCountedOnce) {
  EXPECT_EQ(labellings_of("AAAABBBBAAAABBBBAAAABBBB"), 10);
  EXPECT_EQ(labellings_of("BBBBAAAABBBBAAAAABBBB"), 10);  // 3 + 2 blocks have no mirrors
  EXPECT_EQ(labellings_of("AAAABBBBAAAABBBBAAAABBBBAAAABBBB", 34), 35);
  EXPECT_EQ(labellings_of("ABBABAABABBA"), 32);
  EXPECT_EQ(labellings_of("ABBABAABABBAA"), 96);
}

TEST(Relabelings, KeepEachFoldStratified) {
  const std::vector<Trial> trials = trials_like("ABBABAAABBABABBBAABAABBABAAABBABABBBAABAABABA");
  const Design design = design_of(trials);
  const Relabelings relabelings(trials, design, 50, 0);
  for (int i = 0; i < relabelings.count(); ++i) {
    const Labels labels = relabelings.at(i);
    ASSERT_EQ(labels[0], 0);
    for (const Fold& fold : design.folds) {
      int excess = 0;
      for (const int trial : fold.test) excess += 2 * labels[trial] - 1;
      ASSERT_LE(std::abs(excess), 1);
    }
  }
}

// Each letter is a cue `pace_s` after the one before; a small letter comes only `lag_s` after it.
std::vector<Trial> paced(std::string_view pattern, double pace_s, double lag_s) {
  std::vector<Trial> trials;
  double onset_s = 0;
  for (const char c : pattern) {
    onset_s += c >= 'a' ? lag_s : pace_s;
    trials.push_back({0, static_cast<std::uint8_t>((c | 32) - 'a'), {.onset_s = onset_s}});
  }
  return trials;
}

TEST(Clusters, JoinOverlappingTrialsOfOneClass) {
  EXPECT_THAT(find_clusters(paced("AaABbb", 8, 3), {4, 2}), ElementsAre(0, 0, 1, 2, 2, 2));
  EXPECT_THAT(find_clusters(paced("AaABbb", 8, 4), {4, 2}), ElementsAre(0, 1, 2, 3, 4, 5));
}

TEST(Clusters, LeaveARapidProtocolAloneUnlessWindowsOverlap) {
  EXPECT_THAT(find_clusters(paced("AABBb", 3, 1), {4, 2}), ElementsAre(0, 1, 2, 3, 3));
}

TEST(Relabelings, KeepAClusterTogether) {
  const std::vector<Trial> trials = paced("AaBABbBAaABBbAABbBAaBAAaBBbA", 8, 1);
  for (const int draws : {1, 3}) {
    const Design design = choose_design(trials, "trials", 4, 0, "a.edf", {{4, 2}, draws});
    const Relabelings relabelings(trials, design, 50, 0);
    ASSERT_EQ(design.cluster_of.back() + 1, 20);
    ASSERT_EQ(design.folds.size(), 4 * draws);
    for (int t = 1; t < std::ssize(trials); ++t) {
      if (design.cluster_of[t] != design.cluster_of[t - 1]) continue;
      for (const Fold& fold : design.folds)
        EXPECT_EQ(std::ranges::count(fold.test, t), std::ranges::count(fold.test, t - 1));
      for (int i = 0; i < relabelings.count(); ++i)
        EXPECT_EQ(relabelings.at(i)[t], relabelings.at(i)[t - 1]);
    }
  }
}

TEST(Design, DrawsSeveralFoldsWithoutLookingAtTheLabels) {
  const auto folds_of = [](std::string_view pattern) {
    return choose_design(trials_like(pattern), "trials", 4, 0, "a.edf", {{}, 3}).fold_of;
  };
  EXPECT_EQ(folds_of("ABBABAAABBABABBBAABA"), folds_of("BABAABBABAABBBAABABA"));
  EXPECT_THAT([&] { folds_of("ABAAABAAAABAAAABAAAA"); }, Refuses("a.edf", "Raise --folds"));
}

TEST(TimeGrid, TakesTheRawPeakNearTheSmoothedOne) {
  v1::Interval baseline;
  v1::Interval task;
  baseline.set_start(-0.08);
  task.set_start(0.08);
  task.set_end(0.64);
  const TimeGrid grid(baseline, task, 0.04);
  const std::vector<std::uint16_t> curve{2, 4, 0, 0, 10, 0, 0, 0, 0, 0, 7, 7, 6, 8, 8, 0, 0, 0, 0};
  ASSERT_EQ(grid.size(), curve.size());
  const Peak peak = grid.peak(curve, 10, grid.task());
  EXPECT_EQ(peak.smoothed, 0.72);
  EXPECT_EQ(peak.time, 13);
  EXPECT_EQ(grid.smoothed(curve, 10, 0), 0.2);
}

TEST(Epoch, HoldsItsValueInsteadOfCrossingMissingSamples) {
  const std::vector<double> segment{1, NAN, 3, 4, 5, 6, 7};
  const TrialRequest request{.first = -1, .end = 1, .lead_in = 3, .lead_out = 3};
  std::vector<double> epoch(8);
  EXPECT_EQ(cut_epoch(segment, 4, request, epoch), EpochFault::kNone);
  EXPECT_THAT(epoch, ElementsAre(3, 3, 3, 4, 5, 6, 7, 7));
  EXPECT_EQ(cut_epoch(segment, 2, request, epoch), EpochFault::kMissing);
}

}  // namespace
}  // namespace vigil::test
