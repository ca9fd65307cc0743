#include "engine/solver/linear_system.hpp"

#include <algorithm>
#include <vector>

#include "engine/solver/formula.hpp"

namespace episweep::engine {
namespace {

constexpr std::size_t most_unknowns_unrolled = 128;
constexpr std::size_t most_updates_unrolled = 4000;

/// A pivot of 0 is nudged, as in static pivoting. It goes below 0 so that a singular matrix never
/// passes for one with a positive determinant.
Expr usable_pivot(const Expr& pivot) { return select(abs(pivot) < 1e-13, -1e-13, pivot); }

Expr flipped_if_negative(const Expr& sign, const Expr& pivot) {
  return select(pivot < 0, -sign, sign);
}

/// Gaussian elimination as straight code, in which entries that are always 0 cost nothing.
class UnrolledSystem final : public LinearSystem {
 public:
  UnrolledSystem(Program& program, std::vector<Exprs> jacobian)
      : program_(program), jacobian_(std::move(jacobian)) {}

  Expr factor(Rewriter reader, const Expr& scale) override {
    const std::size_t n = jacobian_.size();
    lu_.assign(n, Exprs(n));
    for (std::size_t i = 0; i < n; ++i) {
      const Exprs row = reader(regroup_products(jacobian_[i]));
      for (std::size_t j = 0; j < n; ++j) lu_[i][j] = Expr(i == j ? 1 : 0) - scale * row[j];
    }
    Expr sign = 1;
    for (std::size_t k = 0; k < n; ++k) {
      const Expr pivot = usable_pivot(lu_[k][k]);
      sign = flipped_if_negative(sign, pivot);
      lu_[k][k] = 1 / pivot;
      for (std::size_t j = k; j < n; ++j) lu_[k][j] = program_.bind(lu_[k][j]);
      for (std::size_t i = k + 1; i < n; ++i) {
        if (lu_[i][k].is(0)) continue;
        lu_[i][k] = program_.bind(lu_[i][k] * lu_[k][k]);
        for (std::size_t j = k + 1; j < n; ++j) lu_[i][j] -= lu_[i][k] * lu_[k][j];
      }
    }
    return sign > 0;
  }

  Exprs solve(Exprs v) override {
    const std::size_t n = v.size();
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j < i; ++j) v[i] -= lu_[i][j] * v[j];
      v[i] = program_.bind(v[i]);
    }
    for (std::size_t i = n; i-- > 0;) {
      for (std::size_t j = n - 1; j > i; --j) v[i] -= lu_[i][j] * v[j];
      v[i] = program_.bind(v[i] * lu_[i][i]);
    }
    return v;
  }

 private:
  Program& program_;
  std::vector<Exprs> jacobian_;
  std::vector<Exprs> lu_;  // the diagonal holds the pivots' reciprocals
};

/// The same elimination as loops over the workspace. The Jacobian comes a column at a time from one
/// directional derivative, so the code grows only as the equations do.
class RolledSystem final : public LinearSystem {
 public:
  RolledSystem(Program& program, std::span<const Expr> functions, std::span<const Expr> unknowns)
      : program_(program),
        n_(unknowns.size()),
        column_(program.placeholder()),
        derivatives_(directional_derivatives(functions, unknowns)),
        lu_(program.array(unknowns.size() * unknowns.size())),
        vector_(program.array(unknowns.size())) {}

  Expr factor(Rewriter reader, const Expr& scale) override {
    program_.for_each(0, n_, [&](const Expr& j) {
      Rewriter at_column([&](const Expr& node, std::span<const Expr>) -> std::optional<Expr> {
        if (node == column_) return j;
        return node.symbol() ? std::optional(reader(node)) : std::nullopt;
      });
      const Exprs column = derivatives_(program_, at_column);
      for (std::size_t i = 0; i < column.size(); ++i) program_.store(vector_, i, column[i]);
      program_.for_each(0, n_, [&](const Expr& i) {
        set(i, j, equal(i, j) - scale * program_.load(vector_, i));
      });
    });
    const Variable sign = program_.control(1);
    program_.for_each(0, n_, [&](const Expr& k) {
      const Expr pivot = usable_pivot(get(k, k));
      sign.set(flipped_if_negative(sign.get(), pivot));
      const Expr inverse = program_.bind(1 / pivot);
      set(k, k, inverse);
      program_.for_each(k + 1, n_, [&](const Expr& i) { eliminate(i, k, inverse); });
    });
    return sign.get() > 0;
  }

  Exprs solve(Exprs v) override {
    for (std::size_t i = 0; i < v.size(); ++i) program_.store(vector_, i, v[i]);
    program_.for_each(0, n_, [&](const Expr& i) { program_.store(vector_, i, reduced(i, 0, i)); });
    program_.for_each(0, n_, [&](const Expr& from_end) {
      const Expr i = n_ - 1 - from_end;
      const Expr rest = reduced(i, i + 1, n_);
      program_.store(vector_, i, rest * get(i, i));
    });
    for (std::size_t i = 0; i < v.size(); ++i) v[i] = program_.load(vector_, i);
    return v;
  }

 private:
  Exprs directional_derivatives(std::span<const Expr> functions, std::span<const Expr> unknowns) {
    Differentiator along_column([&](Symbol symbol) {
      const auto found = std::ranges::find(unknowns, Expr(symbol));
      if (found == unknowns.end()) return Expr(0);
      return equal(column_, static_cast<double>(found - unknowns.begin()));
    });
    Exprs derivatives;
    for (const Expr& f : regroup_products(functions)) derivatives.push_back(along_column(f));
    return derivatives;
  }

  Expr get(const Expr& i, const Expr& j) { return program_.load(lu_, i * n_ + j); }
  void set(const Expr& i, const Expr& j, const Expr& value, const Expr& where = 1) {
    program_.store(lu_, i * n_ + j, value, where);
  }

  void eliminate(const Expr& i, const Expr& k, const Expr& inverse_pivot) {
    const Expr multiplier = program_.bind(get(i, k) * inverse_pivot);
    set(i, k, multiplier);
    const Expr matters = !equal(multiplier, 0) || !equal(program_.tangent(multiplier), 0);
    program_.if_any(matters, [&] {
      program_.for_each(k + 1, n_, [&](const Expr& j) {
        const Expr entry = get(i, j);
        set(i, j, entry - multiplier * get(k, j), matters);
      });
    });
  }

  /// Entry i of the vector, less row i's products with it over the columns [from, to).
  Expr reduced(const Expr& i, const Expr& from, const Expr& to) {
    const Variable rest = program_.variable(program_.load(vector_, i));
    program_.for_each(from, to, [&](const Expr& j) {
      const Expr entry = get(i, j);
      const Expr product = entry * program_.load(vector_, j);
      rest.set(rest.get() - product);
    });
    return rest.get();
  }

  Program& program_;
  Expr n_;
  Expr column_;
  Formula derivatives_;
  Array lu_;
  Array vector_;
};

/// How many entries elimination would update, fill-in included.
std::size_t elimination_cost(const std::vector<Exprs>& matrix) {
  const std::size_t n = matrix.size();
  std::vector<bool> filled;
  for (const Exprs& row : matrix) {
    for (const Expr& entry : row) filled.push_back(!entry.is(0));
  }
  std::size_t updates = 0;
  for (std::size_t k = 0; k < n; ++k) {
    for (std::size_t i = k + 1; i < n; ++i) {
      for (std::size_t j = k + 1; j < n && filled[i * n + k]; ++j) {
        if (!filled[k * n + j]) continue;
        filled[i * n + j] = true;
        ++updates;
      }
    }
  }
  return updates;
}

}  // namespace

std::unique_ptr<LinearSystem> make_linear_system(Program& program, std::span<const Expr> functions,
                                                 std::span<const Expr> unknowns) {
  if (unknowns.size() <= most_unknowns_unrolled) {
    std::vector<Exprs> matrix = jacobian(functions, unknowns);
    if (elimination_cost(matrix) <= most_updates_unrolled) {
      return std::make_unique<UnrolledSystem>(program, std::move(matrix));
    }
  }
  return std::make_unique<RolledSystem>(program, functions, unknowns);
}

}  // namespace episweep::engine
