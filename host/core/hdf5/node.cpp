#include "host/core/hdf5/node.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "host/core/errors.h"
#include "host/core/hdf5/fault_guard.h"
#include "host/core/hdf5/handle.h"
#include "host/core/text.h"

namespace vigil::hdf5 {
namespace {

constexpr double kBestCompression = 1032;  // of deflate
constexpr std::int64_t kPieceValues = 1 << 18;

// Reads `count` strings of fixed or variable length; `read(type, buffer)` is the library's call.
template <class Read>
std::optional<std::vector<std::string>> read_strings(hid_t stored, std::size_t count,
                                                     const Read& read) {
  if (H5Tget_class(stored) != H5T_STRING) return {};
  const Handle type(H5Tcopy(stored));
  std::vector<std::string> texts;
  if (H5Tis_variable_str(type) > 0) {
    std::vector<char*> pointers(count);
    if (read(type, pointers.data()) < 0) return {};
    for (char* pointer : pointers) {
      texts.push_back(to_utf8(pointer != nullptr ? pointer : ""));
      H5free_memory(pointer);
    }
    return texts;
  }
  const std::size_t width = H5Tget_size(type);
  if (width > 1 << 16) return {};
  std::string bytes(count * width, '\0');
  if (read(type, bytes.data()) < 0) return {};
  for (std::size_t i = 0; i < count; ++i)
    texts.push_back(to_utf8(trim(bytes.substr(i * width, width))));
  return texts;
}

bool is_single(hid_t attribute) {
  return H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) == 1;
}

// Around every call that makes the library look into a file.
class Reading {
 public:
  Reading(const std::string& file, double bytes) : guard_(file, bytes) {}

 private:
  std::unique_lock<std::recursive_mutex> lock_ = lock_library();
  FaultGuard guard_;
};

bool is_being_written(const std::filesystem::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return false;
  const bool is_locked = flock(descriptor, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  close(descriptor);
  return is_locked;
}

}  // namespace

Node Node::open(const std::filesystem::path& path, const std::string& name) {
  std::error_code unknown;
  const auto bytes = static_cast<std::int64_t>(std::filesystem::file_size(path, unknown));
  const Reading reading(name, static_cast<double>(bytes));
  const Handle file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, unlocked_access()));
  if (!file.valid() && is_being_written(path)) {
    throw InputError("{}: another program is writing it. Close it there first.", name);
  }
  return {Handle(H5Oopen(file, "/", H5P_DEFAULT)), name, bytes};
}

Node::Node(Handle handle, std::string file, std::int64_t file_bytes)
    : handle_(new Handle(std::move(handle)),
              [file, file_bytes](const Handle* closed) {
                const Reading reading(file, static_cast<double>(file_bytes));
                delete closed;
              }),
      file_(std::move(file)),
      file_bytes_(file_bytes) {
  require(handle_->valid());
  if (H5Iget_type(*handle_) != H5I_GROUP) inspect_dataset();
}

void Node::require(bool succeeded) const {
  if (!succeeded) throw InputError("{}", damage_message(file_));
}

void Node::inspect_dataset() {
  const Handle space(H5Dget_space(*handle_));
  const Handle type(H5Dget_type(*handle_));
  const Handle creation(H5Dget_create_plist(*handle_));
  std::array<hsize_t, H5S_MAX_RANK> extents{};
  const int rank = H5Sget_simple_extent_dims(space, extents.data(), nullptr);
  require(rank >= 0 && type.valid() && creation.valid());
  if (H5Pget_external_count(creation) != 0 || H5Pget_layout(creation) == H5D_VIRTUAL) {
    throw InputError("{}: keeps data in other files. Save it as one file.", file_);
  }
  shape_.assign(extents.begin(), extents.begin() + rank);
  double values = H5Sget_simple_extent_type(space) == H5S_NULL ? 0 : 1;
  for (int d = 0; d < rank; ++d) values *= static_cast<double>(extents[d]);
  const double most = H5Pget_nfilters(creation) > 0 ? kBestCompression * file_bytes_ : file_bytes_;
  if (values * H5Tget_size(type) > most ||
      std::ranges::any_of(shape_, [](auto n) { return n < 0; })) {
    throw InputError(
        "{}: is damaged: an array claims more values than the file can hold. Copy or export it "
        "again.",
        file_);
  }
  size_ = static_cast<std::int64_t>(values);
  const H5T_class_t kind = H5Tget_class(type);
  holds_ = Holds::kOther;
  if (kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM) holds_ = Holds::kNumbers;
  if (kind == H5T_STRING) holds_ = Holds::kTexts;
  if (H5Tequal(type, H5T_STD_REF_OBJ) > 0) holds_ = Holds::kReferences;
}

std::vector<std::string> Node::children() const {
  const Reading reading(file_, work_bytes());
  std::vector<std::string> names;
  const auto add = [](hid_t, const char* name, const H5L_info_t* link, void* list) {
    if (link->type == H5L_TYPE_HARD)
      static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return herr_t{0};
  };
  require(H5Literate(*handle_, H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &names) >= 0);
  return names;
}

std::optional<Node> Node::find(const std::string& path) const {
  const Reading reading(file_, work_bytes());
  const std::size_t slash = path.find('/');
  const std::string first = path.substr(0, slash);
  H5L_info_t link;
  if (H5Lget_info(*handle_, first.c_str(), &link, H5P_DEFAULT) < 0 || link.type != H5L_TYPE_HARD)
    return {};
  Node child(Handle(H5Oopen(*handle_, first.c_str(), H5P_DEFAULT)), file_, file_bytes_);
  return slash == std::string::npos ? child : child.find(path.substr(slash + 1));
}

Node Node::at(const std::string& path) const {
  if (std::optional<Node> found = find(path)) return *found;
  throw InputError("{}: has no /{}. Check that it is the right file.", file_, path);
}

std::string Node::text_attribute(const std::string& name) const {
  const Reading reading(file_, work_bytes());
  if (H5Aexists(*handle_, name.c_str()) <= 0) return {};
  const Handle attribute(H5Aopen(*handle_, name.c_str(), H5P_DEFAULT));
  if (!is_single(attribute)) return {};
  const auto texts = read_strings(Handle(H5Aget_type(attribute)), 1, [&](hid_t type, void* out) {
    return H5Aread(attribute, type, out);
  });
  return texts ? texts->front() : "";
}

std::optional<double> Node::number_attribute(const std::string& name) const {
  const Reading reading(file_, work_bytes());
  if (H5Aexists(*handle_, name.c_str()) <= 0) return {};
  const Handle attribute(H5Aopen(*handle_, name.c_str(), H5P_DEFAULT));
  double value = 0;
  if (!is_single(attribute) || H5Aread(attribute, H5T_NATIVE_DOUBLE, &value) < 0) return {};
  return value;
}

template <class T>
std::vector<T> Node::read_block(std::span<const std::int64_t> first,
                                std::span<const std::int64_t> count) const {
  const Reading reading(file_, work_bytes());
  require(holds_ == Holds::kNumbers && first.size() == shape_.size() &&
          count.size() == shape_.size());
  hsize_t values = size_ > 0 ? 1 : 0;
  for (std::size_t d = 0; d < shape_.size(); ++d) {
    require(first[d] >= 0 && count[d] >= 0 && count[d] <= shape_[d] - first[d]);
    values *= count[d];
  }
  if (values == 0) return {};
  const std::vector<hsize_t> start(first.begin(), first.end());
  const std::vector<hsize_t> extents(count.begin(), count.end());
  const Handle stored(H5Dget_space(*handle_));
  if (!start.empty())
    H5Sselect_hyperslab(stored, H5S_SELECT_SET, start.data(), nullptr, extents.data(), nullptr);
  const Handle memory(H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr));
  std::vector<T> out(values);
  require(H5Dread(*handle_, number_type<T>(), memory, stored, H5P_DEFAULT, out.data()) >= 0);
  return out;
}

std::vector<double> Node::numbers() const {
  return read_block<double>(std::vector<std::int64_t>(shape_.size()), shape_);
}

std::vector<float> Node::block(std::span<const std::int64_t> first,
                               std::span<const std::int64_t> count) const {
  return read_block<float>(first, count);
}

void Node::stream(const std::function<void(std::span<const double>)>& sink) const {
  if (size_ <= kPieceValues) return sink(numbers());
  // Whole chunks at a time, so that none is unpacked twice.
  std::array<hsize_t, H5S_MAX_RANK> chunk{1};
  {
    const Reading reading(file_, work_bytes());
    H5Pget_chunk(Handle(H5Dget_create_plist(*handle_)), H5S_MAX_RANK, chunk.data());
  }
  const auto chunk_rows = std::clamp<std::int64_t>(chunk[0], 1, shape_[0]);
  const std::int64_t rows = chunk_rows * (1 + kPieceValues / (size_ / shape_[0] * chunk_rows));
  std::vector<std::int64_t> count = shape_;
  for (std::vector<std::int64_t> first(shape_.size()); first[0] < shape_[0]; first[0] += rows) {
    count[0] = std::min(rows, shape_[0] - first[0]);
    sink(read_block<double>(first, count));
  }
}

std::vector<std::string> Node::texts() const {
  if (size_ == 0) return {};
  const Reading reading(file_, work_bytes());
  auto texts = read_strings(Handle(H5Dget_type(*handle_)), size_, [&](hid_t type, void* out) {
    return H5Dread(*handle_, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, out);
  });
  require(texts.has_value());
  return std::move(texts).value_or(std::vector<std::string>());
}

void Node::for_each_target(const std::function<void(const Node&)>& visit) const {
  const Reading reading(file_, work_bytes());
  std::vector<hobj_ref_t> references(size_);
  require(holds_ == Holds::kReferences && H5Dread(*handle_, H5T_STD_REF_OBJ, H5S_ALL, H5S_ALL,
                                                  H5P_DEFAULT, references.data()) >= 0);
  for (const hobj_ref_t& reference : references) {
    visit(Node(Handle(H5Rdereference2(*handle_, H5P_DEFAULT, H5R_OBJECT, &reference)), file_,
               file_bytes_));
  }
}

}  // namespace vigil::hdf5
