#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

#include "fog/base/progress.hpp"
#include "fog/client/bucket.hpp"

// Whole folders, into a bucket and out of it. Both keep permissions, times of change, symbolic
// links and empty folders, in the attributes that the mount uses. What cannot be copied gets a line
// on standard error, and does not stop the rest.

namespace fog {

struct FolderTotals {
  std::uint64_t files = 0;
  std::uint64_t bytes = 0;
  std::uint64_t left_out = 0;
  Code first_failure = Code::failed;

  void count(std::uint64_t size, ProgressBar& progress);
  void leave_out(const Error& error);
  /// Fails if anything was left out.
  Status verdict() const;
};

/// Stores what is in `folder` under `prefix`, and returns once it is durable. Each file must meet
/// `only_if`. What is unchanged is left as it is. Symbolic links are not followed. With `secured`
/// it waits for the bucket's policy.
Result<FolderTotals> put_folder(Client& client, Bucket& bucket, const std::filesystem::path& folder,
                                const std::string& prefix, const Precondition& only_if,
                                bool secured = false);

/// Writes the keys under `prefix` into `folder`, each whole or not at all. It writes nothing
/// outside: it follows no symbolic link there, and leaves out a key with ".." or the like.
Result<FolderTotals> get_folder(Client& client, Bucket& bucket, const std::string& prefix,
                                const std::filesystem::path& folder);

}  // namespace fog
