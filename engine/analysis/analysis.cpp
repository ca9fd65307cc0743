#include "engine/analysis/analysis.hpp"

#include <cmath>

namespace episweep::engine {
namespace {

class Analyst {
 public:
  Analyst(const Problem& problem, const AnalysisSettings& settings)
      : problem_(problem), settings_(settings), values_(parameter_values(problem.model)) {}

  Analysis run() && {
    study_outbreak();
    if (const Obstacle obstacle = obstacle_to_attractor(problem_)) {
      for (const char* question : {"equilibria", "periodic_orbits", "attractor"}) {
        applies(question, obstacle);
      }
      if (settings_.lyapunov) applies("lyapunov", obstacle);
      if (settings_.along) applies("along", obstacle);
    } else {
      const VectorField field(problem_, settings_);
      const PhaseSpace space(field, values_);
      study_equilibria(space);
      study_flow(space);
      result_.attractor = attractor_finder(problem_, settings_)({&space, 1})[0];
    }
    return std::move(result_);
  }

 private:
  /// Says whether there is no obstacle, and records it otherwise.
  bool applies(const char* question, const Obstacle& obstacle) {
    if (obstacle) result_.skipped.push_back({question, *obstacle});
    return !obstacle;
  }

  void study_outbreak() {
    const bool has_r0 = applies("R0", obstacle_to_r0(problem_, settings_));
    const bool is_forced = !problem_.model.states.empty() && rates_vary(problem_);
    if (const Obstacle obstacle = obstacle_to_invasion(problem_, settings_)) {
      if (is_forced) applies("floquet", obstacle);
      return;
    }
    const Reproduction reproduction(problem_, settings_);
    Outbreak outbreak = reproduction(from_columns({&values_, 1}))[0];
    disease_free_.push_back(outbreak.generation.disease_free.state);
    result_.invasion = outbreak.invasion;
    if (is_forced && !outbreak.invasion) {
      applies("floquet", reproduction.has_period()
                             ? "no periodic disease-free solution was found"
                             : "the rates or the time scale vary without a period; if they have "
                               "one, give it as 'period' in [analysis]");
    }
    if (!has_r0) return;
    const R0Answer::Method method = reproduction.is_periodic() ? R0Answer::Method::periodic
                                    : reproduction.is_momentary()
                                        ? R0Answer::Method::at_start
                                        : R0Answer::Method::next_generation;
    const double r0 = outbreak.r0;
    R0Answer& answer = result_.r0.emplace(R0Answer{method, std::move(outbreak)});
    if (std::isnormal(r0)) answer.elasticities = elasticities(reproduction, problem_.model, r0);
    if (std::isnan(r0)) applies("R0", why_no_r0(answer));
  }

  static bool rates_vary(const Problem& problem) {
    return !problem.time.is_continuous() || any_uses(rates_of(problem), SymbolKind::time);
  }

  static std::string why_no_r0(const R0Answer& answer) {
    const Generation& generation = answer.outbreak.generation;
    if (!all_finite(generation.infections.values()) ||
        !all_finite(generation.transitions.values())) {
      return "the rates have no derivative at the disease-free state; check 'disease_free'";
    }
    if (answer.method == R0Answer::Method::periodic) {
      return "no multiple of the infections makes the largest Floquet multiplier 1";
    }
    if (!generation.infections_are_non_negative) {
      return "F has a negative entry; list only new infections in 'infections'";
    }
    return "V is not an M-matrix; see that 'infections' is complete, and that every infected "
           "state is left in the end";
  }

  void study_equilibria(const PhaseSpace& space) {
    const Obstacle obstacle = obstacle_to_equilibria(problem_);
    const std::size_t starts = newton_starts(space.field().size(), settings_.starts);
    if (applies("equilibria", obstacle)) {
      result_.equilibria = {space.reduction(), space.field().rhythm(), starts,
                            find_equilibria(space, starts, disease_free_)};
    }
    if (settings_.along && applies("along", obstacle)) {
      result_.diagram = follow_equilibria(space.field(), values_, *settings_.along, starts);
    }
  }

  void study_flow(const PhaseSpace& space) {
    const Obstacle obstacle = obstacle_to_flow_tests(problem_);
    if (applies("periodic_orbits", obstacle)) {
      OrbitCheck check = check_orbits(problem_, settings_, space);
      if (applies("periodic_orbits", check.obstacle)) result_.orbits = std::move(check);
    }
    if (settings_.lyapunov && applies("lyapunov", obstacle)) {
      result_.lyapunov = check_lyapunov(*settings_.lyapunov, space);
    }
  }

  const Problem& problem_;
  const AnalysisSettings& settings_;
  Vector values_;
  /// Tried first, so that it stands for a line of equilibria that it lies on.
  std::vector<Vector> disease_free_;
  Analysis result_;
};

}  // namespace

Analysis analyse(const Problem& problem, const AnalysisSettings& settings) {
  return Analyst(problem, settings).run();
}

}  // namespace episweep::engine
