#include "host/analyses/itpc/itpc_result.h"

#include "host/analyses/itpc/pair_decoding.h"
#include "host/analyses/shared/listeners/group_tests.h"
#include "host/core/rows.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/numerics/stats/significance.h"
#include "vigil/v1/language.pb.h"

namespace vigil {
namespace {

constexpr std::size_t kFewestToDecode = 5;

double mean_of_known(std::vector<double> values) {
  std::erase_if(values, [](double x) { return std::isnan(x); });
  return mean_of(values);
}

// Any one of the targets would be read as a response, so they are one family of tests.
void conclude(v1::ItpcSummary& summary) {
  std::vector<double> p;
  for (const v1::ItpcSummary::Target& target : summary.targets()) p.push_back(target.p());
  const std::vector<double> adjusted = holm(p);
  for (int t = 0; t < summary.targets_size(); ++t) {
    summary.mutable_targets(t)->set_p_corrected(adjusted[t]);
    summary.mutable_targets(t)->set_responds(adjusted[t] <= summary.alpha());
  }
  summary.set_p_corrected(std::ranges::min(adjusted));
  const bool ranks_alone = std::ranges::all_of(
      summary.targets(), [](const auto& target) { return target.participants() == 1; });
  const double floor = std::min(summary.p_floor() * summary.targets_size(), 1.0);
  const std::string tests = count_of(summary.targets_size(), "test");
  if (summary.p_corrected() <= summary.alpha()) {
    summary.set_conclusion("evidence");
    summary.set_reason(fmt::format(
        "The phase repeats from epoch to epoch more than chance gives, with {} allowed for.",
        tests));
  } else if (ranks_alone && floor > summary.alpha()) {
    summary.set_conclusion("inconclusive");
    summary.set_reason(fmt::format(
        "With {} no corrected p can fall below {:.2g}: lengthen --epoch, widen --range or name "
        "fewer --targets.",
        tests, floor));
  } else {
    summary.set_conclusion("no evidence");
    summary.set_reason(fmt::format(
        "No rate stands out from the frequencies around it, with {} allowed for.", tests));
  }
}

class ItpcRecorder {
 public:
  ItpcRecorder(const v1::ItpcSpec& spec, const Observations& observations, const ItpcBins& bins,
               const std::vector<Coherence>& found, Result& result)
      : spec_(spec),
        observations_(observations),
        bins_(bins),
        found_(found),
        result_(result),
        spectra_(found.size()) {
    for (std::size_t i = 0; i < found.size(); ++i) {
      kept_.push_back(found[i].observation);
      for (int bin = 0; bin < bins.count(); ++bin)
        spectra_[i].push_back(mean_of_known(across_channels(i, bin)));
    }
    result.summary = summary_;
  }

  void record(const Context& context) {
    record_arrays();
    record_responses();
    for (const std::string& condition : observations_.conditions()) {
      for (const std::string& group : observations_.groups()) record_group(group, condition);
      if (!is_rest(condition)) decode_groups(condition, context);
    }
    conclude(*summary_);
    TestLog log;
    ObservationTests tests(picked(observations_.all(), kept_), observations_.groups(), log);
    for (const int target : bins_.targets()) {
      Variable itpc{fmt::format("ITPC at {:g} Hz", bins_.frequency_hz(target))};
      for (const std::vector<double>& spectrum : spectra_) itpc.values.push_back(spectrum[target]);
      tests.compare(itpc);
    }
    log.record(*summary_->mutable_tests(), result_);
    warn();
  }

 private:
  const Observation& observation(std::size_t i) const { return observations_.all()[kept_[i]]; }

  std::vector<double> across_channels(std::size_t i, int bin) const {
    std::vector<double> values;
    for (std::size_t at = bin; at < found_[i].itpc.size(); at += bins_.count())
      values.push_back(found_[i].itpc[at]);
    return values;
  }

  double phase_locking(std::size_t i, int bin) const {
    std::vector<double> lengths = across_channels(i, bin);
    for (double& length : lengths) length = std::sqrt(length);
    return mean_of_known(lengths);
  }

  // Adjusted over the rates of this one observation.
  double corrected_rank_p(std::size_t i, int target) const {
    std::vector<double> p;
    for (const int each : bins_.targets()) p.push_back(bins_.rank_p(spectra_[i], each));
    return holm(p)[index_of(bins_.targets(), target)];
  }

  std::vector<int> members(const std::string& group, const std::string& condition) const {
    return indices_where(found_.size(), [&](int i) {
      return observation(i).first && observation(i).group == group &&
             observation(i).condition == condition;
    });
  }

  void record_arrays() {
    std::vector<double> frequencies_hz, all;
    std::vector<std::int32_t> epochs;
    std::set<std::string> participants;
    for (int bin = 0; bin < bins_.count(); ++bin) frequencies_hz.push_back(bins_.frequency_hz(bin));
    for (std::size_t i = 0; i < found_.size(); ++i) {
      append(all, found_[i].itpc);
      summary_->set_epochs(summary_->epochs() + epochs.emplace_back(found_[i].epochs));
      participants.insert(observation(i).participant);
    }
    result_.arrays.emplace("itpc",
                           Array(std::move(all), {{"recording", found_.size()},
                                                  {"channel", observations_.channels().size()},
                                                  {"frequency", frequencies_hz.size()}}));
    result_.arrays.emplace("frequencies", Array::along("frequency", frequencies_hz, "Hz"));
    (result_.tables["recordings"] = observations_.describe(kept_))
        .columns.push_back({"epochs", epochs});
    result_.tables["electrodes"] = observations_.electrode_table();
    for (const Channel& channel : observations_.channels()) summary_->add_channels(channel.name);
    summary_->set_participants(static_cast<int>(participants.size()));
    summary_->set_alpha(spec_.alpha());
    summary_->set_p_floor(bins_.p_floor());
  }

  void record_responses() {
    for (std::size_t i = 0; i < found_.size(); ++i) {
      const Observation& o = observation(i);
      for (const int target : bins_.targets()) {
        add_row(result_.tables["responses"], {{"participant", o.participant},
                                              {"group", o.group},
                                              {"session", o.session},
                                              {"condition", o.condition},
                                              {"first_session", static_cast<int>(o.first)},
                                              {"frequency", bins_.frequency_hz(target)},
                                              {"epochs", found_[i].epochs},
                                              {"itpc", spectra_[i][target]},
                                              {"phase_locking", phase_locking(i, target)},
                                              {"neighbours", bins_.neighbours(spectra_[i], target)},
                                              {"p", bins_.rank_p(spectra_[i], target)},
                                              {"p_corrected", corrected_rank_p(i, target)}});
      }
    }
  }

  void record_group(const std::string& group, const std::string& condition) {
    const std::vector<int> own = members(group, condition);
    if (own.empty()) return;
    for (int bin = 0; bin < bins_.count(); ++bin) {
      std::vector<double> values;
      values.reserve(own.size());
      for (const int i : own) values.push_back(spectra_[i][bin]);
      add_row(
          result_.tables["spectra"],
          {{"group", group},
           {"condition", condition},
           {"frequency", bins_.frequency_hz(bin)},
           {"itpc", mean_of(values)},
           {"standard_error", std::sqrt(variance_of(values) / static_cast<double>(own.size()))}});
    }
    for (const int target : bins_.targets()) {
      v1::ItpcSummary::Target& tested = *summary_->add_targets() = test_target(own, target);
      tested.set_group(observations_.from_table() ? group : "");
      tested.set_condition(condition);
      for (std::size_t c = 0; c < observations_.channels().size(); ++c) {
        std::vector<double> values;
        values.reserve(own.size());
        for (const int i : own) values.push_back(found_[i].itpc[c * bins_.count() + target]);
        add_row(result_.tables["maps"], {{"group", group},
                                         {"condition", condition},
                                         {"frequency", tested.frequency()},
                                         {"channel", observations_.channels()[c].name},
                                         {"itpc", mean_of_known(values)}});
      }
    }
  }

  v1::ItpcSummary::Target test_target(const std::vector<int>& own, int target) const {
    v1::ItpcSummary::Target tested;
    std::vector<double> itpc, lengths, excesses;
    for (const int i : own) {
      itpc.push_back(spectra_[i][target]);
      lengths.push_back(phase_locking(i, target));
      excesses.push_back(itpc.back() - bins_.neighbours(spectra_[i], target));
      if (bins_.rank_p(spectra_[i], target) <= spec_.alpha())
        tested.set_significant_participants(tested.significant_participants() + 1);
      if (corrected_rank_p(i, target) <= spec_.alpha())
        tested.set_responding_participants(tested.responding_participants() + 1);
    }
    tested.set_frequency(bins_.frequency_hz(target));
    tested.set_participants(static_cast<int>(own.size()));
    tested.set_itpc(mean_of(itpc));
    tested.set_phase_locking(mean_of(lengths));
    tested.set_neighbours(tested.itpc() - mean_of(excesses));
    tested.set_p(own.size() == 1 ? bins_.rank_p(spectra_[own[0]], target)
                                 : paired_t_upper_p(excesses));
    tested.set_significant(tested.p() <= spec_.alpha());
    return tested;
  }

  void decode_groups(const std::string& condition, const Context& context) {
    const std::vector<std::string> groups = observations_.groups();
    for (auto a = groups.begin(); a != groups.end(); ++a) {
      for (auto b = a + 1; b != groups.end(); ++b) {
        if (std::min(members(*a, condition).size(), members(*b, condition).size()) <
            kFewestToDecode)
          continue;
        for (const int target : bins_.targets()) decode(*a, *b, condition, target, context);
      }
    }
  }

  // A channel that a participant lacks takes the mean of the others.
  void decode(const std::string& first, const std::string& second, const std::string& condition,
              int target, const Context& context) {
    std::vector<int> both = members(first, condition);
    std::vector<std::uint8_t> labels(both.size());
    append(both, members(second, condition));
    labels.resize(both.size(), 1);
    std::vector<std::vector<double>> features;
    for (const int i : both) {
      std::ranges::replace_if(
          features.emplace_back(across_channels(i, target)), [](double x) { return std::isnan(x); },
          spectra_[i][target]);
    }
    const PairDecoding decoded =
        decode_pair(features, labels, spec_.permutations(), spec_.seed(), context);
    result_.arrays.emplace(
        fmt::format("decoding_folds/{}", summary_->decodings_size()),
        Array(decoded.folds, {{"repeat", kDecodingRepeats}, {"participant", both.size()}}));
    v1::ItpcSummary::Decoding& listed = *summary_->add_decodings();
    listed.set_condition(condition);
    listed.set_frequency(bins_.frequency_hz(target));
    listed.set_first_group(first);
    listed.set_second_group(second);
    listed.set_auc(decoded.auc);
    listed.set_p(decoded.p);
    listed.set_p_published(decoded.p_published);
    add_row(result_.tables["decodings"], {{"condition", condition},
                                          {"frequency", listed.frequency()},
                                          {"first_group", first},
                                          {"second_group", second},
                                          {"auc", decoded.auc},
                                          {"p", decoded.p},
                                          {"p_published", decoded.p_published}});
  }

  void warn() {
    if (bins_.p_floor() > spec_.alpha()) {
      result_.warnings.push_back(
          fmt::format("The smallest p that one participant's test can give is {:.3g}, above alpha "
                      "= {:g}. Lengthen --epoch or widen --range.",
                      bins_.p_floor(), spec_.alpha()));
    }
    std::vector<int> counts;
    for (std::size_t i = 0; i < found_.size(); ++i) {
      if (!is_rest(observation(i).condition)) counts.push_back(found_[i].epochs);
    }
    if (counts.empty() || 2 * std::ranges::max(counts) <= 3 * std::ranges::min(counts)) return;
    result_.warnings.push_back(
        fmt::format("Recordings have from {} to {} epochs. Without a response ITPC is one over "
                    "that number, so groups can differ through their epochs alone.",
                    std::ranges::min(counts), std::ranges::max(counts)));
  }

  const v1::ItpcSpec& spec_;
  const Observations& observations_;
  const ItpcBins& bins_;
  const std::vector<Coherence>& found_;
  Result& result_;
  const std::shared_ptr<v1::ItpcSummary> summary_ = std::make_shared<v1::ItpcSummary>();
  std::vector<int> kept_;
  std::vector<std::vector<double>> spectra_;  // [found][bin], averaged over channels
};

}  // namespace

void record_no_usable_recording(const v1::ItpcSpec& spec, const ItpcBins& bins, Result& result) {
  const auto summary = std::make_shared<v1::ItpcSummary>();
  summary->set_alpha(spec.alpha());
  summary->set_p_floor(bins.p_floor());
  summary->set_p_corrected(NAN);
  summary->set_conclusion("inconclusive");
  summary->set_reason(fmt::format("Too many channels are bad. {}", kAdviceOnPoorRecordings));
  result.summary = summary;
}

void record_itpc(const v1::ItpcSpec& spec, const Observations& observations, const ItpcBins& bins,
                 const std::vector<Coherence>& found, const Context& context, Result& result) {
  ItpcRecorder(spec, observations, bins, found, result).record(context);
}

}  // namespace vigil
