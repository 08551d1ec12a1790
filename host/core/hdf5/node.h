// Reading HDF5 files that somebody else wrote.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace vigil::hdf5 {

class Handle;

// A group or a dataset. Nothing that leads out of the file is followed, and a dataset that claims
// more values than the file could hold is refused when it is opened. Failures throw InputError.
class Node {
 public:
  enum class Holds { kChildren, kNumbers, kTexts, kReferences, kOther };

  // The root. `name` is what messages call the file.
  static Node open(const std::filesystem::path& path, const std::string& name);

  Holds holds() const { return holds_; }
  std::vector<std::string> children() const;
  // By a path such as "events/onset".
  std::optional<Node> find(const std::string& path) const;
  Node at(const std::string& path) const;

  // Empty if there is none.
  std::string text_attribute(const std::string& name) const;
  std::optional<double> number_attribute(const std::string& name) const;

  // Row-major.
  const std::vector<std::int64_t>& shape() const { return shape_; }
  std::int64_t size() const { return size_; }
  std::vector<double> numbers() const;
  // All the numbers, in order and in pieces.
  void stream(const std::function<void(std::span<const double>)>& sink) const;
  // The block that starts at index `first` and is `count` long in each dimension.
  std::vector<float> block(std::span<const std::int64_t> first,
                           std::span<const std::int64_t> count) const;
  std::vector<std::string> texts() const;
  void for_each_target(const std::function<void(const Node&)>& visit) const;

 private:
  Node(Handle handle, std::string file, std::int64_t file_bytes);
  void inspect_dataset();
  void require(bool succeeded) const;
  // The most that one call can make the library go through, unpacked.
  double work_bytes() const { return static_cast<double>(file_bytes_) + 8.0 * size_; }
  template <class T>
  std::vector<T> read_block(std::span<const std::int64_t> first,
                            std::span<const std::int64_t> count) const;

  std::shared_ptr<Handle> handle_;
  std::string file_;
  std::int64_t file_bytes_;
  Holds holds_ = Holds::kChildren;
  std::vector<std::int64_t> shape_;
  std::int64_t size_ = 0;
};

}  // namespace vigil::hdf5
