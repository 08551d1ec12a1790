#include "host/recordings/events/trigger_codes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <optional>
#include <set>
#include <span>

namespace vigil {
namespace {

// Below this rate one sample is too long to be anything but meant.
constexpr double kLowestMendedRateHz = 50;
constexpr double kLongestSettlingS = 0.004;
constexpr double kLongestBounceS = 0.025;

using Bits = std::uint32_t;

std::int64_t at_least_two_samples(double seconds, double rate_hz) {
  if (rate_hz < kLowestMendedRateHz) return 0;
  return std::max<std::int64_t>(2, static_cast<std::int64_t>(seconds * rate_hz));
}

bool is_bit_pattern(double value) { return value >= 0 && value <= UINT32_MAX; }

// Whether lines that switch one after another, or a filter, can show `value` on the way.
bool lies_on_the_way(double from, double value, double to) {
  if (value > std::min(from, to) && value < std::max(from, to)) return true;
  if (!is_bit_pattern(from) || !is_bit_pattern(value) || !is_bit_pattern(to)) return false;
  const auto [a, v, b] = std::array{Bits(from), Bits(value), Bits(to)};
  return (v & ~(a | b)) == 0 && (a & b & ~v) == 0;
}

void add_plateau(std::vector<Plateau>& plateaus, const Plateau& next) {
  if (!plateaus.empty() && plateaus.back().value == next.value) {
    plateaus.back().samples += next.samples;
  } else {
    plateaus.push_back(next);
  }
}

// The value of most samples, unless that is a code of the lowest lines: those are held as cues.
double resting_value(const std::vector<Plateau>& plateaus) {
  std::map<double, std::int64_t> samples;
  for (const Plateau& plateau : plateaus) samples[plateau.value] += plateau.samples;
  const auto [value, count] =
      *std::ranges::max_element(samples, {}, [](const auto& entry) { return entry.second; });
  const std::int64_t total = plateaus.back().end();
  return value >= 8 && is_bit_pattern(value) && 2 * count > total && 20 * samples[0] < total ? value
                                                                                             : 0;
}

// Gives a brief lapse between two plateaus of one code to that code.
std::vector<Plateau> without_bounces(const std::vector<Plateau>& plateaus, double rest,
                                     std::int64_t longest) {
  std::vector<Plateau> kept;
  const auto is_sliver_of = [&](const Plateau& part, const Plateau& whole) {
    return part.samples <= 2 && whole.samples >= 4 * part.samples && part.value != rest &&
           lies_on_the_way(rest, part.value, whole.value);
  };
  for (Plateau plateau : plateaus) {
    // One line of a code may bounce before the others are up, or after they are down.
    if (kept.size() >= 2 && kept.back().value == rest && kept.back().samples <= longest) {
      if (is_sliver_of(kept.end()[-2], plateau)) kept.end()[-2].value = plateau.value;
      if (is_sliver_of(plateau, kept.end()[-2])) plateau.value = kept.end()[-2].value;
    }
    if (kept.size() >= 2 && plateau.value != rest && kept.end()[-2].value == plateau.value &&
        kept.back().samples <= longest && lies_on_the_way(rest, kept.back().value, plateau.value) &&
        // The lapse of a code is no pulse on top of it.
        std::abs(kept.back().value - rest) < std::abs(plateau.value - rest)) {
      const std::int64_t lapse = kept.back().samples;
      kept.pop_back();
      kept.back().samples += lapse;
    }
    add_plateau(kept, plateau);
  }
  return kept;
}

// The value that brief plateaus between two steady values belong to, if they are one edge
// or one pulse.
std::optional<double> settled_value(std::span<const Plateau> brief, double from, double to,
                                    bool pulses_are_brief) {
  const auto all_lead = [&](double a, double b) {
    return std::ranges::all_of(brief, [&](const Plateau& plateau) {
      return plateau.value == a || plateau.value == b || lies_on_the_way(a, plateau.value, b);
    });
  };
  if (from != to) return !pulses_are_brief || all_lead(from, to) ? std::optional(to) : std::nullopt;
  const double peak = std::ranges::max(brief, {}, [&](const Plateau& plateau) {
                        return std::abs(plateau.value - from);
                      }).value;
  // More plateaus than a rise and a fall can have are codes sent back to back.
  return brief.size() <= 5 && all_lead(from, peak) ? std::optional(peak) : std::nullopt;
}

std::vector<Plateau> without_settling(const std::vector<Plateau>& plateaus, double rest,
                                      std::int64_t longest) {
  const auto is_brief = [&](const Plateau& p) { return p.samples <= longest && p.value != rest; };
  std::int64_t brief_pulses = 0;
  for (std::size_t i = 1; i + 1 < plateaus.size(); ++i) {
    if (plateaus[i - 1].value == rest && plateaus[i + 1].value == rest)
      brief_pulses += is_brief(plateaus[i]) ? 1 : -1;
  }
  std::vector<Plateau> kept;
  for (auto next = plateaus.begin(); next != plateaus.end();) {
    const auto end = std::find_if_not(next, plateaus.end(), is_brief);
    if (next != end) {
      const auto value = settled_value({next, end}, kept.empty() ? rest : kept.back().value,
                                       end == plateaus.end() ? rest : end->value, brief_pulses > 0);
      for (; next != end; ++next)
        add_plateau(kept, {next->first, next->samples, value.value_or(next->value)});
    }
    if (next != plateaus.end()) add_plateau(kept, *next++);
  }
  return kept;
}

// Follows which codes are held at once on different lines, such as a cue and a button.
class LineTracker {
 public:
  LineTracker(const std::vector<Plateau>& plateaus, double rest)
      : plateaus_(plateaus), rest_(static_cast<Bits>(rest)) {
    for (std::size_t i = 0; i < plateaus.size(); ++i) {
      if (bits_at(i - 1) == 0 && bits_at(i + 1) == 0) alone_.insert(bits_at(i));
    }
  }

  void follow(TriggerCodes& found) {
    for (std::size_t i = 0; i < plateaus_.size(); ++i) {
      const Bits bits = bits_at(i);
      std::erase_if(held_, [&](const Held& code) { return (code.bits & bits) != code.bits; });
      // Lines that were reported only as a part of a larger code are news when they stand alone.
      if (!held_.empty() && !held_[0].is_reported) held_.clear();
      Bits fresh = bits;
      for (const Held& code : held_) {
        fresh &= ~code.bits;
        if (code.is_reported && code.index >= 0)
          found.codes[code.index].samples += plateaus_[i].samples;
      }
      if (fresh != 0 || bits == 0) begin_code(i, fresh, found);
    }
  }

 private:
  struct Held {
    Bits bits;
    std::ptrdiff_t index;  // among the codes found; -1 for a resting line that fell to 0
    bool is_reported;
  };

  Bits bits_at(std::size_t i) const {
    return i < plateaus_.size() ? static_cast<Bits>(plateaus_[i].value) ^ rest_ : 0;
  }

  void begin_code(std::size_t i, Bits fresh, TriggerCodes& found) {
    const Bits bits = bits_at(i);
    // Two codes overlap if each is met alone, their sum is not, and they do not end as one.
    const bool own =
        held_.empty() || (alone_.contains(fresh) && !alone_.contains(bits) && bits_at(i + 1) != 0);
    const Bits code = (own ? fresh : bits) ^ rest_;
    if (!held_.empty() && (own || bits_at(i + 1) == bits_at(i - 1))) ++found.overlaid;
    if (fresh != 0) held_.push_back({fresh, code == 0 ? -1 : std::ssize(found.codes), own});
    if (code == 0) return;
    found.codes.push_back({plateaus_[i].first, plateaus_[i].samples, static_cast<double>(code)});
  }

  const std::vector<Plateau>& plateaus_;
  Bits rest_;
  std::set<Bits> alone_;
  std::vector<Held> held_;
};

}  // namespace

std::int64_t bounce_samples(double rate_hz) {
  return at_least_two_samples(kLongestBounceS, rate_hz);
}

TriggerCodes find_trigger_codes(std::vector<Plateau> plateaus, double rate_hz) {
  TriggerCodes found;
  if (plateaus.empty()) return found;
  const double rest = resting_value(plateaus);
  const auto pulses = [&] {
    return static_cast<int>(
        std::ranges::count_if(plateaus, [&](const Plateau& p) { return p.value != rest; }));
  };
  const int before = pulses();
  plateaus = without_bounces(plateaus, rest, bounce_samples(rate_hz));
  plateaus = without_settling(plateaus, rest, at_least_two_samples(kLongestSettlingS, rate_hz));
  plateaus = without_bounces(plateaus, rest, bounce_samples(rate_hz));
  found.mended = before - pulses();
  // A channel that goes from code to code, and seldom rests, tells a state: it has no lines.
  const auto rests = std::ssize(plateaus) - pulses();
  if (rests > 2 && std::ranges::all_of(plateaus, is_bit_pattern, &Plateau::value)) {
    LineTracker(plateaus, rest).follow(found);
  } else {
    std::ranges::copy_if(plateaus, std::back_inserter(found.codes),
                         [](const Plateau& plateau) { return plateau.value != 0; });
  }
  return found;
}

}  // namespace vigil
