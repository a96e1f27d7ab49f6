#pragma once

#include <cstddef>
#include <cstdint>
#include <list>
#include <optional>
#include <vector>

#include "fog/storage/object_store.hpp"

namespace fog::s3 {

/// A site records its copy of an object, for its neighbours to find, when one read has covered all
/// of it. But S3's clients download large objects in ranges. This class notices when the ranges
/// have fetched every block, and then makes that one read, from the disk. It must live until the
/// Runtime halts.
class RangeTally {
 public:
  RangeTally(Runtime& runtime, ObjectStore& objects) : runtime_(runtime), objects_(objects) {}

  /// For a range that has been read to its end, of an object of `size` bytes.
  void note(const Cid& object, std::uint64_t size, ByteRange range);

 private:
  struct Download {
    Cid object;
    std::vector<bool> has_leaf;
    std::size_t missing = 0;
  };

  Task<> read_finished();
  Task<Status> read_whole(Cid object);

  Runtime& runtime_;
  ObjectStore& objects_;
  std::list<Download> downloads_;  // The latest first.
  std::list<Cid> finished_;        // The first is being read.
};

}  // namespace fog::s3
