// The confusion matrices of du Bois et al. (2026), pooled over each group.
#include <array>

#include "host/analyses/study/decoded_study.h"
#include "host/core/rows.h"

namespace vigil {
namespace {

// The two classes in alphabetical order, the category, and whether the period is the baseline.
using MatrixKey = std::tuple<std::string, std::string, std::string, bool>;
using Matrices = std::map<MatrixKey, std::array<int, 4>>;

Matrices pooled_matrices(const DecodedStudy& study, const std::string& group) {
  Matrices matrices;
  for (const DecodedRun& run : study.runs) {
    if (study.group_of(run) != group) continue;
    const v1::DecodeSummary& s = run.outcome.summary;
    const int first = s.classes(0) < s.classes(1) ? 0 : 1;
    for (const v1::CategoryResult& own : s.categories()) {
      std::array<int, 4>& counts = matrices[{s.classes(first), s.classes(1 - first), own.category(),
                                             own.period() != "task"}];
      for (int cell = 0; cell < 4; ++cell)
        counts.at(cell) += own.confusion(first == 0 ? cell : 3 - cell);
    }
  }
  return matrices;
}

}  // namespace

void record_confusions(const DecodedStudy& study, Result& result) {
  for (const std::string& group : study.roster.groups) {
    for (const auto& [key, counts] : pooled_matrices(study, group)) {
      const auto& [first_class, second_class, category, baseline] = key;
      const double first = counts[0] + counts[1];
      const double second = counts[2] + counts[3];
      add_row(result.tables["confusions"],
              {{"group", group},
               {"first_class", first_class},
               {"second_class", second_class},
               {"category", category},
               {"period", baseline ? "baseline" : "task"},
               {"trials", static_cast<int>(first + second)},
               {"accuracy", (counts[0] + counts[3]) / (first + second)},
               {"first_as_first", counts[0]},
               {"first_as_second", counts[1]},
               {"second_as_first", counts[2]},
               {"second_as_second", counts[3]},
               {"bias", (counts[2] - counts[1]) / (first + second)},
               {"first_miss_rate", counts[1] / first},
               {"second_miss_rate", counts[2] / second}});
    }
  }
}

}  // namespace vigil
