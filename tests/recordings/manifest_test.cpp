#include "host/recordings/tables/manifest.h"

#include "host/recordings/read.h"
#include "host/trials/screened_epochs.h"
#include "tests/support/errors.h"
#include "tests/support/files.h"

namespace vigil::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

TEST(Manifest, ResolvesPathsAndSpellings) {
  const TemporaryFolder folder;
  const std::string name = folder.write(
      "study.csv",
      "Subject;Diagnosis;File;Age\nP1;VS;runs\\a.edf;3\np1;uws;/b.edf;3\nP2;mcs;c.edf;\n");
  Inputs inputs;
  const Manifest manifest(name, inputs);
  ASSERT_EQ(manifest.rows().size(), 3);
  EXPECT_EQ(manifest.rows()[0].file, folder.path() / "runs/a.edf");
  EXPECT_EQ(manifest.rows()[1].file, "/b.edf");
  EXPECT_EQ(manifest.rows()[1].participant, "P1");
  EXPECT_EQ(manifest.rows()[0].group, "UWS");
  EXPECT_EQ(manifest.rows()[2].group, "MCS");
  EXPECT_EQ(manifest.table().number(1, manifest.table().column({"age"})), 3);
  EXPECT_THAT([&] { manifest.require_file(2, inputs); }, Refuses("study.csv", "row 4", "c.edf"));
}

TEST(Manifest, RefusesContradictions) {
  const TemporaryFolder folder;
  const auto reading = [&](const std::string& rows) {
    return [name = folder.write("study.csv", "participant,group,file\n" + rows)] {
      Inputs inputs;
      return Manifest(name, inputs).rows().size();
    };
  };
  EXPECT_THAT(reading("P1,A,a.edf\nP1,B,b.edf\n"), Refuses("row 3", "one group"));
  EXPECT_THAT(reading("P1,A,a.edf\nP2,B,./a.edf\n"), Refuses("row 3", "recording of P1"));
  EXPECT_THAT(reading(",A,a.edf\n"), Refuses("row 2", "participant is missing"));
}

TEST(Manifest, ItsFilesAreUploadedButNotThoseOfAnEventsTable) {
  const TemporaryFolder folder;
  const std::string run = folder.write("a.edf", "0");
  const std::string result = folder.write("result.h5", "");
  const std::string study = folder.write(
      "study.csv", "participant,file,result\nP1,a.edf,summary.json\nP2,gone.edf,\nP3,study.csv,\n");
  const std::string events = folder.write("events.csv", "participant,file,onset\nP1,a.edf,2\n");
  Inputs inputs;
  EXPECT_THAT(files_of(study, inputs), ElementsAre(study, run, result, study));
  EXPECT_THAT(files_of(events, inputs), ElementsAre(events));
}

// Two channels at 10 Hz whose samples count up, in segments of 0 to 3 s and 10 to 13 s.
Recording counting_recording() {
  Recording recording{.name = "r.edf", .rate_hz = 10, .channels = {{"C3"}, {"C4"}}};
  recording.signals.resize(2);
  for (int i = 0; i < 120; ++i) recording.signals[i % 2].push_back(static_cast<float>(i >> 1));
  recording.segments = {{0, 30, 0}, {30, 30, 10}};
  return recording;
}

TEST(Epochs, AreCentredOnTheTimeAndNeverCrossAGap) {
  Recording recording = counting_recording();
  recording.events = {{0.5, 0, "go"}, {1.8, 0, "go"}, {10.2, 0, "go"}};
  std::vector<std::string> warnings;
  const std::vector<std::string> electrodes{"Cz", "c4"};
  const Epochs epochs = cut_epochs(recording, electrodes, {{"go"}, 1.0}, warnings);
  ASSERT_EQ(epochs.count, 2);
  EXPECT_THAT(epochs.used, ElementsAre(0, 1));
  EXPECT_EQ(epochs.signal[10], 10);
  EXPECT_EQ(epochs.signal[30], 37);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("1 of 3 epochs")));
}

TEST(Epochs, AFewMissingSamplesCostAnEpochAndManyTheChannel) {
  Recording recording = counting_recording();
  const std::vector<std::string> electrodes{"C3", "C4"};
  std::vector<std::string> warnings;
  recording.signals[0][3] = NAN;
  EXPECT_EQ(cut_epochs(recording, electrodes, {}, warnings).count, 5);
  recording.signals[0][13] = NAN;
  const Epochs epochs = cut_epochs(recording, electrodes, {}, warnings);
  EXPECT_EQ(epochs.count, 6);
  EXPECT_THAT(epochs.used, ElementsAre(0, 1));
  EXPECT_THAT(warnings.back(), HasSubstr("channel C3 was left out"));
}

}  // namespace
}  // namespace vigil::test
