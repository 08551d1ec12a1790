#include "host/recordings/positions/positions.h"

#include <cmath>
#include <numbers>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/channels/channels.h"
#include "host/recordings/channels/montage.h"
#include "host/recordings/channels/names.h"
#include "host/recordings/files/companions.h"
#include "host/recordings/files/encoding.h"
#include "host/recordings/files/xml.h"
#include "host/recordings/positions/chanlocs.h"
#include "host/recordings/tables/table.h"

namespace vigil {
namespace {

double dot_product(const Position& a, const Position& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
double length_of(const Position& a) { return std::hypot(a[0], a[1], a[2]); }
Position scaled(const Position& a, double by) { return {a[0] * by, a[1] * by, a[2] * by}; }
Position minus(const Position& a, const Position& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
// From x towards the nose and y towards the left ear, as EEGLAB and CTF have it.
Position turned(const Position& a) { return {-a[1], a[0], a[2]}; }

std::optional<Position> find_landmark(std::span<const Channel> landmarks,
                                      std::initializer_list<std::string_view> names) {
  for (const Channel& landmark : landmarks) {
    if (std::ranges::count(names, lower_case(landmark.name)) > 0) return landmark.position;
  }
  return {};
}

// Theta and phi in degrees, as EasyCap and BESA list them.
std::vector<Channel> positions_in_angles(const InputTable& table, int label) {
  std::vector<Channel> channels;
  for (int row = 0; row < table.rows(); ++row) {
    const auto angle = [&](const char* name) {
      return table.find_number(row, table.column({name, std::string(name) + " deg"})).value_or(NAN);
    };
    channels.push_back(
        {.name = table.text(row, label), .position = from_polar(1, angle("theta"), angle("phi"))});
  }
  return channels;
}

std::vector<Channel> positions_in_table(const std::string& name, Inputs& inputs) {
  const ColumnNames label{"name", "label", "labels", "channel", "electrode", "site"};
  const ColumnNames phi{"phi", "phi deg"};
  const std::array<ColumnNames, 3> axes{
      {{"x", "x mm", "x cm", "x m"}, {"y", "y mm", "y cm", "y m"}, {"z", "z mm", "z cm", "z m"}}};
  const InputTable table(name, inputs, {label, axes[0], axes[1], axes[2], phi});
  checked_count(table.rows(), kMostChannels, name, "number of electrodes");
  if (!table.find_column(axes[0]) && table.find_column(phi))
    return positions_in_angles(table, table.column(label));
  const std::array columns{table.column(label), table.column(axes[0]), table.column(axes[1]),
                           table.column(axes[2])};
  std::vector<Channel> channels;
  for (int row = 0; row < table.rows(); ++row) {
    const auto along = [&](int axis) {
      return table.find_number(row, columns[1 + axis]).value_or(NAN);
    };
    const Position at{along(0), along(1), along(2)};
    channels.push_back({.name = table.text(row, columns[0]),
                        .position = extension_of(name) == ".ced" ? turned(at) : at});
  }
  return channels;
}

// One electrode a line: "name x y z" (.sfp), "number x y z name" (.xyz) or "number angle radius
// name" (.locs).
std::vector<Channel> positions_in_lines(const std::string& name, const std::string& text) {
  const bool sfp = extension_of(name) == ".sfp";
  const bool polar = !sfp && extension_of(name) != ".xyz";
  std::vector<Channel> channels;
  for (int row = 0; const std::string& line : split(text, '\n')) {
    ++row;
    const std::vector<std::string> words = split_at_blanks(line);
    if (words.empty() || line[0] == '#' || line[0] == '%') continue;
    const auto number = [&](std::size_t i) {
      const std::optional<double> value =
          words.size() >= (sfp || polar ? 4 : 5) ? parse_decimal(words[i]) : std::nullopt;
      if (!value)
        throw InputError(
            "{}, row {}: is not an electrode with its coordinates. Correct or remove it.", name,
            row);
      return *value;
    };
    const std::optional<Position> at = polar ? from_polar(1, 180 * number(2), 90 - number(1))
                                             : Position{number(1), number(2), number(3)};
    channels.push_back({.name = sfp ? words[0] : words.back(),
                        .position = sfp || polar ? at : turned(at.value_or(Position{}))});
  }
  return channels;
}

// ASA: "Positions", a line each, then "Labels".
std::vector<Channel> positions_in_elc(const std::string& name, const std::string& text) {
  std::vector<Channel> channels;
  std::string section;
  std::size_t named = 0;
  for (const std::string& line : split(text, '\n')) {
    const std::vector<std::string> words = split_at_blanks(line);
    if (lower_case(line) == "positions" || lower_case(line) == "labels") {
      section = lower_case(line);
    } else if (section == "positions" && words.size() >= 3) {
      const auto along = [&](int axis) {
        return parse_decimal(words[words.size() - 3 + axis]).value_or(NAN);
      };
      channels.push_back({.position = Position{along(0), along(1), along(2)}});
    } else if (section == "labels") {
      for (std::size_t w = 0; w < words.size() && named < channels.size(); ++w)
        channels[named++].name = words[w];
    }
  }
  if (named < channels.size()) refuse_damaged(name, "it has fewer labels than positions");
  return channels;
}

std::vector<Channel> positions_in_bvef(const std::string& name, const std::string& bytes) {
  const pugi::xml_document document = parse_xml(bytes, name);
  std::vector<Channel> channels;
  for (const pugi::xml_node node : document.document_element().children("Electrode")) {
    const auto number = [&](const char* child) {
      return parse_decimal(text_at(node, child)).value_or(0);
    };
    channels.push_back({.name = text_at(node, "Name"),
                        .position = from_polar(number("Radius"), number("Theta"), number("Phi"))});
  }
  return channels;
}

std::vector<Channel> positions_as_stored(const std::string& name, Inputs& inputs) {
  const std::string extension = extension_of(name);
  const auto bytes = [&] { return InputFile(name, inputs).whole(4); };
  if (extension == ".sfp" || extension == ".xyz" || extension == ".locs" || extension == ".loc") {
    return positions_in_lines(name, decode_text(bytes()));
  }
  if (extension == ".elc") return positions_in_elc(name, decode_text(bytes()));
  if (extension == ".bvef") return positions_in_bvef(name, bytes());
  if (extension != ".mat" && extension != ".set") return positions_in_table(name, inputs);
  const MatValue variables = read_mat(name, inputs);
  return eeglab_channels(
      variables.field(variables.field("EEG").elements() > 0 ? "EEG/chanlocs" : "chanlocs"));
}

}  // namespace

std::optional<Position> from_polar(double radius, double theta_deg, double phi_deg) {
  if (radius == 0) return {};
  const double theta = theta_deg * std::numbers::pi / 180;
  const double phi = phi_deg * std::numbers::pi / 180;
  return scaled({std::sin(theta) * std::cos(phi), std::sin(theta) * std::sin(phi), std::cos(theta)},
                radius);
}

void align_to_landmarks(std::vector<Channel>& channels, std::span<const Channel> landmarks) {
  const auto nasion = find_landmark(landmarks, {"nasion", "nas", "fidnz", "nz"});
  const auto left = find_landmark(landmarks, {"lpa", "fidt9", "left periauricular point"});
  const auto right = find_landmark(landmarks, {"rpa", "fidt10", "right periauricular point"});
  if (!nasion || !left || !right) return;
  const Position x = scaled(minus(*right, *left), 1 / length_of(minus(*right, *left)));
  const Position origin = minus(*left, scaled(x, -dot_product(minus(*nasion, *left), x)));
  const Position y = scaled(minus(*nasion, origin), 1 / length_of(minus(*nasion, origin)));
  const Position z{x[1] * y[2] - x[2] * y[1], x[2] * y[0] - x[0] * y[2], x[0] * y[1] - x[1] * y[0]};
  if (!std::isfinite(length_of(z))) return;
  for (Channel& channel : channels) {
    if (!channel.position || length_of(*channel.position) == 0) continue;
    const Position from = minus(*channel.position, origin);
    channel.position = Position{dot_product(from, x), dot_product(from, y), dot_product(from, z)};
  }
}

void settle_positions(std::vector<Channel>& channels) {
  std::vector<double> radii;
  double gain_by_turning = 0;
  for (Channel& channel : channels) {
    if (channel.position && !std::isnormal(length_of(*channel.position))) channel.position.reset();
    if (!channel.position) continue;
    const Position& at = *channel.position;
    radii.push_back(length_of(at));
    if (const std::optional<Position> usual = standard_position(channel.name)) {
      gain_by_turning += dot_product(minus(turned(at), at), *usual) / radii.back() / kHeadRadiusM;
    }
  }
  if (radii.empty()) return;
  std::ranges::sort(radii);
  const double radius = radii[radii.size() / 2];
  double to_metres = kHeadRadiusM / radius;  // an ideal sphere, unless a unit gives a head's size
  for (const double unit_m : {1.0, 0.01, 0.001}) {
    if (radius * unit_m > 0.04 && radius * unit_m < 0.2 && std::abs(radius - 1) > 0.1)
      to_metres = unit_m;
  }
  // Caps such as BioSemi's share a few names with the 10-05 system by chance.
  const bool turn = gain_by_turning > std::max(0.5, 0.2 * radii.size());
  for (Channel& channel : channels) {
    if (channel.position)
      channel.position = scaled(turn ? turned(*channel.position) : *channel.position, to_metres);
  }
}

void add_standard_positions(std::vector<Channel>& channels) {
  for (const Channel& channel : channels) {
    // BioSemi's large caps count A1 to A32, B1 and so on; their C3 is not the 10-05 system's.
    if (channel.position || electrode_name(channel.name) == "C16") return;
  }
  const std::string reference = shared_reference(channels);
  for (Channel& channel : channels) {
    std::string_view name = channel.name;
    if (name.ends_with(reference)) name.remove_suffix(reference.size());
    // Of two channels with one name, "C3-0" and "C3-1", each lies there.
    const bool numbered = name.size() > 2 && name[name.size() - 2] == '-' && name.back() <= '9';
    if (numbered) name.remove_suffix(2);
    if (channel.type == ChannelType::kEeg) channel.position = standard_position(name);
  }
}

std::vector<Channel> read_positions(const std::string& name, Inputs& inputs) {
  std::vector<Channel> channels = positions_as_stored(name, inputs);
  align_to_landmarks(channels, std::vector(channels));
  settle_positions(channels);
  return channels;
}

}  // namespace vigil
