#include <algorithm>
#include <numeric>

#include "host/analyses/shared/head_models/lead_field_files.h"
#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/files/binary.h"
#include "host/recordings/formats/fif_tags.h"

namespace vigil {
namespace {

namespace fif {
constexpr int kSourceSpaceBlock = 351;
constexpr int kSolutionBlock = 352;
constexpr int kParentMriBlock = 353;
constexpr int kNamedMatrixBlock = 357;
constexpr int kTransformTag = 222;
constexpr int kColumnNamesTag = 3503;
constexpr int kFrameTag = 3506;
constexpr int kPointsTag = 3510;
constexpr int kNormalsTag = 3511;
constexpr int kInUseTag = 3513;
constexpr int kSpaceTypeTag = 3518;
constexpr int kSolutionTag = 3520;
constexpr int kOrientationTag = 3521;
constexpr int kMethodsTag = 3522;
constexpr int kEeg = 2;
constexpr int kFreeOrientation = 2;
constexpr int kVolumeSpace = 2;
constexpr int kHeadFrame = 4;
}  // namespace fif

struct RigidMove {
  std::array<double, 9> rotation{1, 0, 0, 0, 1, 0, 0, 0, 1};
  Position shift_m{};

  Position turn(const Position& v) const {
    Position turned;
    for (int i = 0; i < 3; ++i) {
      turned[i] = std::inner_product(v.begin(), v.end(), &rotation[3 * i], 0.0);
    }
    return turned;
  }
};

// The tag holds the two frames, then the move from the first to the second, then its inverse.
RigidMove mri_to_head(const FifFile& file, const std::string& name) {
  const FifBlock& parent = file.block(file.root(), fif::kParentMriBlock, "MRI information");
  const std::string bytes = file.bytes(file.tag(parent, fif::kTransformTag, "head position"));
  Cursor cursor(bytes, name, std::endian::big);
  const bool from_head = cursor.next<std::int32_t>() == fif::kHeadFrame;
  cursor.take(from_head ? 4 + 48 : 4);
  RigidMove move;
  for (double& value : move.rotation) value = cursor.next<float>();
  for (double& value : move.shift_m) value = cursor.next<float>();
  return move;
}

void add_source_space(const FifFile& file, const FifBlock& space, LeadField& field) {
  const auto read = [&](int kind) { return file.numbers(file.tag(space, kind, "source space")); };
  const std::vector<Position> points = as_positions(read(fif::kPointsTag));
  const std::vector<Position> normals = as_positions(read(fif::kNormalsTag));
  const std::vector<double> in_use = read(fif::kInUseTag);
  if (normals.size() != points.size() || in_use.size() != points.size()) {
    refuse_damaged(field.name, "the parts of a source space differ in length");
  }
  const bool in_head = file.number(space, fif::kFrameTag) == fif::kHeadFrame;
  const RigidMove move = in_head ? RigidMove{} : mri_to_head(file, field.name);
  const bool oriented = file.number(space, fif::kSpaceTypeTag) != fif::kVolumeSpace;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (in_use[i] == 0) continue;
    Position& at = field.positions_mm.emplace_back(move.turn(points[i]));
    for (int axis = 0; axis < 3; ++axis) at[axis] = 1000 * (at[axis] + move.shift_m[axis]);
    if (oriented) field.normals.push_back(move.turn(normals[i]));
  }
}

const FifBlock& eeg_solution(const FifFile& file, const std::string& name) {
  for (const FifBlock* block : file.root().blocks_of(fif::kSolutionBlock)) {
    if (file.number(*block, fif::kMethodsTag) != fif::kEeg) continue;
    if (file.number(*block, fif::kFrameTag) == fif::kHeadFrame) return *block;
    throw InputError("{}: is not in head coordinates. Make it with mne.make_forward_solution.",
                     name);
  }
  throw InputError("{}: holds no forward solution for EEG. Give a -fwd.fif made with eeg=True.",
                   name);
}

}  // namespace

LeadField read_forward_fif(const std::string& name, Inputs& inputs) {
  const FifFile file(name, inputs);
  if (file.cut_short()) refuse_damaged(name, "it is cut short");
  const FifBlock& solution = eeg_solution(file, name);
  const FifBlock& matrix = file.block(solution, fif::kNamedMatrixBlock, "lead field");
  const FifTag& values = file.tag(matrix, fif::kSolutionTag, "lead field");
  const bool free = file.number(solution, fif::kOrientationTag) == fif::kFreeOrientation;
  LeadField field{
      .name = name,
      .kind = "MNE forward solution",
      .channels = split(file.text(file.tag(matrix, fif::kColumnNamesTag, "channel names")), ':'),
      .orientations = free ? 3 : 1,
      .frame = Frame::kHead};
  for (const FifBlock* space : file.root().blocks_of(fif::kSourceSpaceBlock)) {
    add_source_space(file, *space, field);
  }
  field.sources = static_cast<int>(field.positions_mm.size());
  if (field.normals.size() != field.positions_mm.size()) field.normals.clear();

  const std::int64_t channels = std::ssize(field.channels);
  const auto columns = static_cast<std::int64_t>(field.columns());
  if (file.shape(values) != std::vector{columns, channels}) {
    refuse_damaged(name, "its lead field does not fit its channels and sources");
  }
  require_lead_field_size(channels, columns, name);
  const std::vector<double> stored = file.numbers(values);
  field.gains.resize(stored.size());
  for (std::int64_t column = 0; column < columns; ++column) {
    for (std::int64_t c = 0; c < channels; ++c) {
      field.gains[c * columns + column] = stored[column * channels + c];
    }
  }
  return field;
}

}  // namespace vigil
