#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "engine/analysis/attractor.hpp"
#include "engine/analysis/equilibria.hpp"
#include "engine/analysis/reproduction.hpp"

namespace episweep::engine {

/// The work that a question takes. Questions of one topic share it.
enum class Topic : std::uint8_t { outbreak, equilibria, attractor };

/// What is known of one point; only the topics that were asked about are present.
struct Findings {
  const Outbreak* outbreak = nullptr;
  const Attractor* attractor = nullptr;
  const PhaseSpace* space = nullptr;
  std::vector<Equilibrium> equilibria = {};
  std::span<const std::size_t> infected = {};
};

/// What an output of the kind `analysis` may ask.
struct Question {
  std::string_view name;
  Topic topic;
  bool is_count;  ///< a whole number, whose derivatives are 0
  double (*answer)(const Findings&);
};

std::span<const Question> all_questions();
/// Throws InputError for an unknown name.
const Question& question_named(std::string_view name);

}  // namespace episweep::engine
