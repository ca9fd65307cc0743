#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "io/results/provenance.hpp"

namespace episweep::io {

/// Reads a result of any kind. All that is missing or damaged throws an InputError that names the
/// file. For one thread at a time.
class ResultReader {
 public:
  /// Refuses other files, unfinished runs and newer formats.
  explicit ResultReader(const std::filesystem::path& file);
  ~ResultReader();
  ResultReader(ResultReader&&) noexcept;

  /// Whether the file is HDF5 at all.
  static bool recognises(const std::filesystem::path& file);

  const std::filesystem::path& path() const;
  std::string kind() const { return text_attribute("/", "kind"); }
  Provenance provenance() const { return read_provenance(*this); }
  /// An empty object when the file has none.
  nlohmann::ordered_json summary() const;

  bool has(const std::string& path) const;
  bool is_group(const std::string& path) const;
  /// A group's names in the order of writing, without bare dimensions; none if it is absent.
  std::vector<std::string> children(const std::string& group) const;
  std::vector<std::uint64_t> shape(const std::string& path) const;
  /// The names of an array's dimensions.
  std::vector<std::string> dimensions(const std::string& path) const;
  bool is_text(const std::string& path) const;

  /// A whole array of numbers, integers or statuses, row-major.
  std::vector<double> numbers(const std::string& path) const;
  /// `count` rows along the first dimension, for streaming a large array.
  std::vector<double> numbers(const std::string& path, std::uint64_t first,
                              std::size_t count) const;
  std::vector<std::string> texts(const std::string& path) const;

  bool has_attribute(const std::string& path, const std::string& name) const;
  std::string text_attribute(const std::string& path, const std::string& name) const;
  double number_attribute(const std::string& path, const std::string& name) const;
  std::vector<double> numbers_attribute(const std::string& path, const std::string& name) const;
  std::int64_t integer_attribute(const std::string& path, const std::string& name) const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace episweep::io
