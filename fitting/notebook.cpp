#include "fitting/notebook.hpp"

#include <algorithm>
#include <utility>

namespace episweep::fitting {
namespace {

/// 8 MB. What a fit asks beyond this, it asks again after a kill.
constexpr std::size_t longest_page = std::size_t{1} << 20;

void put_list(std::vector<double>& entry, std::span<const double> numbers) {
  entry.push_back(static_cast<double>(numbers.size()));
  entry.insert(entry.end(), numbers.begin(), numbers.end());
}

void put_matrix(std::vector<double>& entry, const engine::Matrix& matrix) {
  entry.push_back(static_cast<double>(matrix.rows()));
  for (std::size_t row = 0; row < matrix.rows(); ++row) put_list(entry, matrix.row(row));
}

void put_question(std::vector<double>& entry, const Trial& trial) {
  entry.push_back(static_cast<int>(trial.wants));
  put_list(entry, trial.values);
}

void put_answer(std::vector<double>& entry, const Trial& trial) {
  entry.push_back(static_cast<int>(trial.status));
  entry.push_back(trial.score.violation);
  entry.push_back(trial.score.objective);
  put_list(entry, trial.constrained);
  if (trial.wants >= Trial::Wants::gradient) {
    put_list(entry, trial.gradient);
    put_matrix(entry, trial.constrained_gradients);
  }
  if (trial.wants >= Trial::Wants::curvature) put_matrix(entry, trial.curvature);
}

/// Reads what `put_answer` wrote, and moves `at` past it.
struct AnswerReader {
  const std::vector<double>& page;
  std::size_t& at;

  double number() { return page.at(at++); }

  void list(std::vector<double>& numbers) {
    numbers.resize(static_cast<std::size_t>(number()));
    for (double& one : numbers) one = number();
  }

  void matrix(engine::Matrix& matrix, std::size_t columns) {
    matrix.reshape(static_cast<std::size_t>(number()), columns);
    for (std::size_t row = 0; row < matrix.rows(); ++row) {
      ++at;
      for (double& one : matrix.row(row)) one = number();
    }
  }

  void answer(Trial& trial) {
    trial.status = static_cast<engine::Status>(static_cast<int>(number()));
    trial.score.violation = number();
    trial.score.objective = number();
    list(trial.constrained);
    if (trial.wants >= Trial::Wants::gradient) {
      list(trial.gradient);
      matrix(trial.constrained_gradients, trial.values.size());
    }
    if (trial.wants >= Trial::Wants::curvature) matrix(trial.curvature, trial.values.size());
  }
};

}  // namespace

Notebook::Notebook(Pages pages, std::function<void()> on_pause)
    : pages_(std::move(pages)), on_pause_(std::move(on_pause)) {}

Notebook::Pages Notebook::pages() const {
  const std::scoped_lock lock(mutex_);
  return pages_;
}

std::vector<double> Notebook::read(const Page& page) const {
  const std::scoped_lock lock(mutex_);
  const auto found = pages_.find(page);
  return found == pages_.end() ? std::vector<double>() : found->second;
}

void Notebook::write(const Page& page, std::size_t from, std::span<const double> numbers) {
  const std::scoped_lock lock(mutex_);
  std::vector<double>& written = pages_[page];
  written.resize(from);
  written.insert(written.end(), numbers.begin(), numbers.end());
}

void Notebook::erase(const Page& page) {
  const std::scoped_lock lock(mutex_);
  pages_.erase(page);
}

void Notebook::erase_dataset(std::uint32_t dataset) {
  const std::scoped_lock lock(mutex_);
  pages_.erase(pages_.lower_bound({dataset, Stage::screening, 0}),
               pages_.lower_bound({dataset + 1, Stage::screening, 0}));
}

void Notebook::pause() const {
  if (on_pause_) on_pause_();
}

Transcript::Transcript(Notebook& notebook, const Notebook::Page& page)
    : notebook_(notebook), page_(page), earlier_(notebook.read(page)) {}

bool Transcript::replay(Trial& trial) {
  if (length_ >= earlier_.size()) return false;
  entry_.clear();
  put_question(entry_, trial);
  // On another CPU the questions may differ in their last bits.
  const auto rest = std::span(earlier_).subspan(length_);
  if (rest.size() < entry_.size() || !std::ranges::equal(entry_, rest.first(entry_.size()))) {
    earlier_.clear();
    return false;
  }
  length_ += entry_.size();
  AnswerReader{earlier_, length_}.answer(trial);
  return true;
}

void Transcript::record(const Trial& trial) {
  if (length_ > longest_page) return;
  entry_.clear();
  put_question(entry_, trial);
  put_answer(entry_, trial);
  notebook_.write(page_, length_, entry_);
  length_ += entry_.size();
}

}  // namespace episweep::fitting
