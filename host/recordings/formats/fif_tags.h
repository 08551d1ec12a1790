// The tree of tags in a FIF file, whatever it holds. Contents are read when asked for.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/core/recording.h"
#include "host/recordings/files/samples.h"

namespace vigil {

struct FifTag {
  int kind = 0;
  std::uint32_t type = 0;
  std::int64_t offset = 0;  // of the contents
  std::int64_t bytes = 0;
};

struct FifBlock {
  int kind = 0;
  std::vector<FifTag> tags;  // in the file's order, without those of inner blocks
  std::vector<FifBlock> blocks;

  // The first tag of this kind in the block itself, or null.
  const FifTag* find(int tag_kind) const;
  // Every block of this kind inside this one, at any depth.
  std::vector<const FifBlock*> blocks_of(int block_kind) const;
};

struct FifChannel {
  std::string name;
  int kind = 0;     // 2 is EEG
  double gain = 1;  // range x calibration: stored number to `unit`
  double calibration = 1;
  int unit = 0;  // 107 is volts
  std::optional<Position> position;
};

class FifFile {
 public:
  // Throws InputError, as does everything below.
  FifFile(const std::string& name, Inputs& inputs);

  const FifBlock& root() const { return root_; }
  const std::shared_ptr<InputFile>& file() const { return file_; }
  // The file ends in the middle of a tag; the whole ones before it were read.
  bool cut_short() const { return cut_short_; }

  // As find() and blocks_of(), for what must be there; `what` names it in the message.
  const FifTag& tag(const FifBlock& block, int kind, std::string_view what) const;
  const FifBlock& block(const FifBlock& parent, int kind, std::string_view what) const;

  std::string bytes(const FifTag& tag) const;  // big-endian
  std::string text(const FifTag& tag) const;
  // The type of the numbers in a list or a dense matrix.
  SampleType number_type(const FifTag& tag) const;
  // A dense matrix's sizes, the slowest first; for a list, its length.
  std::vector<std::int64_t> shape(const FifTag& tag) const;
  // A list, or a dense matrix in row-major order.
  std::vector<double> numbers(const FifTag& tag) const;
  // The first number of the block's tag of this kind.
  std::optional<double> number(const FifBlock& block, int kind) const;
  // From the block's channel-information tags, with long names restored.
  std::vector<FifChannel> channels(const FifBlock& block) const;

 private:
  std::shared_ptr<InputFile> file_;
  FifBlock root_;
  bool cut_short_ = false;
};

// True if these first bytes of a file are a FIF file's.
bool is_fif(std::string_view head);

}  // namespace vigil
