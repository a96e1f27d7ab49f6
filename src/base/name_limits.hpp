#pragma once

#include <cstddef>

// The limits of buckets, on which sites and their clients agree.

namespace fog {

/// A key is UTF-8, and not empty.
constexpr std::size_t kMaxKeyBytes = 1024;
/// The names and values of one version's attributes, together.
constexpr std::size_t kMaxAttributeBytes = 16 << 10;
constexpr std::size_t kMaxAttributes = 256;
/// In one commit, whose request must also fit in 1 MiB. A rename has no such limit.
constexpr std::size_t kMaxChanges = 1000;
constexpr std::size_t kMaxPageEntries = 1000;
/// What a bucket keeps unless it is told otherwise, and the most that it can be set to.
constexpr unsigned kUsualKeptVersions = 5;
constexpr int kUsualKeptDays = 7;
constexpr std::size_t kMaxKeptVersions = 32;
constexpr int kMaxKeptDays = 36500;
constexpr std::size_t kMaxRequestIdBytes = 128;

}  // namespace fog
