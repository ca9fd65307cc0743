#include "engine/solver/steppers/series_store.hpp"

namespace episweep::engine {
namespace {

class UnrolledStore final : public SeriesStore {
 public:
  UnrolledStore(std::size_t count, std::size_t order) : series_(count, Exprs(order + 1, 0)) {}

  void for_orders(std::size_t end, const std::function<void(const Expr&)>& body) override {
    for (std::size_t k = 1; k < end; ++k) body(k);
  }
  Expr get(std::size_t series, const Expr& k) override { return series_[series][whole(k)]; }
  void set(std::size_t series, const Expr& k, const Expr& value) override {
    series_[series][whole(k)] = value;
  }

  Exprs inner_sums(const std::vector<Convolution>& convolutions, const Expr& k) override {
    Exprs sums;
    for (const Convolution& each : convolutions) sums.push_back(inner_sum(each, whole(k)));
    return sums;
  }

 private:
  static std::size_t whole(const Expr& k) {
    return static_cast<std::size_t>(k.constant().value_or(0));
  }

  // The newest coefficients come last, so that the CPU can sum the rest while it waits for them.
  Expr inner_sum(const Convolution& of, std::size_t k) const {
    const auto term = [&](std::size_t j) {
      return (of.weighted_by_j ? j : 1) * series_[of.a][j] * series_[of.b][k - j];
    };
    const bool is_square = of.a == of.b && !of.weighted_by_j;
    const Expr middle = k % 2 == 0 ? term(k / 2) : 0;
    Expr sum = is_square ? 0 : middle;
    for (std::size_t j = (k + 1) / 2; j-- > 1;) {
      sum += term(j);
      if (!is_square) sum += term(k - j);
    }
    return is_square ? middle + 2 * sum : sum;
  }

  std::vector<Exprs> series_;
};

class RolledStore final : public SeriesStore {
 public:
  RolledStore(Program& program, std::size_t count, std::size_t order)
      : program_(program), count_(count), by_order_(program.array((order + 1) * count)) {}

  void for_orders(std::size_t end, const std::function<void(const Expr&)>& body) override {
    program_.for_each(1, end, body);
  }
  Expr get(std::size_t series, const Expr& k) override {
    const std::optional<double> order = k.constant();
    if (!order) return program_.load(from(series), k * count_);
    return program_.settled(from(series), static_cast<std::size_t>(*order) * count_);
  }
  void set(std::size_t series, const Expr& k, const Expr& value) override {
    program_.store(from(series), k * count_, value);
  }

  Exprs inner_sums(const std::vector<Convolution>& convolutions, const Expr& k) override {
    const Variables sums = program_.variables(Exprs(convolutions.size(), 0));
    program_.for_each(1, k, [&](const Expr& j) {
      for (std::size_t i = 0; i < sums.size(); ++i) {
        const Convolution& of = convolutions[i];
        const Expr a = (of.weighted_by_j ? j : 1) * get(of.a, j);
        const Expr b = get(of.b, k - j);
        sums[i].set(sums[i].get() + a * b);
      }
    });
    return values_of(sums);
  }

 private:
  Array from(std::size_t series) const { return by_order_.part(series, by_order_.size - series); }

  Program& program_;
  std::size_t count_;
  Array by_order_;
};

}  // namespace

std::unique_ptr<SeriesStore> make_unrolled_store(std::size_t count, std::size_t order) {
  return std::make_unique<UnrolledStore>(count, order);
}

std::unique_ptr<SeriesStore> make_rolled_store(Program& program, std::size_t count,
                                               std::size_t order) {
  return std::make_unique<RolledStore>(program, count, order);
}

}  // namespace episweep::engine
