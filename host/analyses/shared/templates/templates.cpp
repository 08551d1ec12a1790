#include "host/analyses/shared/templates/templates.h"

#include "host/core/errors.h"
#include "host/core/vectors.h"
#include "kernels/clustering/clustering.h"

namespace vigil {
namespace {

constexpr hdf5::StoredFormat kTemplatesFormat{"vigil microstate templates", 1, 4 << 20,
                                              "a file of microstate templates",
                                              "Give the templates.h5 of `vigil microstates`."};
constexpr std::int64_t kMaxTemplateChannels = 4096;

}  // namespace

std::string state_name(std::size_t state) { return {static_cast<char>('A' + state)}; }

void Templates::store(Arrays& arrays) const {
  std::vector<double> values;
  std::vector<std::string> names;
  for (const ScalpMap& map : maps) {
    append(values, map);
    names.push_back(state_name(names.size()));
  }
  arrays.emplace("templates/maps",
                 Array(values, {{"state", maps.size()}, {"channel", channels.size()}}));
  arrays.emplace("templates/states", Array::along("state", names));
  arrays.emplace("templates/channels", Array::along("channel", channels));
  arrays.emplace("templates/canonical",
                 Array::along("one", std::vector{static_cast<std::int32_t>(canonical)}));
}

Templates Templates::from(const hdf5::StoredFile& file) {
  Templates read{file.texts("templates/channels", 2, kMaxTemplateChannels)};
  const auto channels = std::ssize(read.channels);
  read.maps = file.rows("templates/maps", std::ssize(file.texts("templates/states", 1, kMaxStates)),
                        channels, channels);
  read.canonical = file.rows("templates/canonical", 1, 1, 1)[0][0] != 0;
  file.require(!read.canonical || read.maps.size() == 4, "templates/canonical");
  return read;
}

Templates Templates::from(const Arrays& arrays) {
  Templates read{arrays.at("templates/channels").as<std::string>(),
                 {},
                 arrays.at("templates/canonical").as<std::int32_t>()[0] != 0};
  const std::vector<double>& values = arrays.at("templates/maps").as<double>();
  for (auto map = values.begin(); map != values.end(); map += std::ssize(read.channels))
    read.maps.emplace_back(map, map + std::ssize(read.channels));
  return read;
}

std::string Templates::encode() const {
  Arrays arrays;
  store(arrays);
  return hdf5::encode(kTemplatesFormat.stamp({}), arrays);
}

Templates Templates::read(const std::string& name, Inputs& inputs) {
  const std::filesystem::path path = inputs.locate(name);
  try {
    const hdf5::StoredFile model(path, name, kDiagnosisModelFormat);
    if (model.has("templates")) return from(model);
  } catch (const InputError&) {
    // It is no such model, so it must be a file of their own.
  }
  return from(hdf5::StoredFile(path, name, kTemplatesFormat));
}

}  // namespace vigil
