#include "engine/analysis/lyapunov.hpp"

#include "engine/model/derivative.hpp"

namespace episweep::engine {
namespace {

SignClaim never_positive(const Expr& expression, const PhaseSpace& space) {
  const SignSurvey survey = survey_sign(expression, space);
  return {survey.positive, survey.proved && !survey.positive};
}

}  // namespace

LyapunovCheck check_lyapunov(const Expr& candidate, const PhaseSpace& space) {
  Differentiator along_flow([&](Symbol symbol) {
    return symbol.kind == SymbolKind::state ? space.field().rates()[symbol.index] : Expr(0);
  });
  LyapunovCheck check{never_positive(-candidate, space),
                      never_positive(along_flow(candidate), space)};
  if (auto& negated = check.non_negative.counterexample) negated->value = -negated->value;
  return check;
}

}  // namespace episweep::engine
