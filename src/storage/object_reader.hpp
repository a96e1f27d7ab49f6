#pragma once

#include <cstdint>
#include <deque>
#include <limits>
#include <memory>
#include <optional>

#include "fog/storage/transfer.hpp"

namespace fog {

/// Part of an object. What lies beyond the object's end is left out.
struct ByteRange {
  std::uint64_t offset = 0;
  std::uint64_t length = std::numeric_limits<std::uint64_t>::max();
};

/// Is told of clients' reads as they end, finished or not.
class ReadObserver {
 public:
  virtual void on_read(const Cid& object, Trace trace, const Status& outcome) = 0;

 protected:
  ~ReadObserver() = default;
};

/// One read of one range, in order, with blocks read ahead. Only the blocks that the range needs
/// are touched; if that is all of them, the site keeps the copy. One call at a time, and none
/// after a failure.
class ObjectReader {
 public:
  /// `shared` says that another read began the transfer.
  ObjectReader(StorageContext& storage, std::shared_ptr<Transfer> transfer, ByteRange range,
               bool shared = false);
  ObjectReader(ObjectReader&&) = default;
  ~ObjectReader();

  /// `observer`, if any, must outlive it.
  void report_to(ReadObserver* observer) { observer_ = observer; }

  /// Finds the object, here or elsewhere, and gives its whole size. Call it first.
  Task<Result<std::uint64_t>> open();

  /// The next bytes of the range, verified. An empty result marks the end.
  Task<Result<Bytes>> next();

  /// In place of `next`: the next leaf's link, without its content. Gives nothing at the end.
  Task<Result<std::optional<DagCursor::Step>>> next_leaf();

  /// How the read has gone so far. Valid after a failure too.
  Trace trace() const;

 private:
  struct Leaf {
    DagCursor::Step step;
    Future<Result<Bytes>> block;
    Semaphore::Permit place;
  };

  /// Keeps a failure for the observer.
  Error fail(Error error);
  Task<Status> read_ahead();
  Future<Result<Bytes>> block(const DagCursor::Step& step);
  void count_as_read(const DagCursor::Step& leaf);

  StorageContext& storage_;
  std::shared_ptr<Transfer> transfer_;
  Cid object_;
  ByteRange range_;
  bool shared_;
  Instant start_;
  Instant last_progress_;
  ReadObserver* observer_ = nullptr;
  Status outcome_;

  std::optional<Future<Result<Bytes>>> root_;
  std::uint64_t size_ = 0;
  std::uint64_t end_ = 0;
  std::optional<DagCursor> cursor_;
  std::deque<Leaf> ahead_;
  std::uint64_t leaf_bytes_read_ = 0;
};

}  // namespace fog
