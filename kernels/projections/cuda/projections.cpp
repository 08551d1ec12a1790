#include "kernels/backend.h"
#include "kernels/cuda/device_pool.h"
#include "kernels/cuda/launch.h"
#include "kernels/cuda/resident.h"
#include "kernels/projections/cuda/kernels.h"

namespace vigil::cuda {
namespace {

std::vector<float> project_labellings(const DevicePool& pool, const ProjectionProblem& problem,
                                      const Advance& advance) {
  const ProjectionColumns& columns = problem.columns;
  const Resident<float> values(pool, columns.values.size(), [&](Stream& stream, float* copy) {
    stream.copy_in(columns.values.data(), columns.values.size() * sizeof(float), copy);
  });
  const std::size_t items = problem.items;
  const std::size_t groups = columns.groups.size();
  const std::size_t labellings = problem.labellings();
  std::vector<float> answer(groups * labellings);
  const std::size_t bytes_per_labelling = items + sizeof(float) * (items + groups);
  pool.run_in_batches(labellings, bytes_per_labelling, [&](Stream& stream, Batch batch) {
    const auto signs = thread_arrays<float>(stream, batch.count, items);
    const auto* labels = stream.upload(&problem.labels[batch.first * items], batch.count * items);
    launch(stream, batch.count, SpreadSigns{labels, signs});
    std::vector<float> part(groups * batch.count);
    auto* on_device = stream.scratch<float>(part.size());
    launch(stream, part.size(),
           ProjectLabellings{values.on(stream), stream.upload(columns.groups), signs, batch.count,
                             on_device});
    stream.download(on_device, part.size(), part.data());
    for (std::size_t g = 0; g < groups; ++g)
      std::copy_n(&part[g * batch.count], batch.count, &answer[g * labellings + batch.first]);
    advance(static_cast<double>(batch.count) / static_cast<double>(labellings));
  });
  return answer;
}

}  // namespace

void add_projections(Backend& backend, const DevicePool& pool) {
  backend.add(kProjectLabellings, project_labellings, pool);
}

}  // namespace vigil::cuda
