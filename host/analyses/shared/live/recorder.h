// A live run on disk, as BrainVision files with a BIDS events table. All of them only grow, so at
// any moment they are a recording that can be read, and a crash loses nothing that was written.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

#include "host/core/recording.h"

namespace vigil {

// Failures throw StorageError.
class Recorder {
 public:
  // The folder must exist and hold no run.
  Recorder(const std::filesystem::path& folder, double rate_hz,
           std::span<const std::string> channels, std::string_view unit);

  // Whole samples end to end. Allocates nothing.
  void add_samples(std::span<const float> values);
  void add_break(std::int64_t sample);
  void add_event(const Event& event);
  // Waits until the disk has it all.
  void sync();

 private:
  // Made when it is first written to.
  class GrowingFile {
   public:
    explicit GrowingFile(std::filesystem::path path) : path_(std::move(path)) {}
    ~GrowingFile();
    GrowingFile(const GrowingFile&) = delete;
    GrowingFile& operator=(const GrowingFile&) = delete;

    bool exists() const { return descriptor_ >= 0; }
    void append(std::string_view bytes);
    void sync();

   private:
    [[noreturn]] void fail() const;

    std::filesystem::path path_;
    int descriptor_ = -1;
  };

  void add_marker(std::string_view type, const std::string& description, std::int64_t sample);

  const double rate_hz_;
  GrowingFile header_;
  GrowingFile samples_;
  GrowingFile markers_;
  GrowingFile events_;
  int marker_count_ = 0;
};

}  // namespace vigil
