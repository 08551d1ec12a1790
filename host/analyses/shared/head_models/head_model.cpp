#include "host/analyses/shared/head_models/head_model.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/analyses/shared/head_models/lead_field_files.h"
#include "host/analyses/shared/head_models/sphere.h"
#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/recordings/files/binary.h"
#include "host/recordings/formats/fif_tags.h"
#include "host/recordings/mat/mat.h"
#include "host/recordings/positions/positions.h"
#include "host/trials/channel_sets.h"
#include "host/trials/electrodes.h"
#include "vigil/v1/inverse.pb.h"

namespace vigil {
namespace {

// The montage of du Bois et al. (2026).
constexpr std::string_view kSphereElectrodes =
    "Fp1,Fp2,F3,Fz,F4,T7,C3,Cz,C4,T8,P3,Pz,P4,PO7,Oz,PO8";
constexpr std::string_view kHdf5Signature = "\x89HDF\r\n\x1A\n";

class ElectrodeChoice {
 public:
  ElectrodeChoice(std::span<const Channel> electrodes, bool required,
                  std::vector<std::string>& warnings)
      : wanted_(names_of(electrodes)), required_(required), warnings_(warnings) {}

  // `remedy` says how a missing electrode could be supplied.
  std::vector<int> rows_among(const std::vector<std::string>& names, const std::string& model,
                              const std::string& remedy) const {
    const std::vector<std::string>& wanted = wanted_.empty() ? names : wanted_;
    std::vector<int> rows = match_electrodes(wanted, names, model);
    const std::vector<std::string> missing = left_out(wanted, matched(rows));
    std::erase(rows, kAbsent);
    if (!missing.empty() && (required_ || rows.size() < kFewestElectrodes)) {
      throw InputError("{}: has no electrode called {}. {}", model, join_some(missing, 30), remedy);
    }
    if (rows.size() < kFewestElectrodes) {
      throw InputError("{}: {} cannot locate anything. Use {} or more.", model,
                       count_of(std::ssize(rows), "electrode"), kFewestElectrodes);
    }
    if (!missing.empty()) {
      warnings_.push_back(
          fmt::format("Left out, since {} has no such electrode: {}.", model, join(missing)));
    }
    return rows;
  }

 private:
  std::vector<std::string> wanted_;
  bool required_;
  std::vector<std::string>& warnings_;
};

LeadField build_sphere(std::vector<Channel> electrodes, const ElectrodeChoice& choice,
                       double spacing_mm) {
  if (electrodes.empty()) electrodes = pool_electrodes({}, split(kSphereElectrodes, ','));
  std::erase_if(electrodes, [](const Channel& electrode) { return !electrode.position; });
  choice.rows_among(names_of(electrodes), "the built-in sphere",
                    "Use names of the 10-05 system, or give the recordings --positions.");
  return sphere_lead_field(electrodes, spacing_mm);
}

LeadField read_lead_field_file(const v1::HeadModel& options, std::string_view head,
                               Inputs& inputs) {
  const std::string& name = options.leadfield();
  if (is_fif(head)) return read_forward_fif(name, inputs);
  PlainHints hints{.free = options.orientation() == "free"};
  if (options.has_leadfield_channels()) {
    hints.channels = names_of(read_positions(options.leadfield_channels(), inputs));
  }
  if (is_mat(head)) return read_plain_mat(name, inputs, hints);
  if (!head.starts_with(kHdf5Signature)) {
    throw InputError(
        "{}: is not a lead field in FIF, MAT or HDF5. Check that it is the right file.", name);
  }
  return read_plain_hdf5(hdf5::Node::open(inputs.locate(name), name), name, hints);
}

LeadField read_lead_field(const v1::HeadModel& options, const ElectrodeChoice& choice,
                          Inputs& inputs, std::vector<std::string>& warnings) {
  const std::string& name = options.leadfield();
  const auto pick = [&](const std::vector<std::string>& names) {
    return choice.rows_among(names, name, fmt::format("It has: {}.", join_some(names, 30)));
  };
  const std::string head = InputFile(name, inputs).head(520);
  if (is_mat(head) && head.ends_with(kHdf5Signature)) {
    const hdf5::Node root = hdf5::Node::open(inputs.locate(name), name);
    if (root.find("sa/cortex75K")) {
      return read_new_york_head(root, name, options.mesh(), options.orientation() == "free", pick);
    }
  }
  LeadField field = read_lead_field_file(options, head, inputs);
  if (std::ranges::count(field.channels, "") < std::ssize(field.channels)) {
    keep_rows(field, pick(field.channels));
    return field;
  }
  for (std::size_t c = 0; c < field.channels.size(); ++c) field.channels[c] = std::to_string(c + 1);
  const std::string remedy = "Its rows have no names: give them with --leadfield-channels.";
  keep_rows(field, choice.rows_among(field.channels, name, remedy));
  warnings.push_back(fmt::format("{}: its channels are numbered from 1. {}", name, remedy));
  return field;
}

void require_usable_values(const LeadField& field) {
  const auto finite = [](double x) { return std::abs(x) < 1e100; };
  const auto finite_vector = [&](const Position& p) { return std::ranges::all_of(p, finite); };
  if (!std::ranges::all_of(field.gains, finite) ||
      !std::ranges::all_of(field.positions_mm, finite_vector) ||
      !std::ranges::all_of(field.normals, finite_vector)) {
    throw InputError(
        "{}: holds values that are not finite. Remove the sources that lie outside "
        "the brain.",
        field.name);
  }
  // True if each row equals the next.
  if (std::equal(field.gains.begin() + field.columns(), field.gains.end(), field.gains.begin())) {
    throw InputError("{}: is the same at every electrode. Check that it is the right array.",
                     field.name);
  }
}

LeadField oriented(LeadField field, const std::string& orientation) {
  if (orientation == "free" && field.orientations == 1) {
    throw InputError("{}: has one column for each source. Leave out --orientation free.",
                     field.name);
  }
  if (orientation != "fixed" || field.orientations == 1) return field;
  if (field.normals.empty()) {
    throw InputError("{}: has no normals to fix its sources along. Leave out --orientation fixed.",
                     field.name);
  }
  std::vector<int> all(field.sources);
  std::iota(all.begin(), all.end(), 0);
  return fixed_at(field, all, field.normals);
}

}  // namespace

LeadField load_head_model(const v1::HeadModel& options, std::span<const Channel> electrodes,
                          bool required, Inputs& inputs, std::vector<std::string>& warnings) {
  const ElectrodeChoice choice(electrodes, required, warnings);
  LeadField field = options.has_leadfield() ? read_lead_field(options, choice, inputs, warnings)
                                            : build_sphere({electrodes.begin(), electrodes.end()},
                                                           choice, options.spacing());
  require_usable_values(field);
  for (Position& normal : field.normals) normal = unit_vector(normal);
  return oriented(std::move(field), options.orientation());
}

void require_common_reference(const v1::Reading& options) {
  if (std::ranges::count(options.cleaning().reference(), "neighbours") == 0) return;
  throw InputError(
      "--reference neighbours gives each channel its own reference, which a lead field does not "
      "describe. Leave it out: sources are the same on any common reference.");
}

void require_enough_electrodes(const LeadField& field, std::span<const std::uint8_t> used,
                               const std::string& file) {
  if (std::ranges::count(used, 1) >= kFewestElectrodes) return;
  throw InputError("{}: has a usable signal at {} of {}, and {} are needed. It lacks {}.", file,
                   count_of(std::ranges::count(used, 1), "electrode"), field.name,
                   kFewestElectrodes, join_some(left_out(field.channels, used)));
}

InversionBatch batch_of(const LeadField& field, const v1::HeadModel& options,
                        std::span<const Inversion> inversions) {
  return {static_cast<int>(field.channels.size()),
          field.sources,
          field.orientations,
          field.gains,
          options.method() == "sloreta" ? InverseMethod::kSloreta : InverseMethod::kEloreta,
          inversions};
}

std::size_t inversions_per_batch(const LeadField& field) {
  return std::clamp<std::size_t>((std::size_t{1} << 24) / field.gains.size(), 1, 64);
}

void warn_of_few_electrodes(int fewest, std::vector<std::string>& warnings) {
  if (fewest >= 60) return;
  warnings.push_back(fmt::format(
      "Sources from {} electrodes are exploratory, and deep ones such as the thalamus most of all: "
      "what is shown there is largely leakage from the cortex above.",
      fewest));
}

void record_positions(const LeadField& field, Result& result) {
  if (field.positions_mm.empty()) return;
  std::vector<double> values;
  for (const Position& position : field.positions_mm) append(values, position);
  result.arrays.emplace("positions",
                        Array(values, {{"source", field.positions_mm.size()}, {"axis", 3}}, "mm"));
  result.arrays.emplace("frame", Array::along("name", std::vector{frame_name(field.frame)}));
}

}  // namespace vigil
