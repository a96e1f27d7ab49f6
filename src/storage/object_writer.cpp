#include "fog/storage/object_writer.hpp"

#include <algorithm>
#include <utility>

namespace fog {
namespace {

constexpr std::size_t kLeavesAtOnce = 6;
constexpr std::size_t kLinksAtOnce = 128;

Task<Result<DagLink>> put_leaf(BlockWriter& block_writer, BlockRefs::OwnerHandle owner_handle,
                               Bytes content) {
  std::optional<DagLink> link;
  const BlockRefs::Work work = [&](BlockStore& blocks, OwnerId owner) {
    link = link ? *link : link_to_leaf(content.view());
    return blocks.put(link->cid, content.view(), owner);
  };
  FOG_CO_TRY(
      co_await block_writer.write(std::move(owner_handle), Reclaimer::Priority::keeping, work));
  co_return *link;
}

}  // namespace

Task<Status> ObjectWriter::open() {
  if (!owner_handle_) {
    FOG_CO_ASSIGN(owner_handle_, co_await storage_.block_refs.open());
  }
  co_return ok();
}

Task<Status> ObjectWriter::append(Bytes piece) {
  while (!piece.empty()) {
    Bytes taken = piece.slice(0, kLeafSize - partial_.size());
    piece = piece.slice(taken.size());
    if (taken.size() < kLeafSize) {
      partial_ += taken.view();
      if (partial_.size() < kLeafSize) {
        break;
      }
      taken = Bytes(std::exchange(partial_, {}));
    }
    FOG_CO_TRY(co_await start_leaf(std::move(taken)));
  }
  co_return ok();
}

Task<Status> ObjectWriter::append_zeros(std::uint64_t count) {
  while (count > 0) {
    const std::size_t size = std::min<std::uint64_t>(count, kLeafSize - partial_.size());
    count -= size;
    if (size < kLeafSize) {
      FOG_CO_TRY(co_await append(Bytes(std::string(size, '\0'))));
      continue;
    }
    if (!zeros_) {
      FOG_CO_TRY(co_await open());
      const Bytes leaf(std::string(size, '\0'));
      FOG_CO_ASSIGN(zeros_, co_await put_leaf(storage_.block_writer, owner_handle_, leaf));
    }
    FOG_CO_TRY(co_await link_leaf(*zeros_));
  }
  co_return ok();
}

Task<Status> ObjectWriter::append_from(Cid source, ByteRange range,
                                       std::optional<SiteId> fallback_holder) {
  const auto transfer = std::make_shared<Transfer>(storage_, source);
  transfer->copies().add_fallback(fallback_holder);
  Catalog::ObjectHandle kept = storage_.catalog.handle(source, Catalog::Protection::keeping);
  FOG_CO_TRY(co_await storage_.catalog.look_up(kept));
  // Up to the next leaf's start, then whole leaves, then the rest.
  const std::uint64_t head = std::min(range.length, (kLeafSize - partial_.size()) % kLeafSize);
  const ByteRange whole{range.offset + head, (range.length - head) / kLeafSize * kLeafSize};
  if (!kept.is_complete() || whole.length == 0 || whole.offset % kLeafSize != 0) {
    kept = kept.is_complete() ? std::move(kept) : Catalog::ObjectHandle();
    co_return co_await copy(transfer, range);
  }
  const ByteRange before{range.offset, head};
  const ByteRange after{whole.offset + whole.length, range.length - head - whole.length};
  FOG_CO_TRY(co_await copy(transfer, before));
  FOG_CO_TRY(co_await link_leaves(transfer, whole));
  co_return co_await copy(transfer, after);
}

Task<Status> ObjectWriter::copy(std::shared_ptr<Transfer> source, ByteRange range) {
  ObjectReader reader(storage_, std::move(source), range);
  FOG_CO_TRY(co_await reader.open());
  for (std::uint64_t left = range.length; left > 0;) {
    FOG_CO_ASSIGN(Bytes piece, co_await reader.next());
    if (piece.empty()) {
      co_return bad_input("a range lies beyond the end of its object");
    }
    left -= piece.size();
    FOG_CO_TRY(co_await append(std::move(piece)));
  }
  co_return ok();
}

Task<Status> ObjectWriter::link_leaves(std::shared_ptr<Transfer> source, ByteRange range) {
  ObjectReader reader(storage_, std::move(source), range);
  FOG_CO_TRY(co_await reader.open());
  std::vector<DagLink> linked;
  for (std::uint64_t left = range.length; left > 0; left -= kLeafSize) {
    FOG_CO_ASSIGN(const std::optional<DagCursor::Step> leaf, co_await reader.next_leaf());
    if (!leaf || leaf->link.content_size != kLeafSize) {
      co_return bad_input("a range lies beyond the end of its object");
    }
    FOG_CO_TRY(co_await link_leaf(linked.emplace_back(leaf->link)));
    if (linked.size() == kLinksAtOnce || left == kLeafSize) {
      FOG_CO_TRY(co_await add_refs(linked));
      linked.clear();
    }
  }
  co_return ok();
}

Task<Status> ObjectWriter::add_refs(const std::vector<DagLink>& leaves) {
  const BlockRefs::Work work = [&](BlockStore& blocks, OwnerId owner) -> Status {
    for (const DagLink& leaf : leaves) {
      FOG_TRY(blocks.add_ref(leaf.cid, owner));
    }
    return ok();
  };
  co_return co_await storage_.block_writer.write(owner_handle_, Reclaimer::Priority::keeping, work);
}

Task<Status> ObjectWriter::link_leaf(DagLink stored) {
  FOG_CO_TRY(co_await open());
  FOG_CO_TRY(co_await finish_leaves(0));
  any_leaf_ = true;
  dag_.add_leaf(stored);
  co_return co_await store_nodes();
}

Task<Status> ObjectWriter::start_leaf(Bytes content) {
  FOG_CO_TRY(co_await open());
  FOG_CO_TRY(co_await finish_leaves(kLeavesAtOnce - 1));
  Semaphore::Permit place = co_await storage_.leaves_unstored.acquire();
  any_leaf_ = true;
  leaves_.emplace_back(storage_.site.runtime,
                       holding(std::move(place),
                               put_leaf(storage_.block_writer, owner_handle_, std::move(content))));
  co_return ok();
}

Task<Status> ObjectWriter::finish_leaves(std::size_t leave) {
  for (; leaves_.size() > leave; leaves_.pop_front()) {
    co_await leaves_.front().wait();
    FOG_CO_ASSIGN(const DagLink leaf, leaves_.front().value());
    dag_.add_leaf(leaf);
    FOG_CO_TRY(co_await store_nodes());
  }
  co_return ok();
}

Task<Status> ObjectWriter::store_nodes() {
  const std::vector<DagBuilder::Node> nodes = dag_.take_nodes();
  for (const DagBuilder::Node& node : nodes) {
    const BlockRefs::Work work = [&](BlockStore& blocks, OwnerId owner) {
      return blocks.put(node.cid, node.block, owner);
    };
    FOG_CO_TRY(
        co_await storage_.block_writer.write(owner_handle_, Reclaimer::Priority::keeping, work));
  }
  co_return ok();
}

Task<Result<DagLink>> ObjectWriter::finish() {
  if (!partial_.empty() || !any_leaf_) {
    FOG_CO_TRY(co_await start_leaf(Bytes(std::move(partial_))));
  }
  FOG_CO_TRY(co_await finish_leaves(0));
  const DagLink root = dag_.finish();
  // The leaves are safe before the root is written, so no crash leaves a root without them.
  if (root.content_size > kSmallBlockSize) {
    FOG_CO_TRY(co_await storage_.blocks.sync());
  }
  FOG_CO_TRY(co_await store_nodes());
  finished_ = storage_.catalog.handle(root.cid, Catalog::Protection::keeping);
  FOG_CO_TRY(co_await storage_.catalog.look_up(finished_));
  storage_.catalog.add(finished_, root.content_size, std::exchange(owner_handle_, nullptr));
  storage_.damaged.check_again(root.cid);
  co_return root;
}

Task<Result<DagLink>> ObjectWriter::finish_and_pin() {
  FOG_CO_ASSIGN(const DagLink root, co_await finish());
  FOG_CO_TRY(check_takes_writes(storage_.site));
  storage_.catalog.hold(root.cid, kPinned);
  FOG_CO_TRY(co_await storage_.site.journal.sync());
  co_return root;
}

}  // namespace fog
