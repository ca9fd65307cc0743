#include "engine/analysis/rhythm.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace episweep::engine {
namespace {

constexpr std::size_t longest_cycle = 1000;

bool same_duration(double a, double b) { return std::abs(a - b) <= 1e-8 * std::max(a, b); }

std::vector<Beat> beats_of(const TimeScale& scale) {
  std::vector<Beat> beats;
  for (std::size_t i = 0; i < scale.pieces.size(); ++i) {
    const Piece& piece = scale.pieces[i];
    const double gap =
        i + 1 < scale.pieces.size() ? scale.pieces[i + 1].from - piece.to : scale.final_gap;
    if (gap > 0) beats.push_back({piece.to - piece.from, gap});
  }
  return beats;
}

/// The length of the cycle that explains most of the last beats, and occurs twice; or 0.
std::size_t repeated_length(const std::vector<Beat>& beats) {
  std::size_t best = 0;
  std::size_t best_covered = 0;
  for (std::size_t length = 1; length <= std::min(beats.size() / 2, longest_cycle); ++length) {
    std::size_t covered = length;
    for (; covered < std::min(beats.size(), 2 * longest_cycle); ++covered) {
      const Beat& early = beats[beats.size() - 1 - covered];
      const Beat& late = beats[beats.size() - 1 - covered + length];
      if (!same_duration(early.length, late.length) || !same_duration(early.gap, late.gap)) break;
    }
    if (covered < 2 * length || covered <= best_covered) continue;
    best = length;
    best_covered = covered;
  }
  return best;
}

/// How many of the last beats form the cycle, for a scale that then ends in `tail` of dense time.
std::size_t cycle_length(const std::vector<Beat>& beats, double tail) {
  const std::size_t length = repeated_length(beats);
  if (length > 0 && tail <= (1 + 1e-8) * beats[beats.size() - length].length) return length;
  if (tail == 0) return beats.size() == 1 ? 1 : 0;
  // A last season as long as an earlier one begins the second cycle.
  const auto season = std::find_if(beats.rbegin(), beats.rend(), [&](const Beat& beat) {
    return same_duration(beat.length, tail);
  });
  return season == beats.rend() ? 0 : season - beats.rbegin() + 1;
}

}  // namespace

double Rhythm::period() const {
  double period = 0;
  for (const Beat& beat : cycle) period += beat.length + beat.gap;
  return period;
}

TimeScale Rhythm::unrolled(double duration) const {
  if (cycle.empty()) return TimeScale::continuous(from, from + duration);
  const double each = period();
  const auto cycles = static_cast<std::size_t>(std::round(duration / each));
  TimeScale scale{{}};
  for (std::size_t i = 0; i < cycles; ++i) {
    double time = from + each * i;
    for (const Beat& beat : cycle) {
      scale.pieces.push_back({time, time + beat.length});
      time += beat.length + beat.gap;
    }
  }
  scale.pieces.push_back({from + each * cycles, from + each * cycles});
  return scale;
}

Rhythm rhythm_of(const TimeScale& scale) {
  const std::vector<Beat> beats = beats_of(scale);
  Rhythm rhythm{.from = scale.pieces.back().from};
  for (const Beat& beat : beats) rhythm.gaps.push_back(beat.gap);
  std::ranges::sort(rhythm.gaps, std::greater{});
  rhythm.gaps.erase(std::unique(rhythm.gaps.begin(), rhythm.gaps.end(), same_duration),
                    rhythm.gaps.end());
  if (beats.empty()) return rhythm;

  const double tail = scale.final_gap > 0 ? 0 : scale.end() - scale.pieces.back().from;
  if (const std::size_t length = cycle_length(beats, tail)) {
    rhythm.kind = Rhythm::Kind::repeating;
    rhythm.from = scale.pieces[beats.size() - length].from;
    rhythm.cycle.assign(beats.end() - length, beats.end());
  } else if (tail == 0) {
    rhythm.kind = Rhythm::Kind::irregular;
  }
  return rhythm;
}

}  // namespace episweep::engine
