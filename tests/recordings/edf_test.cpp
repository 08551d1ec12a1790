#include <fmt/core.h>

#include <cmath>

#include "host/recordings/channels/montage.h"
#include "host/recordings/channels/names.h"
#include "host/recordings/formats/edf_writer.h"
#include "host/recordings/read.h"
#include "tests/support/errors.h"
#include "tests/support/files.h"
#include "vigil/v1/reading.pb.h"

namespace vigil {
namespace {

using namespace std::string_literals;
using test::Refuses;
using testing::Contains;
using testing::ElementsAre;
using testing::FloatNear;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Pointwise;

struct TestSignal {
  std::string label = "C3";
  std::vector<int> values{1, 2, 3, 4, 5, 6};
  int per_record = 2;
  std::string unit = "uV";
  std::string low = "-32768";
  std::string high = "32767";
};

struct TestEdf {
  std::vector<TestSignal> signals{{}};
  std::vector<std::string> annotations;  // one a record
  std::string variant = "EDF+C";
  std::string records = "3";
  std::string record_s = "1";
  bool bdf = false;

  std::string bytes() const {
    const int width = bdf ? 3 : 2;
    std::vector<TestSignal> all = signals;
    if (!annotations.empty()) all.push_back({"EDF Annotations", {}, 600});
    std::string out = fmt::format("{:184}{:<8}{:44}{:8}{:8}{:<4}", "0", 256 * (all.size() + 1),
                                  variant, records, record_s, all.size());
    if (bdf) out.replace(0, 8, "\377BIOSEMI");
    const auto field = [&](std::size_t size, auto text) {
      for (const TestSignal& signal : all)
        out += (text(signal) + std::string(size, ' ')).substr(0, size);
    };
    field(16, [](auto& s) { return s.label; });
    field(80, [](auto&) { return ""s; });
    field(8, [](auto& s) { return s.unit; });
    field(8, [](auto& s) { return s.low; });
    field(8, [](auto& s) { return s.high; });
    field(8, [](auto&) { return "-32768"s; });
    field(8, [](auto&) { return "32767"s; });
    field(80, [](auto&) { return ""s; });
    field(8, [](auto& s) { return std::to_string(s.per_record); });
    field(32, [](auto&) { return ""s; });
    for (int record = 0; record < 3; ++record) {
      for (const TestSignal& signal : signals) {
        for (int i = 0; i < signal.per_record * width; ++i) {
          out += static_cast<char>(signal.values.at(record * signal.per_record + i / width) >>
                                   (i % width * 8));
        }
      }
      if (annotations.empty()) continue;
      out += annotations[record] + std::string(600 * width - annotations[record].size(), '\0');
    }
    return out;
  }
};

Recording read_bytes(const std::string& bytes, const v1::Reading& options = {},
                     const ChannelPick& pick = {}) {
  const test::TemporaryFolder folder;
  Inputs inputs({{"run.edf", folder.write("0a1b2c", bytes)}});
  return read_recording("run.edf", inputs, options, pick);
}

TEST(Names, EverySpellingOfAnElectrodeMatches) {
  for (const char* name : {"C3..", "EEG C3-REF", "c3", "C3-A2"})
    EXPECT_EQ(electrode_name(name), "C3");
  EXPECT_EQ(electrode_name("T3"), "T7");
  EXPECT_EQ(electrode_name("Fcz."), "FCz");
  EXPECT_EQ(electrode_name("EEG Fpz-Cz"), "Fpz-Cz");
  const std::vector<Channel> channels{{"EEG T3-REF"}, {"C3.."}};
  EXPECT_EQ(find_channel(channels, "t7", "f"), 0);
  EXPECT_EQ(find_channel(channels, "EEG C3-REF", "f"), 1);
  EXPECT_EQ(find_channel(channels, "C4", "f"), std::nullopt);
}

TEST(Names, SharedNamesGetSuffixesAndAreAmbiguous) {
  const Recording read = read_bytes(TestEdf{{{"EEG"}, {"EEG"}, {"EEG"}}}.bytes());
  EXPECT_EQ(find_channel(read.channels, "EEG-2", "f"), 2);
  EXPECT_THAT([&] { find_channel(read.channels, "EEG", "f"); },
              Refuses("ambiguous", "EEG-0, EEG-1"));
}

TEST(Names, EventsMatchWithoutSpacesOrByNumber) {
  const Recording recording{
      .events = {{0, 0, "S  1"}, {1, 0, "S  2"}, {2, 0, "R  2"}, {3, 0, "S  1"}}};
  for (const char* name : {"S1", "s1", "1", "Stimulus/S  1"}) {
    EXPECT_EQ(find_event_label(recording, name), "S  1");
  }
  EXPECT_EQ(find_event_label(recording, "3"), std::nullopt);
  EXPECT_THAT([&] { find_event_label(recording, "2"); }, Refuses("R  2, S  2"));
  EXPECT_EQ(describe_events(recording.events), "R  2 (1), S  1 (2), S  2 (1)");
}

TEST(Montage, FollowsTheTenPercentSteps) {
  const auto degrees = [](const char* a, const char* b) {
    const Position p = standard_position(a).value_or(Position{});
    const Position q = standard_position(b).value_or(Position{});
    const double dot = p[0] * q[0] + p[1] * q[1] + p[2] * q[2];
    return std::acos(dot / kHeadRadiusM / kHeadRadiusM) * 180 / M_PI;
  };
  EXPECT_NEAR(degrees("Cz", "C3"), 36, 1e-6);
  EXPECT_NEAR(degrees("Cz", "T10"), 90, 1e-6);
  EXPECT_NEAR(degrees("Cz", "O2"), 72, 1e-6);
  EXPECT_NEAR(degrees("Fz", "F3"), degrees("F3", "F7"), 1e-6);
  EXPECT_NEAR(degrees("TTP7h", "TTP7"), degrees("CCP1h", "CCPz"), 1e-6);
  EXPECT_THAT(standard_position("F3").value_or(Position{}),
              ElementsAre(testing::Lt(0), testing::Gt(0), testing::Gt(0)));
}

TEST(Edf, OnlyEegIsTypedAsEeg) {
  const Recording read = read_bytes(TestEdf{
      {{"C3"}, {"VEOG"}, {"EEG EKG1-REF"}, {"EMG chin"}, {"Trigger"}, {"Resp"}, {"E12"}},
      {"+0\x14\x14", "+1\x14\x14",
       "+2\x14\x14"}}.bytes());
  std::vector<ChannelType> types;
  for (const Channel& channel : read.channels) types.push_back(channel.type);
  using enum ChannelType;
  EXPECT_THAT(types, ElementsAre(kEeg, kEog, kEcg, kEmg, kTrigger, kOther, kEeg));
  EXPECT_EQ(read.channels[0].position, standard_position("C3"));
}

TEST(Edf, WholeRecordsAreReadWithAWarning) {
  const std::string whole = TestEdf{}.bytes();
  EXPECT_THAT(read_bytes(whole).warnings, IsEmpty());
  for (const auto& [bytes, samples, phrase] :
       {std::tuple{TestEdf{.records = "-1"}.bytes(), 6, "no record count"},
        {whole.substr(0, whole.size() - 1), 4, "cut short"},
        {TestEdf{.records = "99999999"}.bytes(), 6, "cut short"},
        {whole + "trailing", 6, "8 bytes after"}}) {
    const Recording read = read_bytes(bytes);
    EXPECT_EQ(read.signals[0].size(), samples);
    EXPECT_EQ(read.signals[0].back(), samples);
    EXPECT_THAT(read.warnings, ElementsAre(HasSubstr(phrase)));
  }
}

TEST(Edf, GapsAreKeptAndLatin1Survives) {
  const Recording read =
      read_bytes(TestEdf{.annotations = {"+0.25\x14\x14", "+1.25\x14\x14",
                                         "+10.25\x14\x14\0+10.75\0252\x14M\xFCller\x14"s},
                         .variant = "EDF+D"}
                     .bytes());
  ASSERT_EQ(read.segments.size(), 2);
  EXPECT_EQ(read.segments[1].first_sample, 4);
  EXPECT_EQ(read.segments[1].start_s, 10);
  ASSERT_EQ(read.events.size(), 1);
  EXPECT_EQ(read.events[0].onset_s, 10.5);
  EXPECT_EQ(read.events[0].duration_s, 2);
  EXPECT_EQ(read.events[0].label, "Müller");
}

TEST(Edf, EveryUnitGivesMicrovolts) {
  for (const auto& [unit, microvolts] : {std::pair{"uV", 1.0F},
                                         {"\xB5V", 1},
                                         {"µV", 1},
                                         {"μV", 1},
                                         {"mV", 1e3},
                                         {"nV", 1e-3},
                                         {"V", 1e6}}) {
    const Recording read = read_bytes(TestEdf{{{.unit = unit}}}.bytes());
    EXPECT_FLOAT_EQ(read.signals[0][0], microvolts) << unit;
    EXPECT_FLOAT_EQ(read.channels[0].resolution, microvolts) << unit;
    EXPECT_THAT(read.warnings, IsEmpty());
  }
  const std::string blank = TestEdf{{{.unit = ""}}}.bytes();
  EXPECT_THAT(read_bytes(blank).warnings, Contains(HasSubstr("--unit")));
  v1::Reading options;
  options.set_unit("mV");
  EXPECT_EQ(read_bytes(blank, options).signals[0][0], 1000);
  EXPECT_THAT(read_bytes(blank, options).warnings, IsEmpty());
}

TEST(Edf, HeaderRangesAreReadRightly) {
  const Recording read = read_bytes(TestEdf{{{.low = "-3276,8", .high = "3276,7"},
                                             {.label = "C4", .low = "32768", .high = "-32767"},
                                             {.label = "Cz", .low = "5", .high = "5"}}}
                                        .bytes());
  EXPECT_FLOAT_EQ(read.signals[0][2], 0.3);
  EXPECT_FLOAT_EQ(read.signals[1][2], -3);
  EXPECT_FLOAT_EQ(read.signals[2][2], 3);
  EXPECT_THAT(read.warnings, ElementsAre(HasSubstr("channel Cz")));
  EXPECT_THAT([] { read_bytes(TestEdf{.record_s = "0"}.bytes()); }, Refuses("run.edf", "duration"));
}

TEST(Edf, EegKeepsItsRate) {
  const Recording read =
      read_bytes(TestEdf{{{"Resp", {7, 8, 9}, 1}, {}, {"EMG", std::vector(48, 5), 16}}}.bytes());
  EXPECT_EQ(read.rate_hz, 2);
  EXPECT_THAT(read.signals[0], ElementsAre(7, 7, 8, 8, 9, 9));
  EXPECT_THAT(read.signals[1], ElementsAre(1, 2, 3, 4, 5, 6));
  EXPECT_THAT(read.signals[2], ElementsAre(5, 5, 5, 5, 5, 5));
}

TEST(Bdf, StatusGivesItsLowSixteenBits) {
  const TestEdf file{
      .signals =
          {{"C3", {-70000, 0, 0, 0, 0, 0}},
           {"Status", {0x900000, 0x8001, 0x108001, 0x8001, 0x908001, 0}, 2, "Boolean", "-1", "1"}},
      .variant = "24BIT",
      .bdf = true};
  const Recording read = read_bytes(file.bytes(), {}, [](auto&) { return std::vector{0}; });
  ASSERT_EQ(read.signals.size(), 1);
  EXPECT_EQ(read.signals[0][0], -70000);
  EXPECT_EQ(describe_events(read.events), "32769 (1)");
  EXPECT_EQ(read.events[0].onset_s, 0.5);
}

TEST(EdfWriter, WhatIsWrittenIsReadBack) {
  const Recording written{.rate_hz = 2,
                          .channels = {{"C3"}},
                          .signals = {{-80.5, 0, 3.25, 99}},
                          .segments = {{0, 4, 0}},
                          .events = {{1.5, 4, "left"}}};
  const Recording read = read_bytes(encode_edf(written, "simulated"));
  EXPECT_EQ(read.format, "EDF+C");
  EXPECT_THAT(read.signals[0],
              Pointwise(FloatNear(read.channels[0].resolution), written.signals[0]));
  EXPECT_EQ(describe_events(read.events), "left (1)");
  EXPECT_EQ(read.events[0].onset_s, 1.5);
  EXPECT_THAT(read.warnings, IsEmpty());
}

TEST(Edf, ReadsPhysioNet) {
  SKIP_WITHOUT_PUBLIC_DATA("eegmmidb/S001R04.edf");
  Inputs inputs;
  const Recording read = read_recording(test::public_data("eegmmidb/S001R04.edf"), inputs, {});
  EXPECT_EQ(read.rate_hz, 160);
  EXPECT_EQ(describe_events(read.events), "T0 (15), T1 (8), T2 (7)");
  ASSERT_EQ(read.channels.size(), 64);
  for (const Channel& channel : read.channels) EXPECT_TRUE(channel.position) << channel.name;
}

}  // namespace
}  // namespace vigil
