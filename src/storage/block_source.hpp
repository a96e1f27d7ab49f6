#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "fog/base/bytes.hpp"
#include "fog/base/cid.hpp"
#include "fog/base/runtime.hpp"
#include "fog/base/trace.hpp"
#include "fog/cluster/cluster.hpp"

// How a layer above gives reads another way to an object than a whole copy.

namespace fog {

struct WantedBlock {
  Cid cid;
  std::uint64_t size = 0;       ///< 0 for a node, and for the root.
  std::uint64_t offset = 0;     ///< Of a leaf in its object.
  std::uint64_t range_end = 0;  ///< How far its reader means to go.
};

/// The blocks of one object.
class BlockSource {
 public:
  virtual ~BlockSource() = default;

  /// A verified block. Any number of calls may be under way.
  virtual Task<Result<Bytes>> fetch(WantedBlock block) = 0;
};

class BlockSources {
 public:
  enum class Effort { quick, thorough };

  virtual ~BlockSources() = default;

  /// If not, no object has a source, and reads need not ask.
  virtual bool exist() const = 0;

  /// Code::not_found if the object has none. `writer` is a site that may know more than this one.
  /// The source notes in `trace` which sites have served.
  virtual Task<Result<std::shared_ptr<BlockSource>>> find(Cid object, std::optional<SiteId> writer,
                                                          Effort effort,
                                                          std::shared_ptr<Trace> trace) = 0;
};

}  // namespace fog
