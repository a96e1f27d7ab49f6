#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include <gtest/gtest.h>

#include "fog/base/cid.hpp"

namespace fog {

constexpr std::size_t kMiB = 1 << 20;

/// Bytes that depend on `seed` alone, and never repeat within themselves. With seed 0 they are the
/// input of the published CID vectors: AES-128-CTR of zeros, with a key and an IV of zeros.
/// `offset` is a multiple of 16.
std::string noise(std::size_t size, std::uint64_t seed, std::uint64_t offset = 0);

/// The CID that an object with this content has, whether or not anyone has stored it.
Cid cid_of(std::string_view content);

/// Like EXPECT_EQ on the content, without printing megabytes when it fails.
testing::AssertionResult reads_as(const Result<std::string>& read, std::string_view expected);

inline void PrintTo(const Cid& cid, std::ostream* out) {
  *out << cid.text();
}

}  // namespace fog
