#include "host/recordings/tables/table.h"

#include "host/recordings/channels/names.h"
#include "host/recordings/events/events_table.h"
#include "host/recordings/formats/fif_tags.h"
#include "host/recordings/mat/mat.h"
#include "tests/support/errors.h"
#include "tests/support/files.h"

namespace vigil {
namespace {

using test::Refuses;
using testing::ElementsAre;
using testing::HasSubstr;

InputTable table_of(std::string_view bytes,
                    const std::vector<ColumnNames>& expected = {{"id"}, {"score"}}) {
  const test::TemporaryFolder folder;
  Inputs inputs({{"scores.csv", folder.write("hash", bytes)}});
  return {"scores.csv", inputs, expected};
}

std::string utf16_of(std::u16string_view text, bool big) {
  std::string bytes;
  for (const char16_t unit : text)
    bytes += {char(big ? unit >> 8 : unit), char(big ? unit : unit >> 8)};
  return bytes;
}

TEST(Table, EveryWayOfSavingGivesTheSameValues) {
  for (const std::string& bytes : std::vector<std::string>{
           "id,score,diagnosis\nZoë,1.5,UWS\nb,n/a,MCS-\n",
           "\xEF\xBB\xBFID\tScore\tDiagnosis\r\nZoë\t1.5\tvs\r\nb\t\tmcs-\r\n\t\t\r\n",
           "Clinic scores, 2019;;\n\nid;SCORE;diagnosis\n\nZo\xEB;1,5;VS/UWS\n;;\nb;NA;MCS minus",
           "sep=|\rid|score|diagnosis\r\"Zoë\" | 1.5 |UWS\rb|NaN|MCS-\r",
           "\"id\",\"score\",\"diagnosis\"\nZoë,\"1,5\",UWS\nid,score,diagnosis\nb,,MCS-\n",
           utf16_of(u"\uFEFFid\tscore\tdiagnosis\r\nZoë\t1.5\tUWS\r\nb\t-\tMCS-\r\n", false),
           utf16_of(u"id,score,diagnosis\nZoë,1.5,UWS\nb,,MCS-\n", true)}) {
    for (const InputTable& table : {table_of(bytes), table_of(bytes, {})}) {
      SCOPED_TRACE(bytes);
      ASSERT_EQ(table.rows(), 2);
      EXPECT_EQ(table.text(0, table.column({"participant", "id"})), "Zoë");
      EXPECT_EQ(table.number(0, table.column({"score"})), 1.5);
      EXPECT_EQ(table.find_number(1, 1), std::nullopt);
      EXPECT_EQ(diagnosis_name(table.text(0, 2)), "UWS");
      EXPECT_EQ(diagnosis_name(table.text(1, 2)), "MCS-");
    }
  }
}

TEST(Table, TextStaysText) {
  const InputTable table = table_of("id,score\n=1+1,1\n'=1+1,2\n\"a \"\"b\"\",\nc\",3\n<b>x,x\n");
  EXPECT_THAT(table.categories(0), ElementsAre("=1+1", "=1+1", "a \"b\",\nc", "<b>x"));
  EXPECT_THAT([&] { table.number(3, 1); }, Refuses("scores.csv, row 6", "score", "not a number"));
}

TEST(Table, NumbersAreNeverGuessed) {
  EXPECT_EQ(table_of("id;score\na;1,234\n").number(0, 1), 1.234);
  EXPECT_EQ(table_of("id,score\na,1.234\n").number(0, 1), 1.234);
  EXPECT_EQ(table_of("id;score\na;−1.234,5\n").number(0, 1), -1234.5);
  for (const char* bytes : {"id,score\na,\"1,234\"\n", "id;score\na;1.234\nb;2,5\n"}) {
    EXPECT_THAT([&] { table_of(bytes).number(0, 1); }, Refuses("row 2", "ambiguous"));
  }
}

TEST(Table, FaultsNameTheRowAndTheCause) {
  EXPECT_THAT([] { table_of("id,score\na,1\n\nb,1,5\n"); }, Refuses("row 4", "3 cells"));
  EXPECT_THAT([] { table_of("id,score\n\"a,1\nb,2\n"); }, Refuses("row 2", "never closed"));
  EXPECT_THAT([] { table_of("id,score\na,\n").number(0, 1); },
              Refuses("row 2", "score is missing"));
  EXPECT_THAT([] { table_of("id,score,Score\n").column({"score"}); }, Refuses("2 and 3"));
  EXPECT_THAT([] { table_of("id,score\n").column({"age"}); }, Refuses("age", "id, score"));
  EXPECT_THAT([] { table_of("\n\n"); }, Refuses("empty"));
}

TEST(EventsTable, GivesEachRecordingItsRows) {
  const test::TemporaryFolder folder;
  const std::string name = folder.write(
      "events.csv",
      "File;Onset (ms);Label;Block;Category;Question\n"
      "run1;1500;yes;1;biography;Q1\nrun10.edf;2000;no;1;;\nrun1.edf;2500;YES;2;n/a;Q2\n");
  Recording recording{.name = "data/run1.edf", .rate_hz = 10, .segments = {{0, 100, 0}}};
  Inputs inputs;
  read_events_table(name, "", inputs, recording);
  EXPECT_EQ(describe_events(recording.events), "yes (2)");
  EXPECT_EQ(recording.events[0].onset_s, 1.5);
  EXPECT_EQ(recording.events[0].category, "biography");
  EXPECT_EQ(recording.events[1].block, "2");
  EXPECT_EQ(recording.events[1].question, "Q2");
  EXPECT_THAT(recording.warnings, ElementsAre(HasSubstr("read \"YES\" as \"yes\"")));
  const std::vector<std::string> tables{"run10_events.tsv", "run1_events.tsv"};
  EXPECT_EQ(events_table_for("data/run1.edf", tables), "run1_events.tsv");
  EXPECT_THAT([&] { events_table_for("run2.edf", tables); }, Refuses("run2_events.tsv"));
}

TEST(Mat, ReadsBothVersionsAlike) {
  SKIP_WITHOUT_PUBLIC_DATA("formats/eeglab/test_raw_h5.set");
  Inputs inputs;
  for (const char* name : {"formats/eeglab/test_raw.set", "formats/eeglab/test_raw_h5.set"}) {
    const MatValue file = read_mat(test::public_data(name), inputs);
    EXPECT_EQ(file.field("EEG/srate").number(), 128);
    EXPECT_EQ(file.field("EEG/event").elements(), 154);
    EXPECT_EQ(file.field("EEG/event").field("type", 2).text(), "rt");
  }
}

TEST(FifTags, ReadsAForwardModel) {
  SKIP_WITHOUT_PUBLIC_DATA("headmodel/sample-64ch-fwd.fif");
  Inputs inputs;
  const FifFile fif(test::public_data("headmodel/sample-64ch-fwd.fif"), inputs);
  const FifBlock& matrix = fif.block(fif.block(fif.root(), 352, "forward model"), 357, "matrix");
  const FifTag& gains = fif.tag(matrix, 3520, "lead field");
  EXPECT_THAT(fif.shape(gains), ElementsAre(3 * 1433, 64));
  EXPECT_EQ(fif.numbers(gains).size(), 3 * 1433 * 64);
}

}  // namespace
}  // namespace vigil
