#include "engine/analysis/expansion.hpp"

#include <algorithm>
#include <unordered_map>

#include "engine/model/rewrite.hpp"

namespace episweep::engine {
namespace {

/// How many products of two terms an expansion may take.
constexpr std::size_t expansion_budget = 100'000;

void add_term(Terms& terms, const Monomial& monomial, Interval coefficient) {
  Interval& sum = terms[monomial];
  sum = sum + coefficient;
  if (sum.is(0)) terms.erase(monomial);
}

Terms constant_terms(double value) {
  return value == 0 ? Terms{} : Terms{{Monomial{}, Interval::exactly(value)}};
}

struct Fraction {
  Terms numerator;
  std::map<std::size_t, int> divisors = {};  ///< the power of each, by its number
};

/// Numbers that are not small integers stay atoms until the end, so that all arithmetic is exact.
class Expander {
 public:
  explicit Expander(std::span<const double> parameters) : parameters_(parameters) {}

  std::optional<Expansion> operator()(const Expr& expression) {
    for (const Expr& node : post_order(Exprs{expression})) done_.emplace(node, fraction_of(node));
    if (work_ > expansion_budget) return std::nullopt;
    const Fraction& fraction = done_.at(expression);
    // With no state given, only the bounds of the atoms that hold none mean anything.
    Exprs numbers = atoms_;
    std::ranges::replace_if(
        numbers, [](const Expr& atom) { return atom.uses(SymbolKind::state); }, 0);
    const std::vector<Interval> values = IntervalFunction(numbers, parameters_)({});
    Expansion expansion{atoms_, collected(fraction.numerator, values)};
    for (std::size_t i = 0; i < divisors_.size(); ++i) {
      const auto used = fraction.divisors.find(i);
      expansion.divisors.push_back(
          {collected(divisors_[i], values), used == fraction.divisors.end() ? 0 : used->second});
    }
    return expansion;
  }

 private:
  Terms collected(const Terms& terms, const std::vector<Interval>& values) const {
    Terms result;
    for (auto [monomial, coefficient] : terms) {
      Monomial rest;
      for (const auto& [atom, exponent] : monomial) {
        if (atoms_[atom].uses(SymbolKind::state)) {
          rest[atom] = exponent;
        } else {
          coefficient = coefficient * power(values[atom], exponent);
        }
      }
      add_term(result, rest, coefficient);
    }
    return result;
  }

  template <typename Item>
  static std::size_t number_of(std::vector<Item>& items, const Item& item) {
    const std::size_t number = std::ranges::find(items, item) - items.begin();
    if (number == items.size()) items.push_back(item);
    return number;
  }

  Fraction atom(const Expr& node) {
    return {{{Monomial{{number_of(atoms_, node), 1}}, Interval::exactly(1)}}};
  }

  Fraction number(double value) {
    if (value == std::round(value) && std::abs(value) <= 1024) return {constant_terms(value)};
    return value < 0 ? times({constant_terms(-1)}, atom(-value)) : atom(value);
  }

  Terms times(const Terms& a, const Terms& b) {
    Terms product;
    work_ += a.size() * b.size();
    if (work_ > expansion_budget) return product;
    for (const auto& [left, left_coefficient] : a) {
      for (const auto& [right, right_coefficient] : b) {
        Monomial monomial = left;
        for (const auto& [atom, exponent] : right) monomial[atom] += exponent;
        add_term(product, monomial, left_coefficient * right_coefficient);
      }
    }
    return product;
  }

  Fraction times(Fraction a, const Fraction& b) {
    a.numerator = times(a.numerator, b.numerator);
    for (const auto& [divisor, exponent] : b.divisors) a.divisors[divisor] += exponent;
    return a;
  }

  /// The same fraction, over at least these divisors.
  Fraction over(Fraction a, const std::map<std::size_t, int>& divisors) {
    for (const auto& [divisor, exponent] : divisors) {
      for (int& has = a.divisors[divisor]; has < exponent; ++has) {
        a.numerator = times(a.numerator, divisors_[divisor]);
      }
    }
    return a;
  }

  Fraction plus(const Fraction& a, const Fraction& b) {
    Fraction sum = over(a, b.divisors);
    for (const auto& [monomial, coefficient] : over(b, a.divisors).numerator) {
      add_term(sum.numerator, monomial, coefficient);
    }
    return sum;
  }

  /// Keeps the factors of a product apart, so that common ones are noticed.
  Fraction inverse(const Expr& node) {
    if (node.op() == Op::multiply) {
      return times(inverse(node.operands()[0]), inverse(node.operands()[1]));
    }
    const Fraction& fraction = done_.at(node);
    Fraction result = over({constant_terms(1)}, fraction.divisors);
    result.divisors = {{number_of(divisors_, fraction.numerator), 1}};
    return result;
  }

  Fraction raised(const Expr& node) {
    const Expr& base = node.operands()[0];
    if (node.operands()[1].uses(SymbolKind::state)) return atom(node);
    const double exponent =
        evaluate(node.operands()[1], [&](Symbol symbol) { return parameters_[symbol.index]; });
    if (exponent != std::round(exponent) || std::abs(exponent) > 16) return atom(node);
    const Fraction factor = exponent < 0 ? inverse(base) : done_.at(base);
    Fraction result{constant_terms(1)};
    for (int i = 0; i < std::abs(exponent); ++i) result = times(result, factor);
    return result;
  }

  Fraction fraction_of(const Expr& node) {
    const auto operand = [&](std::size_t i) -> const Fraction& {
      return done_.at(node.operands()[i]);
    };
    const Fraction minus_one{constant_terms(-1)};
    if (const auto constant = node.constant()) return number(*constant);
    if (const auto symbol = node.symbol(); symbol && symbol->kind == SymbolKind::parameter) {
      return number(parameters_[symbol->index]);
    }
    switch (node.op()) {
      case Op::add: return plus(operand(0), operand(1));
      case Op::subtract: return plus(operand(0), times(minus_one, operand(1)));
      case Op::multiply: return times(operand(0), operand(1));
      case Op::divide: return times(operand(0), inverse(node.operands()[1]));
      case Op::negate: return times(minus_one, operand(0));
      case Op::power: return raised(node);
      default: return atom(node);
    }
  }

  std::span<const double> parameters_;
  std::unordered_map<Expr, Fraction> done_;
  Exprs atoms_;
  std::vector<Terms> divisors_;
  std::size_t work_ = 0;
};

}  // namespace

std::optional<Expansion> expand(const Expr& expression, std::span<const double> parameters) {
  return Expander(parameters)(expression);
}

}  // namespace episweep::engine
