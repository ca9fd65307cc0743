#pragma once

#include <filesystem>
#include <memory>

namespace episweep::io {

class OutputLock;

/// The sole right to make a file, which appears under its name only when complete. Make it before
/// the work, write to `draft()`, then `publish()`. Until then all lies in the folder NAME.partial,
/// which is removed afterwards unless it holds a checkpoint of unfinished work.
class OutputFile {
 public:
  /// Throws InputError when the file exists and `force` is off, when it cannot be written, when
  /// another run is making it, or when that would discard a checkpoint without `force`.
  OutputFile(const std::filesystem::path& file, bool force);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  /// As the user named it.
  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path draft() const { return folder_ / "draft"; }
  /// For anything else that the work needs on disk.
  const std::filesystem::path& folder() const { return folder_; }

  /// Flushes a closed file of the folder to the disk, and gives it the output's name.
  void publish(const std::filesystem::path& finished);
  void publish() { publish(draft()); }

 private:
  friend class Checkpoint;
  /// Takes the lock, and leaves what it finds.
  explicit OutputFile(const std::filesystem::path& file);
  void start_afresh(bool force);
  void empty_folder() const;
  std::filesystem::path checkpoint_file() const { return folder_ / "checkpoint"; }

  std::filesystem::path path_;
  std::filesystem::path target_;
  std::filesystem::path folder_;
  std::unique_ptr<OutputLock> lock_;
  bool replace_ = false;
};

}  // namespace episweep::io
