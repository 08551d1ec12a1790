#include "host/server/workers/model_reader.h"

#include <algorithm>
#include <cmath>

#include "host/core/errors.h"
#include "host/server/common/refusal.h"
#include "kernels/fbcsp/fbcsp.h"

namespace vigil::server {
namespace {

constexpr const char* kStreamsModel = "The stream's model";
constexpr int kModelTries = 2;
constexpr double kModelIdleS = 30;
constexpr double kModelSilentS = 10;

// All that a session sizes its buffers by, within limits that no model file can pass.
bool is_safe_to_run(const Model& model) {
  constexpr std::size_t kMostValues = 1 << 15;
  const auto fits = [&](const Model::Feature& feature) {
    return feature.filter.size() == model.channels.size() && !feature.taps.empty() &&
           feature.taps.size() <= kMostValues;
  };
  return model.classes.size() == 2 && model.channels.size() >= 2 &&
         model.channels.size() <= kMaxFbcspChannels && model.rate_hz >= 84 &&
         model.rate_hz <= 2048 && model.window >= 2 && model.window <= 2 * kMostValues &&
         std::abs(model.peak_time_s) <= 60 && !model.features.empty() &&
         model.features.size() <= kMaxFbcspFeatures && std::ranges::all_of(model.features, fits);
}

Model checked_model(const v1::WorkerReply::Model& sent) {
  Model model{.classes = {sent.classes().begin(), sent.classes().end()},
              .channels = {sent.channels().begin(), sent.channels().end()},
              .rate_hz = sent.rate(),
              .window = sent.window_samples(),
              .peak_time_s = sent.peak_time(),
              .bias = sent.bias(),
              .full_scale = sent.full_scale(),
              .accuracy = sent.accuracy(),
              .p_corrected = sent.p_corrected()};
  for (const auto& feature : sent.features()) {
    model.features.push_back({{feature.filter().begin(), feature.filter().end()},
                              {feature.taps().begin(), feature.taps().end()},
                              feature.weight()});
  }
  if (is_safe_to_run(model)) return model;
  throw InputError("{}: is damaged. Copy it or make it again.", kStreamsModel);
}

}  // namespace

void read_model_into(const std::filesystem::path& file, v1::WorkerReply::Model& sent) {
  const Model model = read_model(file, kStreamsModel);
  sent.mutable_classes()->Assign(model.classes.begin(), model.classes.end());
  sent.mutable_channels()->Assign(model.channels.begin(), model.channels.end());
  sent.set_rate(model.rate_hz);
  sent.set_window_samples(model.window);
  sent.set_peak_time(model.peak_time_s);
  sent.set_bias(model.bias);
  sent.set_full_scale(model.full_scale);
  sent.set_accuracy(model.accuracy);
  sent.set_p_corrected(model.p_corrected);
  for (const Model::Feature& feature : model.features) {
    v1::WorkerReply::Model::Feature& added = *sent.add_features();
    added.mutable_filter()->Assign(feature.filter.begin(), feature.filter.end());
    added.mutable_taps()->Assign(feature.taps.begin(), feature.taps.end());
    added.set_weight(feature.weight);
  }
}

class ModelReader::Turn {
 public:
  Turn(ModelReader& reader, std::string group, const std::function<bool()>& is_wanted)
      : reader_(reader), group_(std::move(group)) {
    std::unique_lock lock(reader_.mutex_);
    while (!reader_.reading_.insert(group_).second) {
      if (!is_wanted()) throw Cancelled();
      reader_.turn_ended_.wait_for(lock, std::chrono::milliseconds(100));
    }
  }
  ~Turn() {
    const std::lock_guard lock(reader_.mutex_);
    reader_.reading_.erase(group_);
    reader_.turn_ended_.notify_all();
  }
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;

 private:
  ModelReader& reader_;
  const std::string group_;
};

Model ModelReader::read(const std::string& group, const std::filesystem::path& file,
                        const std::function<bool()>& is_wanted) {
  const Turn turn(*this, group, is_wanted);
  const Supervision supervision{kModelIdleS, kModelSilentS, is_wanted};
  v1::WorkerOrder order;
  order.set_read_model(file);
  for (int tries = 0; tries < kModelTries; ++tries) {
    try {
      const Employment employed(workers_.start_for_file(group, file, supervision));
      return checked_model(Errand(employed.worker, supervision).ask(order).model());
    } catch (const WorkerLost& lost) {
      if (lost.cause == WorkerLost::Cause::kBadInput) throw InputError("{}", lost.what());
      if (lost.cause != WorkerLost::Cause::kNeverStarted) continue;
      throw Refusal(Code::kUnavailable, "The server cannot start a worker. Try again later.");
    }
  }
  throw InputError("{}: is damaged: reading it fails each time. Copy it or make it again.",
                   kStreamsModel);
}

}  // namespace vigil::server
