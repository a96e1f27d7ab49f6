#pragma once

#include <string>

#include "fog/base/cid.hpp"
#include "fog/cluster/description.hpp"
#include "fog/storage/shards/reed_solomon.hpp"

namespace fog::shards {

/// One shard of an object, at one site.
struct Shard {
  SiteId site = 0;
  Erasure erasure;
  int index = 0;
  Cid cid;               ///< A shard is stored as an object of its own.
  bool damaged = false;  ///< A read may still use its sound blocks.
};

/// Every holder of a shard keeps the nodes of the object's tree too, so that a read can check each
/// leaf that it rebuilds. Each node is stored as the whole content of an object of its own, the
/// node's carrier.
inline Cid carrier_of(const Cid& node) {
  std::string binary = node.binary();
  binary[1] = static_cast<char>(Cid::Codec::raw);  // It follows the CID's version.
  return Cid::from_binary(binary).value();
}

}  // namespace fog::shards
