#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace vigil::test {

// A fresh folder that is removed with everything in it.
class TemporaryFolder {
 public:
  TemporaryFolder();
  ~TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }
  // Returns the new file's path.
  std::string write(const std::string& name, std::string_view bytes) const;

 private:
  std::filesystem::path path_;
};

std::string contents_of(const std::filesystem::path& path);

// A file of the public recordings: under $VIGIL_DATA, or ../shared/data beside the checkout.
std::filesystem::path public_data(const std::string& name);

}  // namespace vigil::test

#define SKIP_WITHOUT_PUBLIC_DATA(name)                            \
  if (!std::filesystem::exists(::vigil::test::public_data(name))) \
  GTEST_SKIP() << "needs the public recording " << (name)
