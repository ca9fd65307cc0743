#pragma once

#include <span>
#include <vector>

#include "engine/analysis/conservation.hpp"
#include "engine/analysis/newton.hpp"
#include "engine/analysis/vector_field.hpp"

namespace episweep::engine {

/// A vector field at one set of parameters, within its region and on the level of its conserved
/// sums. It refers to the field, and what it hands out refers to it.
class PhaseSpace {
 public:
  PhaseSpace(const VectorField& field, const Vector& parameters);

  const VectorField& field() const { return *field_; }
  std::span<const double> parameters() const { return parameters_.values(); }
  const Vector& initial() const { return initial_; }
  const Reduction& reduction() const { return reduction_; }
  /// Each state's typical size.
  const Vector& scale() const { return scale_; }
  /// Holds the region, as the conserved sums narrow it.
  const Box& box() const { return box_; }
  /// The region's linear constraints, but for those on counters.
  const std::vector<AffineForm>& walls() const { return walls_; }

  bool contains(const Vector& state) const;
  /// A random state on the level of the sums, in the region or near it.
  Vector draw(RandomStream& random) const;

  std::vector<Linearisation> linearise(std::span<const Vector> states) const;
  Linearisation linearise(const Vector& state, double graininess) const;
  /// One equation a state, which together hold at the equilibria: an independent state is at rest,
  /// a sum keeps its total, and a counter its initial value.
  Equations equations() const;

 private:
  Reduction reduce(const std::vector<AffineForm>& equalities) const;
  void enclose(const Frame& origin);
  Residual residual(Linearisation local, const Vector& state) const;
  bool involves_counter(std::size_t constraint) const;

  const VectorField* field_;
  Matrix parameters_;
  Vector initial_;
  Vector scale_;
  Reduction reduction_;
  std::vector<AffineForm> walls_;
  Box box_;
};

}  // namespace episweep::engine
