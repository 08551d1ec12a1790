#include "host/jobs/checkpoint.h"

#include <gtest/gtest.h>

#include <cmath>
#include <fstream>

#include "host/core/errors.h"
#include "host/core/sha256.h"
#include "host/jobs/result_files.h"
#include "vigil/v1/checkpoint.pb.h"

namespace vigil {
namespace {

UnitOutput every_type() {
  return {
      {{"doubles", Array(std::vector{0.1, -0.0, 1e308, 4e-324}, {{"row", 2}, {"column", 2}}, "s")},
       {"floats", Array::along("x", std::vector{0.1F, INFINITY})},
       {"integers", Array::along("x", std::vector<std::int32_t>{-7})},
       {"shorts", Array::along("x", std::vector<std::uint16_t>{65535, 0, 1})},
       {"none", Array::along("x", std::vector<float>{})},
       {"texts", Array::along("x", std::vector<std::string>{"", "\xB5V"})}},
      "cpu (avx2)",
      "cuda failed"};
}

std::optional<UnitOutput> read_bytes(const std::string& bytes, const std::string& key = "key") {
  const std::filesystem::path path = testing::TempDir() + "checkpoint-" + std::to_string(getpid());
  std::ofstream(path, std::ios::binary) << bytes;
  const std::unique_ptr<const char, int (*)(const char*)> removal(path.c_str(), unlink);
  return read_checkpoint(path, key);
}

TEST(Checkpoint, KeepsEveryTypeOfArray) {
  const UnitOutput written = every_type();
  const UnitOutput read = read_bytes(encode_checkpoint("key", written)).value_or(UnitOutput());
  EXPECT_EQ(read.backend, written.backend);
  EXPECT_EQ(read.fault, written.fault);
  ASSERT_EQ(read.arrays.size(), written.arrays.size());
  for (const auto& [name, array] : written.arrays) {
    EXPECT_TRUE(read.arrays.at(name).values() == array.values()) << name;
  }
  EXPECT_EQ(read.arrays.at("doubles").unit(), "s");
  EXPECT_EQ(read.arrays.at("doubles").dimensions().at(1).name, "column");
}

TEST(Checkpoint, IsNotUsedIfCutDamagedOrOfAnotherUnit) {
  const std::string bytes = encode_checkpoint("key", every_type());
  EXPECT_FALSE(read_bytes(bytes, "other key"));
  EXPECT_FALSE(read_checkpoint("/dev/null/missing", "key"));
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    std::string damaged = bytes;
    damaged[at] ^= 1;
    EXPECT_FALSE(read_bytes(damaged)) << at;
    EXPECT_FALSE(read_bytes(bytes.substr(0, at))) << at;
  }
}

TEST(Checkpoint, RefusesANewerFormat) {
  v1::Checkpoint newer;
  newer.set_format_version(kCheckpointFormatVersion + 1);
  const std::string body = newer.SerializeAsString();
  EXPECT_THROW(read_bytes(sha256_of_bytes(body) + body), InputError);
}

TEST(ResultFiles, NamesCannotLeaveTheFolder) {
  EXPECT_NO_THROW(require_inside_folder("figures/a..b.svg"));
  for (const char* name : {"", "/a", "../a", "a/../../b", "a/"}) {
    EXPECT_THROW(require_inside_folder(name), std::runtime_error) << name;
  }
}

}  // namespace
}  // namespace vigil
