#include "host/analyses/connectivity/links.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/numerics/signal/bands.h"
#include "host/numerics/stats/significance.h"
#include "vigil/v1/connectivity.pb.h"

namespace vigil {
namespace {

using LinkSummary = v1::ConnectivitySummary;

constexpr std::size_t kMostListedLinks = 100;

struct NodePair {
  std::size_t band;
  int first;
  int second;
  std::size_t cell;      // in [band][first node][second node]
  std::size_t mirrored;  // with the nodes swapped
};

std::vector<NodePair> node_pairs(int nodes) {
  std::vector<NodePair> pairs;
  for (std::size_t band = 0; band < kBands.size(); ++band) {
    for (int first = 0; first < nodes; ++first) {
      for (int second = first + 1; second < nodes; ++second) {
        pairs.push_back({band, first, second, (band * nodes + first) * nodes + second,
                         (band * nodes + second) * nodes + first});
      }
    }
  }
  return pairs;
}

// The columns band, first_node and second_node, for `blocks` runs of the pairs.
void add_pair_columns(Table& table, const LinkSummary& summary, std::span<const NodePair> pairs,
                      std::size_t blocks) {
  std::vector<std::string> bands, firsts, seconds;
  for (std::size_t row = 0; row < blocks * pairs.size(); ++row) {
    const NodePair& pair = pairs[row % pairs.size()];
    bands.emplace_back(kBands[pair.band].name);
    firsts.push_back(summary.nodes(pair.first));
    seconds.push_back(summary.nodes(pair.second));
  }
  table.columns.push_back({"band", std::move(bands)});
  table.columns.push_back({"first_node", std::move(firsts)});
  table.columns.push_back({"second_node", std::move(seconds)});
}

Table coherency_table(const LinkSummary& summary, const std::vector<double>& icoh,
                      std::span<const NodePair> pairs) {
  std::vector<std::string> groups;
  std::vector<double> values;
  for (int group = 0; group < summary.groups_size(); ++group) {
    groups.insert(groups.end(), pairs.size(), summary.groups(group).name());
    const std::size_t start = icoh.size() / summary.groups_size() * group;
    for (const NodePair& pair : pairs) values.push_back(icoh[start + pair.cell]);
  }
  Table table{{{"group", std::move(groups)}}};
  add_pair_columns(table, summary, pairs, summary.groups_size());
  table.columns.push_back({"icoh", std::move(values)});
  return table;
}

class LinkRecorder {
 public:
  LinkRecorder(std::size_t contrasts, std::span<const NodePair> pairs, LinkSummary& summary)
      : contrasts_(contrasts),
        cells_(kBands.size() * summary.nodes_size() * summary.nodes_size()),
        pairs_(pairs),
        summary_(summary),
        differences_(contrasts * cells_),
        p_values_(contrasts * cells_, 1.0) {}

  void add(const ContrastSample& sample) {
    const std::size_t start = summary_.contrasts_size() * cells_;
    LinkSummary::Contrast& contrast = *summary_.add_contrasts();
    contrast.set_first_group(summary_.groups(sample.first_group).name());
    contrast.set_second_group(summary_.groups(sample.second_group).name());
    contrast.set_relabelings(static_cast<int>(sample.null_max.size()));
    contrast.set_exhaustive(sample.exhaustive);
    contrast.set_p_floor(across_contrasts(1.0 / (sample.null_max.size() + 1.0)));
    contrast.set_threshold(permutation_threshold(sample.null_max, summary_.alpha() / contrasts_));
    contrast.set_p_corrected(1);
    std::vector<double> sorted = sample.null_max;
    std::ranges::sort(sorted);
    for (const NodePair& pair : pairs_) {
      const double difference = sample.differences[pair.cell];
      const auto as_large = sorted.end() - std::ranges::lower_bound(sorted, std::abs(difference));
      const double p =
          across_contrasts(p_within_.emplace_back((as_large + 1.0) / (sorted.size() + 1)));
      differences_[start + pair.cell] = listed_differences_.emplace_back(difference);
      differences_[start + pair.mirrored] = -difference;
      p_values_[start + pair.cell] = p_values_[start + pair.mirrored] = listed_p_.emplace_back(p);
      first_groups_.push_back(contrast.first_group());
      second_groups_.push_back(contrast.second_group());
      contrast.set_largest_difference(
          std::max(contrast.largest_difference(), std::abs(difference)));
      contrast.set_p_corrected(std::min(contrast.p_corrected(), p));
      if (p > summary_.alpha()) continue;
      contrast.set_significant_links(contrast.significant_links() + 1);
      significant_rows_.push_back(listed_p_.size() - 1);
    }
  }

  void finish(Result& result) {
    std::ranges::stable_sort(significant_rows_, {},
                             [&](std::size_t row) { return -std::abs(listed_differences_[row]); });
    significant_rows_.resize(std::min(significant_rows_.size(), kMostListedLinks));
    for (const std::size_t row : significant_rows_) {
      const NodePair& pair = pairs_[row % pairs_.size()];
      LinkSummary::Link& link = *summary_.add_links();
      link.set_contrast(static_cast<int>(row / pairs_.size()));
      link.set_band(std::string(kBands[pair.band].name));
      link.set_first_node(summary_.nodes(pair.first));
      link.set_second_node(summary_.nodes(pair.second));
      link.set_difference(listed_differences_[row]);
      link.set_p_corrected(listed_p_[row]);
    }
    summary_.set_significant(!significant_rows_.empty());
    summary_.set_p_corrected(std::ranges::min(listed_p_));

    std::vector<Dimension> shape = result.arrays.at("icoh").dimensions();
    shape[0] = {"contrast", contrasts_};
    result.arrays.emplace("difference", Array(std::move(differences_), shape));
    result.arrays.emplace("p_corrected", Array(std::move(p_values_), shape));
    Table& links = result.tables["links"] = {
        {{"first_group", std::move(first_groups_)}, {"second_group", std::move(second_groups_)}}};
    add_pair_columns(links, summary_, pairs_, contrasts_);
    links.columns.push_back({"difference", std::move(listed_differences_)});
    links.columns.push_back({"p_within_contrast", std::move(p_within_)});
    links.columns.push_back({"p_corrected", std::move(listed_p_)});
  }

 private:
  // Bonferroni's: each contrast has relabelings of its own.
  double across_contrasts(double p) const { return std::min(1.0, p * contrasts_); }

  const std::size_t contrasts_;
  const std::size_t cells_;
  const std::span<const NodePair> pairs_;
  LinkSummary& summary_;
  std::vector<double> differences_;
  std::vector<double> p_values_;
  // The rows of the table: [contrast][pair].
  std::vector<std::string> first_groups_;
  std::vector<std::string> second_groups_;
  std::vector<double> listed_differences_;
  std::vector<double> p_within_;
  std::vector<double> listed_p_;
  std::vector<std::size_t> significant_rows_;
};

}  // namespace

void record_links(std::span<const ContrastSample> contrasts, LinkSummary& summary, Result& result) {
  const std::vector<NodePair> pairs = node_pairs(summary.nodes_size());
  result.tables["icoh"] = coherency_table(summary, result.values<double>("icoh"), pairs);
  summary.set_p_corrected(NAN);
  if (contrasts.empty()) return;
  LinkRecorder recorder(contrasts.size(), pairs, summary);
  for (const ContrastSample& sample : contrasts) {
    result.arrays.emplace(fmt::format("null_max/{}", summary.contrasts_size()),
                          Array::along("relabeling", sample.null_max));
    recorder.add(sample);
    const LinkSummary::Contrast& contrast = *summary.contrasts().rbegin();
    if (contrast.p_floor() <= summary.alpha()) continue;
    result.warnings.push_back(fmt::format(
        "{} against {} cannot be significant: no p below {:.3g} is possible, and alpha is {:g}. It "
        "needs more {}.",
        contrast.first_group(), contrast.second_group(), contrast.p_floor(), summary.alpha(),
        sample.exhaustive ? summary.relabel() : "--permutations"));
  }
  recorder.finish(result);
}

}  // namespace vigil
