#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <mutex>
#include <span>
#include <vector>

#include "fitting/objective.hpp"

namespace episweep::fitting {

/// The model's answers to work that has not ended. NLopt cannot save its state, but given the same
/// answers it asks the same questions, so a run that was cut short catches up by reading them back.
/// Any number of threads may call at once.
class Notebook {
 public:
  enum class Stage : std::uint32_t { screening, start, polish };
  /// Names one task of the screening, or one local fit.
  struct Page {
    std::uint32_t dataset;
    Stage stage;
    std::uint64_t index;
    auto operator<=>(const Page&) const = default;  // NOLINT(modernize-use-nullptr): a false alarm
  };
  using Pages = std::map<Page, std::vector<double>>;

  /// `on_pause` is called between batches, from any thread; that is the time to save `pages()`.
  explicit Notebook(Pages pages = {}, std::function<void()> on_pause = {});

  Pages pages() const;
  /// Empty when the page is.
  std::vector<double> read(const Page& page) const;
  /// Keeps the first `from` numbers of the page, and writes these after them.
  void write(const Page& page, std::size_t from, std::span<const double> numbers);
  void erase(const Page& page);
  void erase_dataset(std::uint32_t dataset);
  void pause() const;

 private:
  mutable std::mutex mutex_;
  Pages pages_;
  std::function<void()> on_pause_;
};

/// One local fit's trials, on its page of a notebook.
class Transcript {
 public:
  Transcript(Notebook& notebook, const Notebook::Page& page);

  /// Answers the trial as an earlier run did. False from the first trial that is not in the page.
  bool replay(Trial& trial);
  void record(const Trial& trial);

 private:
  Notebook& notebook_;
  Notebook::Page page_;
  std::vector<double> earlier_;
  /// How much of the page this run has read or written.
  std::size_t length_ = 0;
  std::vector<double> entry_;
};

}  // namespace episweep::fitting
