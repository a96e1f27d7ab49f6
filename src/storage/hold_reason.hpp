#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "fog/base/cid.hpp"
#include "fog/storage/shards/reed_solomon.hpp"

namespace fog {

/// Why a site must keep an object. A `bucket` is a bucket's id.
namespace hold {

/// It was stored without a name, or pinned.
struct Pin {
  bool operator==(const Pin&) const = default;
};

/// It is a whole copy that a bucket's policy counts.
struct BucketCopy {
  std::string bucket;
  bool operator==(const BucketCopy&) const = default;
};

/// It is a shard of `object`, or carries a node of that object's tree.
struct Shard {
  std::string bucket;
  Cid object;
  shards::Erasure erasure;
  int index = 0;
  bool operator==(const Shard&) const = default;
};

/// It is the content of a write to a strict bucket, which the arbiter may yet accept.
struct WriteIntent {
  std::string bucket;
  std::uint64_t token = 0;
  bool operator==(const WriteIntent&) const = default;
};

/// It is the content of a salvaged key that is not back in its bucket yet.
struct SalvagedKey {
  std::string bucket;
  bool operator==(const SalvagedKey&) const = default;
};

/// It is a part of an unfinished S3 upload.
struct UploadPart {
  std::string upload;
  std::uint32_t number = 0;
  bool operator==(const UploadPart&) const = default;
};

/// A reason that a later release has written. It keeps the object like any other hold.
struct Unknown {
  std::string encoded;
  bool operator==(const Unknown&) const = default;
};

}  // namespace hold

/// Code that treats kinds differently should use `std::visit`, so that a new kind cannot be missed.
using HoldReason = std::variant<hold::Pin, hold::BucketCopy, hold::Shard, hold::WriteIntent,
                                hold::SalvagedKey, hold::UploadPart, hold::Unknown>;

/// A constant, though its strings keep the variant from being `constexpr`.
inline const HoldReason kPinned = hold::Pin();  // NOLINT(readability-identifier-naming)

/// Makes one visitor of several lambdas.
template <typename... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <typename... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

struct Hold {
  Cid object;
  HoldReason reason;

  /// The key of its row in the table `holds`: the object's CID, and then the encoded reason.
  std::string key() const;
  static Result<Hold> from_key(std::string_view key);
};

}  // namespace fog
