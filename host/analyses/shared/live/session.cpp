#include "host/analyses/shared/live/session.h"

#include <algorithm>
#include <map>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/trials/channel_sets.h"

namespace vigil {
namespace {

constexpr double kDefaultJitterS = 0.1;
constexpr double kLagNoticeS = 0.5;
constexpr double kFlatS = 1;
constexpr double kLargestMicrovolts = 1e9;
constexpr double kRateTolerance = 0.01;
constexpr double kRateJudgedAfterS = 30;
constexpr double kScaleNoticeLogVariance = 9.2;  // a hundred times the amplitude
constexpr int kMostNoticesInResponse = 32;
constexpr int kMostNoticesInSummary = 20;

std::string unit_of(const v1::LiveStart& start) {
  return start.unit().empty() ? "uV" : start.unit();
}

double microvolts_per_unit(const v1::LiveStart& start) {
  static const std::map<std::string, double> kUnits{
      {"nV", 1e-3}, {"uV", 1}, {"mV", 1e3}, {"V", 1e6}};
  const auto found = kUnits.find(unit_of(start));
  if (found != kUnits.end()) return found->second;
  throw InputError("The stream's unit is '{:.20}'. Choose from: nV, uV, mV, V.", start.unit());
}

bool is_too_long(const std::string& text) { return text.size() > kMaxLiveText; }

const v1::LiveStart& checked_start(const v1::LiveStart& start) {
  if (!(start.rate() >= 20 && start.rate() <= 100000)) {
    throw InputError("The stream's rate is {:g} Hz. It takes 20 to 100000.", start.rate());
  }
  if (start.channels_size() > kMaxLiveChannels ||
      std::ranges::any_of(start.channels(), is_too_long)) {
    throw InputError("A stream takes up to {} channels, with names of up to {} bytes. Send fewer.",
                     kMaxLiveChannels, kMaxLiveText);
  }
  if (!(start.max_jitter() >= 0 && start.max_jitter() <= 10)) {
    throw InputError("max_jitter is {:g} s. It takes 0 to 10.", start.max_jitter());
  }
  if (!start.classes().empty() &&
      (start.classes_size() != 2 || start.classes(0) == start.classes(1))) {
    throw InputError("The classes need two different labels, such as T1,T2.");
  }
  return start;
}

std::vector<std::string> cue_labels(const Model& model, const v1::LiveStart& start) {
  if (start.classes().empty()) return model.classes;
  return {start.classes().begin(), start.classes().end()};
}

}  // namespace

Session::Session(const Model& model, const v1::LiveStart& start,
                 const std::optional<std::filesystem::path>& folder)
    : rate_hz_(checked_start(start).rate()),
      width_(start.channels_size()),
      microvolts_(microvolts_per_unit(start)),
      full_scale_(model.full_scale),
      paced_(!start.unpaced()),
      sample_(model.channels.size()),
      clock_(rate_hz_, std::max(start.has_max_jitter() ? start.max_jitter() : kDefaultJitterS,
                                0.5 / rate_hz_)),
      stream_(model, rate_hz_),
      trials_(model, cue_labels(model, start), rate_hz_) {
  std::vector<Channel> offered;
  for (const std::string& name : start.channels()) offered.push_back({name});
  for (const int column : require_channels(offered, model.channels, "The stream")) {
    if (std::ranges::count(start.channels(), offered[column].name) > 1) {
      throw InputError("The stream has two channels called {}. Rename one.", offered[column].name);
    }
    electrodes_.push_back({column});
  }
  for (const std::string& name : model.classes) started_.add_classes(name);
  for (const std::string& name : model.channels) started_.add_channels(name);
  started_.set_window(model.window / model.rate_hz);
  started_.set_peak_time(model.peak_time_s);
  if (folder)
    recorder_ = std::make_unique<Recorder>(*folder, rate_hz_, names_of(offered), unit_of(start));
}

template <class Write>
void Session::record(v1::LiveResponse& response, const Write& write) {
  try {
    if (recorder_) write(*recorder_);
  } catch (const StorageError& error) {
    stop_recording(error.what(), response);
  }
}

void Session::stop_recording(std::string_view cause, v1::LiveResponse& response) {
  if (!recorder_) return;
  recorder_.reset();
  // However many notices came before, this one must get through.
  v1::LiveNotice& notice = *response.add_notices();
  notice.set_kind("recording");
  notice.set_sample(answered_);
  notice.set_message(fmt::format("{} The recording ends at {:.1f} s; the feedback goes on.", cause,
                                 answered_ / rate_hz_));
  summary_.add_warnings(notice.message());
}

void Session::notify(const char* kind, const std::string& message, v1::LiveResponse& response) {
  if (++notices_ <= kMostNoticesInSummary) {
    summary_.add_warnings(fmt::format("At {:.1f} s: {}", answered_ / rate_hz_, message));
  }
  if (response.notices_size() >= kMostNoticesInResponse) return;
  v1::LiveNotice& notice = *response.add_notices();
  notice.set_kind(kind);
  notice.set_sample(answered_);
  notice.set_message(message);
}

void Session::check(const v1::LiveRequest& request) const {
  if (request.has_start())
    throw InputError("Only the first request holds `start`. Open a new stream for a new run.");
  if (request.samples_size() % width_ != 0) {
    throw InputError("A packet has {} values for {} channels. Send whole samples.",
                     request.samples_size(), width_);
  }
  const auto is_time = [](double time_s) { return std::abs(time_s) < 1e11; };
  if (!is_time(request.time()) ||
      !std::ranges::all_of(request.cues(), is_time, &v1::LiveCue::time)) {
    throw InputError("A time is not finite, or is too large. Give seconds.");
  }
  for (const v1::LiveCue& cue : request.cues()) {
    if (is_too_long(cue.label()) || is_too_long(cue.category()) || is_too_long(cue.question())) {
      throw InputError("A cue has a text of over {} bytes. Shorten it.", kMaxLiveText);
    }
  }
}

void Session::begin_response(v1::LiveResponse& response) const {
  response.Clear();
  response.set_first_sample(answered_);
}

void Session::process(const v1::LiveRequest& request, double now_s, v1::LiveResponse& response) {
  check(request);
  begin_response(response);
  if (!request.samples().empty()) follow_clock(request, now_s, response);
  record(response, [&](Recorder& recorder) {
    recorder.add_samples(
        {request.samples().data(), static_cast<std::size_t>(request.samples_size())});
  });
  for (const v1::LiveCue& cue : request.cues()) {
    if (cues_ >= kMaxLiveCues || waiting_.size() + trials_.waiting() >= kMaxWaitingCues) {
      notify("cue",
             fmt::format("A cue was ignored: a run takes {}, and {} waiting at once.", kMaxLiveCues,
                         kMaxWaitingCues),
             response);
      continue;
    }
    ++cues_;
    if (cue.has_time()) {
      waiting_.push_back(cue);
    } else {
      open_cue(cue, {static_cast<double>(answered_)}, response);
    }
  }
  place_cues(response);
  for (int at = 0; at < request.samples_size(); at += width_)
    answer_sample(request.samples().data() + at, response);
  trials_.decide(stream_, stretch_, false, response);
  response.set_trials(trials_.scored());
  response.set_accuracy(trials_.accuracy());
}

void Session::follow_clock(const v1::LiveRequest& request, double now_s,
                           v1::LiveResponse& response) {
  const auto time_s = request.has_time() ? std::optional(request.time()) : std::nullopt;
  if (const auto lost_s =
          clock_.advance(time_s, request.samples_size() / width_, request.after_break())) {
    take_break(*lost_s, response);
  }
  const double measured_hz = clock_.measured_rate_hz();
  if (!told_of_rate_ && clock_.measured_s() > kRateJudgedAfterS &&
      std::abs(measured_hz / rate_hz_ - 1) > kRateTolerance) {
    told_of_rate_ = true;
    notify("rate",
           fmt::format("The time stamps give {:.1f} Hz, not {:g}. Samples are being lost, or the "
                       "rate is wrong.",
                       measured_hz, rate_hz_),
           response);
  }
  if (!paced_) return;
  const double lag_s = clock_.measure_lag_s(now_s);
  response.set_lag(lag_s);
  summary_.set_max_lag(std::max(summary_.max_lag(), lag_s));
  const bool was_lagging =
      std::exchange(lagging_, lag_s > (lagging_ ? kLagNoticeS / 2 : kLagNoticeS));
  if (lagging_ && !was_lagging)
    notify("lag", fmt::format("Samples are arriving {:.1f} s late.", lag_s), response);
}

void Session::take_break(double lost_s, v1::LiveResponse& response) {
  restart(answered_, response);
  stretch_.last_break = answered_;
  summary_.set_breaks(summary_.breaks() + 1);
  record(response, [&](Recorder& recorder) { recorder.add_break(answered_); });
  if (lost_s < -0.5 / rate_hz_) {
    notify("time_jump",
           fmt::format("Time jumped back by {:.3f} s. The filters start again.", -lost_s),
           response);
    drop_waiting_cues(response);
  } else {
    notify("gap", fmt::format("A gap of {:.3f} s. The filters start again.", std::abs(lost_s)),
           response);
  }
}

void Session::place_cues(v1::LiveResponse& response) {
  for (auto cue = waiting_.begin(); cue != waiting_.end();) {
    const std::optional<Place> place = clock_.locate(cue->time());
    if (place) open_cue(*cue, *place, response);
    cue = place ? waiting_.erase(cue) : cue + 1;
  }
}

void Session::open_cue(const v1::LiveCue& cue, Place place, v1::LiveResponse& response) {
  trials_.open(cue, place);
  record(response, [&](Recorder& recorder) {
    recorder.add_event({.onset_s = place.sample / rate_hz_,
                        .label = cue.label(),
                        .category = cue.category(),
                        .question = cue.question()});
  });
}

// Their samples will never come.
void Session::drop_waiting_cues(v1::LiveResponse& response) {
  if (waiting_.empty()) return;
  for (const v1::LiveCue& cue : waiting_) open_cue(cue, {answered_ - 1.0, true}, response);
  notify("cue",
         fmt::format(
             "The samples never reached the time of {}. Check that cues and samples share a clock.",
             count_of(std::ssize(waiting_), "cue")),
         response);
  waiting_.clear();
}

// Fills sample_, and says whether all of it is good.
bool Session::read_sample(const float* values, v1::LiveResponse& response) {
  bool good = true;
  for (int c = 0; c < std::ssize(electrodes_); ++c) {
    Electrode& electrode = electrodes_[c];
    const float value = values[electrode.column];
    sample_[c] = value * microvolts_;
    electrode.unchanged =
        value == std::exchange(electrode.last, value) ? electrode.unchanged + 1 : 0;
    Fault fault = electrode.unchanged >= kFlatS * rate_hz_ ? Fault::kFlat : Fault::kNone;
    if (!(std::abs(sample_[c]) < kLargestMicrovolts)) fault = Fault::kNonFinite;
    const bool is_new = fault != std::exchange(electrode.fault, fault);
    if (fault == Fault::kNone) continue;
    good = false;
    if (!is_new) continue;
    const bool flat = fault == Fault::kFlat;
    notify(flat ? "flat" : "non_finite",
           fmt::format("{} is {}. There is no feedback until it recovers.", started_.channels(c),
                       flat ? "flat" : "missing or not finite"),
           response);
  }
  return good;
}

void Session::answer_sample(const float* values, v1::LiveResponse& response) {
  Tsd tsd;
  if (read_sample(values, response)) {
    tsd = stream_.push(sample_);
  } else {
    restart(answered_ + 1, response);
  }
  const bool known = !std::isnan(tsd.raw);
  if (known && !told_of_scale_ && std::abs(stream_.mean_log_variance()) > kScaleNoticeLogVariance) {
    told_of_scale_ = true;
    notify("scale",
           fmt::format("The signal is over 100 times {} than in the calibration. Check its unit "
                       "and the electrodes.",
                       stream_.mean_log_variance() > 0 ? "larger" : "smaller"),
           response);
  }
  response.add_raw_tsd(tsd.raw);
  response.add_tsd(tsd.debiased);
  response.add_class_index(known ? static_cast<int>(tsd.debiased < 0) : -1);
  response.add_azimuth(
      known ? static_cast<float>(-90 * std::clamp(tsd.debiased / full_scale_, -1.0, 1.0)) : 0);
  if (!known) summary_.set_samples_without_tsd(summary_.samples_without_tsd() + 1);
  // A long packet must not carry a trial out of the 35 s that are kept.
  if (++answered_ % static_cast<int>(rate_hz_) == 0)
    trials_.decide(stream_, stretch_, false, response);
}

void Session::restart(std::int64_t first_sample, v1::LiveResponse& response) {
  if (stream_.pushed() > 0) trials_.decide(stream_, stretch_, false, response);
  stream_.restart();
  stretch_.first_sample = first_sample;
}

void Session::finish(v1::LiveResponse& response) {
  begin_response(response);
  drop_waiting_cues(response);
  trials_.decide(stream_, stretch_, true, response);
  record(response, [](Recorder& recorder) { recorder.sync(); });
  response.set_trials(trials_.scored());
  response.set_accuracy(trials_.accuracy());
  v1::LiveSummary& summary = *response.mutable_summary() = summary_;
  if (notices_ > kMostNoticesInSummary) {
    summary.add_warnings(
        fmt::format("There were {} more such notices.", notices_ - kMostNoticesInSummary));
  }
  summary.set_samples(answered_);
  summary.set_measured_rate(clock_.measured_rate_hz());
  trials_.summarise(summary);
}

}  // namespace vigil
