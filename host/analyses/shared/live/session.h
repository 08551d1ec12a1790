// One live run: requests in, responses out. It knows nothing of gRPC, and belongs to one thread.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/analyses/shared/live/recorder.h"
#include "host/analyses/shared/live/trial_book.h"

namespace vigil {

inline constexpr int kMaxLiveChannels = 1024;
inline constexpr int kMaxLiveCues = 20000;
inline constexpr int kMaxWaitingCues = 4096;
inline constexpr int kMaxLiveText = 1024;

class Session {
 public:
  // Records into `folder`, if one is given. Throws InputError or StorageError.
  Session(const Model& model, const v1::LiveStart& start,
          const std::optional<std::filesystem::path>& folder = {});

  const v1::LiveStarted& started() const { return started_; }

  // Replaces `response`. `now_s` is on any steady clock. Samples alone allocate nothing once the
  // response has held as many. Throws InputError, before any effect, for a malformed request.
  void process(const v1::LiveRequest& request, double now_s, v1::LiveResponse& response);
  // Replaces `response` by the last, with the summary.
  void finish(v1::LiveResponse& response);

  // Adds a notice to the response, and to the summary's warnings.
  void notify(const char* kind, const std::string& message, v1::LiveResponse& response);
  // The feedback goes on.
  void stop_recording(std::string_view cause, v1::LiveResponse& response);

 private:
  enum class Fault : std::uint8_t { kNone, kNonFinite, kFlat };
  struct Electrode {
    int column = 0;
    float last = NAN;
    std::int64_t unchanged = 0;
    Fault fault = Fault::kNone;
  };

  void check(const v1::LiveRequest& request) const;
  void begin_response(v1::LiveResponse& response) const;
  void follow_clock(const v1::LiveRequest& request, double now_s, v1::LiveResponse& response);
  void take_break(double lost_s, v1::LiveResponse& response);
  void place_cues(v1::LiveResponse& response);
  void open_cue(const v1::LiveCue& cue, Place place, v1::LiveResponse& response);
  void drop_waiting_cues(v1::LiveResponse& response);
  bool read_sample(const float* values, v1::LiveResponse& response);
  void answer_sample(const float* values, v1::LiveResponse& response);
  void restart(std::int64_t first_sample, v1::LiveResponse& response);
  template <class Write>
  void record(v1::LiveResponse& response, const Write& write);

  const double rate_hz_;
  const int width_;
  const double microvolts_;  // in one unit of the samples
  const double full_scale_;
  const bool paced_;
  std::vector<Electrode> electrodes_;  // the model's channels
  std::vector<double> sample_;
  v1::LiveStarted started_;
  StreamClock clock_;
  TsdStream stream_;
  TrialBook trials_;
  std::unique_ptr<Recorder> recorder_;
  std::vector<v1::LiveCue> waiting_;  // for their samples
  Stretch stretch_;
  std::int64_t answered_ = 0;
  int cues_ = 0;
  bool lagging_ = false;
  bool told_of_rate_ = false;
  bool told_of_scale_ = false;
  int notices_ = 0;
  v1::LiveSummary summary_;
};

}  // namespace vigil
