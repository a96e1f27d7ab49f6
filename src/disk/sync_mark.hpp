#pragma once

#include <cstdint>
#include <filesystem>
#include <mutex>
#include <optional>

#include "fog/base/files.hpp"
#include "fog/base/result.hpp"

namespace fog {

/// A small file beside a database that says how many of its batches have been synced. By itself a
/// database cannot tell a log that has lost its end from one that a power loss has torn.
///
/// The mark is raised only after a sync, and is not synced itself. So it costs little, and is never
/// ahead of what the database must have. Any thread may call.
class SyncMark {
 public:
  struct State {
    std::uint64_t batches = 0;
    bool met_damage = false;  ///< The next start has to read every file before it trusts them.
  };

  static std::filesystem::path path_for(const std::filesystem::path& database);
  /// Nothing if the file is missing or damaged.
  static std::optional<State> read(const std::filesystem::path& database);

  /// Replaces the file, durably. Until this has succeeded, the two calls below do nothing.
  Status reset(const std::filesystem::path& database, std::uint64_t batches);
  /// A mark that cannot be written stays lower, which is safe, so neither fails.
  void raise(std::uint64_t batches);
  void note_damage();

 private:
  void store() const;

  std::mutex mutex_;
  Fd file_;
  State state_;
};

}  // namespace fog
