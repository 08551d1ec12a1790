#include "host/core/hdf5/writer.h"

#include <cstring>
#include <fstream>
#include <set>
#include <stdexcept>

#include "host/core/atomic_file.h"
#include "host/core/errors.h"
#include "host/core/hdf5/handle.h"
#include "host/core/text.h"

namespace vigil::hdf5 {
namespace {

void require_written(bool succeeded, const std::string& name) {
  if (!succeeded) throw std::runtime_error("HDF5 could not store " + name);
}

Handle timeless(hid_t property_class) {
  Handle properties(H5Pcreate(property_class));
  H5Pset_obj_track_times(properties, false);
  return properties;
}

void write_raw_attribute(hid_t owner, const std::string& name, hid_t type, const void* value) {
  const Handle scalar(H5Screate(H5S_SCALAR));
  const Handle attribute(H5Acreate2(owner, name.c_str(), type, scalar, H5P_DEFAULT, H5P_DEFAULT));
  require_written(H5Awrite(attribute, type, value) >= 0, name);
}

template <class T>
void write_attribute(hid_t owner, const std::string& name, const T& value) {
  if constexpr (std::is_same_v<T, std::string>) {
    const std::string text = to_utf8(value);
    const char* characters = text.c_str();
    write_raw_attribute(owner, name, text_type(), &characters);
  } else {
    write_raw_attribute(owner, name, number_type<T>(), &value);
  }
}

Handle create_dataset(hid_t file, const std::string& name, const std::vector<Dimension>& dimensions,
                      const std::string& unit, hid_t type, hid_t creation) {
  std::vector<hsize_t> shape;
  std::vector<std::string> names;
  for (const Dimension& dimension : dimensions) {
    shape.push_back(dimension.size);
    names.push_back(dimension.name);
  }
  const Handle space(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
  Handle dataset(H5Dcreate2(file, name.c_str(), type, space, H5P_DEFAULT, creation, H5P_DEFAULT));
  write_attribute(dataset, "dimensions", join(names, ","));
  if (!unit.empty()) write_attribute(dataset, "unit", unit);
  return dataset;
}

void write_raw_dataset(hid_t file, const std::string& name, const Array& array, hid_t type,
                       const void* values) {
  const Handle dataset = create_dataset(file, name, array.dimensions(), array.unit(), type,
                                        timeless(H5P_DATASET_CREATE));
  require_written(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0, name);
}

// Adds the dataset to the file without writing its values, and returns where they belong.
haddr_t make_room(const std::filesystem::path& path, const StreamedArray& array) {
  const auto lock = lock_library();
  const Handle file(H5Fopen(path.c_str(), H5F_ACC_RDWR, unlocked_access()));
  const Handle creation = timeless(H5P_DATASET_CREATE);
  H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
  H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
  const Handle dataset =
      create_dataset(file, array.name, array.dimensions, array.unit, H5T_NATIVE_FLOAT, creation);
  require_written(H5Fflush(file, H5F_SCOPE_GLOBAL) >= 0, array.name);
  return H5Dget_offset(dataset);
}

template <class T>
void write_dataset(hid_t file, const std::string& name, const Array& array,
                   const std::vector<T>& values) {
  if constexpr (std::is_same_v<T, std::string>) {
    std::vector<std::string> texts(values.size());
    std::vector<const char*> pointers(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
      texts[i] = to_utf8(values[i]);
      pointers[i] = texts[i].c_str();
    }
    write_raw_dataset(file, name, array, text_type(), pointers.data());
  } else {
    write_raw_dataset(file, name, array, number_type<T>(), values.data());
  }
}

using NamedArrays = std::map<std::string, const Array*>;

void create_groups(hid_t file, const NamedArrays& arrays) {
  std::set<std::string> groups;
  for (const auto& [name, array] : arrays) {
    for (std::size_t end = 0; end < name.size(); ++end) {
      if (name[end] == '/') groups.insert(name.substr(0, end));
    }
  }
  for (const std::string& name : groups) {
    const Handle group(
        H5Gcreate2(file, name.c_str(), H5P_DEFAULT, timeless(H5P_GROUP_CREATE), H5P_DEFAULT));
    require_written(group.valid(), name);
  }
}

}  // namespace

std::string encode(const Attributes& attributes, const Arrays& arrays, const Arrays& more) {
  NamedArrays all;
  for (const Arrays* part : {&arrays, &more}) {
    for (const auto& [name, array] : *part) all.emplace(name, &array);
  }
  const auto lock = lock_library();
  const Handle in_memory(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_fapl_core(in_memory, 1 << 20, false);
  // The library tries the name on disk first; this one can never be a file.
  const Handle file(
      H5Fcreate("/dev/null/vigil", H5F_ACC_TRUNC, timeless(H5P_FILE_CREATE), in_memory));
  require_written(file.valid(), "a new file");
  for (const auto& entry : attributes) {
    std::visit([&](const auto& value) { write_attribute(file, entry.first, value); }, entry.second);
  }
  create_groups(file, all);
  for (const auto& entry : all) {
    std::visit([&](const auto& values) { write_dataset(file, entry.first, *entry.second, values); },
               entry.second->values());
  }
  require_written(H5Fflush(file, H5F_SCOPE_GLOBAL) >= 0, "the file");
  std::string bytes(std::max<ssize_t>(H5Fget_file_image(file, nullptr, 0), 0), '\0');
  require_written(H5Fget_file_image(file, bytes.data(), bytes.size()) > 0, "the file");
  return bytes;
}

void write_file(const std::filesystem::path& destination, const Attributes& attributes,
                const Arrays& arrays, const StreamedArray& streamed) {
  AtomicFile file(destination);
  const std::string small = encode(attributes, arrays);
  file.append(small);
  // The library does not recover from a full disk or a limit on file size, so they are met here:
  // zeros take the room of its few additions, and the file is grown to its length.
  constexpr std::size_t kSpareBytes = 1 << 16;
  file.append(std::string(kSpareBytes, '\0'));
  std::uintmax_t bytes = sizeof(float);
  for (const Dimension& dimension : streamed.dimensions) bytes *= dimension.size;
  std::error_code error;
  std::filesystem::resize_file(file.temporary_path(), small.size() + kSpareBytes + bytes, error);
  const auto require = [&](bool succeeded) {
    if (succeeded) return;
    throw StorageError("{}: could not be written: {}. Free some space, or write elsewhere.",
                       destination.string(), std::strerror(errno));
  };
  require(!error);
  const haddr_t offset = make_room(file.temporary_path(), streamed);
  std::fstream out(file.temporary_path(), std::ios::in | std::ios::out | std::ios::binary);
  if (bytes > 0) out.seekp(static_cast<std::streamoff>(offset));
  streamed.produce([&](std::span<const float> values) {
    require(out.write(reinterpret_cast<const char*>(values.data()), values.size_bytes()).good());
  });
  out.close();
  require(out.good());
  file.commit();
}

}  // namespace vigil::hdf5
