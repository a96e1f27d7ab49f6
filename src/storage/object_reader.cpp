#include "fog/storage/object_reader.hpp"

#include <algorithm>
#include <utility>

namespace fog {
namespace {

// Enough to keep the workers hashing, and few enough to stay in the processor's cache.
constexpr std::size_t kLocalBlocksAhead = 4;

}  // namespace

ObjectReader::ObjectReader(StorageContext& storage, std::shared_ptr<Transfer> transfer,
                           ByteRange range, bool shared)
    : storage_(storage),
      transfer_(std::move(transfer)),
      object_(transfer_->object()),
      range_(range),
      shared_(shared),
      start_(storage.site.runtime.now()),
      last_progress_(start_) {}

ObjectReader::~ObjectReader() {
  if (observer_ != nullptr && transfer_ && root_) {
    observer_->on_read(object_, trace(), outcome_);
  }
}

Error ObjectReader::fail(Error error) {
  outcome_ = error;
  return error;
}

Task<Result<std::uint64_t>> ObjectReader::open() {
  root_ = transfer_->block({object_});
  co_await root_->wait();
  if (shared_ && !root_->value() && root_->value().error().code() == Code::not_found) {
    // That lookup began before this read did, and may have missed a write made in between.
    shared_ = false;
    const std::optional<SiteId> fallback = transfer_->copies().fallback();
    transfer_ = std::make_shared<Transfer>(storage_, object_);
    transfer_->copies().add_fallback(fallback);
    co_return co_await open();
  }
  last_progress_ = storage_.site.runtime.now();
  if (!root_->value()) {
    co_return fail(root_->value().error());
  }
  const Result<DagLink> root = link_to_root(object_, root_->value()->view());
  if (!root) {
    co_return fail(read_failure(object_, root.error()));
  }
  size_ = root->content_size;
  range_.offset = std::min(range_.offset, size_);
  end_ = range_.offset + std::min(range_.length, size_ - range_.offset);
  transfer_->expect(end_ - range_.offset);
  cursor_.emplace(*root, range_.offset, end_);
  if (object_.is_leaf()) {
    transfer_->record_copy(size_);
  }
  co_return size_;
}

Task<Result<Bytes>> ObjectReader::next() {
  Status outcome = co_await read_ahead();
  if (outcome && ahead_.empty()) {
    co_return Bytes();
  }
  if (outcome) {
    co_await ahead_.front().block.wait();
    outcome = status_of(ahead_.front().block.value());
  }
  last_progress_ = storage_.site.runtime.now();
  if (!outcome) {
    co_return fail(outcome.error());
  }
  const DagCursor::Step step = ahead_.front().step;
  const Bytes leaf = *ahead_.front().block.value();
  ahead_.pop_front();
  if (leaf.size() != step.link.content_size) {
    co_return fail(read_failure(object_, failed("a leaf does not fit its place in the file")));
  }
  count_as_read(step);
  const std::uint64_t begin = std::max(range_.offset, step.offset);
  co_return leaf.slice(begin - step.offset, end_ - begin);
}

Task<Status> ObjectReader::read_ahead() {
  const bool remote = !transfer_->trace().sources.empty();
  while (ahead_.size() < (remote ? StorageContext::kBlocksInFlight : kLocalBlocksAhead)) {
    Semaphore::Permit place = storage_.blocks_ahead.try_acquire();
    if (!place && !ahead_.empty()) {
      break;
    }
    FOG_CO_ASSIGN(const std::optional<DagCursor::Step> leaf, co_await next_leaf());
    if (!leaf) {
      break;
    }
    ahead_.push_back({*leaf, block(*leaf), std::move(place)});
  }
  co_return ok();
}

Task<Result<std::optional<DagCursor::Step>>> ObjectReader::next_leaf() {
  std::optional<DagCursor::Step> step = cursor_->next();
  for (; step && !step->link.cid.is_leaf(); step = cursor_->next()) {
    const Future<Result<Bytes>> node = block(*step);
    co_await node.wait();
    FOG_CO_TRY(node.value());
    if (const Status fits = cursor_->descend(*step, node.value()->view()); !fits) {
      co_return read_failure(object_, fits.error());
    }
  }
  co_return step;
}

Future<Result<Bytes>> ObjectReader::block(const DagCursor::Step& step) {
  const DagLink& link = step.link;
  if (link.cid == object_) {
    return *root_;
  }
  return transfer_->block(
      {link.cid, link.cid.is_leaf() ? link.content_size : 0, step.offset, range_.offset, end_});
}

void ObjectReader::count_as_read(const DagCursor::Step& leaf) {
  leaf_bytes_read_ += leaf.link.content_size;
  if (leaf_bytes_read_ == size_) {
    transfer_->record_copy(size_);
  }
}

Trace ObjectReader::trace() const {
  Trace trace = transfer_->trace();
  trace.total = last_progress_ - start_;
  trace.shared = shared_ && !trace.asked.empty();
  return trace;
}

}  // namespace fog
