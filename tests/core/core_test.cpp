#include <rapidcheck.h>

#include <map>
#include <numeric>

#include "host/core/array.h"
#include "host/core/atomic_file.h"
#include "host/core/inputs.h"
#include "host/core/random.h"
#include "host/core/sha256.h"
#include "host/core/text.h"
#include "tests/support/errors.h"
#include "tests/support/files.h"

namespace vigil::test {
namespace {

using testing::ElementsAre;

TEST(Text, NumbersAreReadWholeOrNotAtAll) {
  EXPECT_EQ(parse_number(" +1.5e2 "), 150);
  for (const char* text : {"", "1,5", "1x", "nan", "inf", "+-1", "1e999"}) {
    EXPECT_FALSE(parse_number(text)) << text;
  }
}

TEST(Text, StrayBytesAreReadAsLatin1) {
  EXPECT_EQ(to_utf8("\xB5V, \xC2\xB5V, caf\xE9"), "µV, µV, café");
  EXPECT_EQ(to_utf8("\xED\xA0\x80"), "\xC3\xAD\xC2\xA0\xC2\x80");  // a surrogate is not UTF-8
}

TEST(Text, RepairedTextNeedsNoSecondRepair) {
  for (int seed = 0; seed < 300; ++seed) {
    const auto bytes = rc::gen::arbitrary<std::string>()(rc::Random(seed), 100).value();
    EXPECT_EQ(to_utf8(to_utf8(bytes)), to_utf8(bytes));
  }
}

TEST(RandomStream, DependsOnSeedPurposeAndIndexAlone) {
  const auto first = RandomStream(1, "folds", 2).bits();
  EXPECT_EQ(first, RandomStream(1, "folds", 2).bits());
  EXPECT_NE(first, RandomStream(1 + (1ULL << 32), "folds", 2).bits());
  EXPECT_NE(first, RandomStream(1, "labels", 2).bits());
  EXPECT_NE(first, RandomStream(1, "folds", 3).bits());
}

TEST(RandomStream, EveryOrderIsEquallyLikely) {
  std::map<std::vector<int>, int> seen;
  for (int index = 0; index < 24000; ++index) {
    std::vector<int> items{0, 1, 2, 3};
    RandomStream(0, "test", index).shuffle(items);
    ++seen[items];
  }
  double chi_squared = 0;
  for (const auto& order : seen) chi_squared += (order.second - 1000) * (order.second - 1000) / 1e3;
  EXPECT_EQ(seen.size(), 24);
  EXPECT_LT(chi_squared, 49.7);  // the 99.9% point at 23 degrees of freedom
}

TEST(Sha256, GivesTheStandardsExample) {
  const TemporaryFolder folder;
  EXPECT_EQ(sha256_of_file(folder.write("a", "abc")),
            "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
}

TEST(Array, RefusesAShapeThatDoesNotFit) {
  EXPECT_THROW(Array(std::vector<double>(5), {{"row", 2}, {"column", 3}}), std::logic_error);
}

TEST(AtomicFile, KeepsTheOldFileUntilCommitted) {
  const TemporaryFolder folder;
  const std::string path = folder.write("a", "old");
  AtomicFile(path).append("abandoned");
  EXPECT_EQ(contents_of(path), "old");
  EXPECT_THAT(Inputs().files_in(folder.path()), ElementsAre(path));
  write_whole_file(path, "new");
  EXPECT_EQ(contents_of(path), "new");
}

TEST(Inputs, UploadsHideEveryOtherFile) {
  const TemporaryFolder folder;
  const std::string blob = folder.write("blob", "abc");
  Inputs inputs({{"study/./run.edf", blob}});
  EXPECT_EQ(inputs.locate("study/run.edf"), blob);
  EXPECT_THAT(inputs.files_in("study"), ElementsAre("study/run.edf"));
  EXPECT_FALSE(inputs.has_file(blob));
  EXPECT_THAT([&] { inputs.locate(blob); }, Refuses("not uploaded"));
  EXPECT_EQ(inputs.records().at(0).sha256, sha256_of_bytes("abc"));
}

}  // namespace
}  // namespace vigil::test
