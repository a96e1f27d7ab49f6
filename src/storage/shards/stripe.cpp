#include "fog/storage/shards/stripe.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace fog::shards {

using ShardState = StripeReadPlan::State;

Stripe::Stripe(std::shared_ptr<CellReader> reader, const std::vector<Shard>& shards,
               Striping striping, std::uint64_t number)
    : reader_(std::move(reader)),
      runtime_(reader_->fetcher().site().runtime),
      striping_(striping),
      number_(number),
      plan_(reader_->rank(shards)),
      asked_at_(shards.size()),
      arrived_(runtime_),
      decoder_(runtime_, 1) {}

Task<Result<Bytes>> Stripe::leaf(WantedBlock block) {
  ++leaves_asked_;
  // A read of most of the stripe takes the nearest G shards, and a smaller one only its own cells.
  // Leaves are asked for in any order, so this goes by the reader's whole range.
  const std::uint64_t begin = striping_.begin_of(number_);
  const std::uint64_t end = striping_.end_of(number_);
  const std::uint64_t from =
      std::clamp(block.range_begin / kLeafSize * kLeafSize, begin, block.offset);
  const std::uint64_t reach = std::min(std::max(block.range_end, block.offset + kLeafSize), end);
  narrow_ = narrow_ && 2 * (reach - from) <= end - begin;

  const std::vector<int> wanted = striping_.cells_of_leaf(block.offset);
  FOG_CO_TRY(co_await gather(wanted));
  if (const auto cell = verified_.find(block.cid); cell != verified_.end()) {
    co_return cell->second;
  }
  co_await derive(wanted);
  const Cells cells = cells_;
  co_return co_await runtime_.offload([&]() -> Result<Bytes> {
    Bytes content = striping_.leaf_from(cells, block.offset);
    if (!block.cid.names(content.view())) {
      return failed("its shards do not give block {}", block.cid.text());
    }
    return content;
  });
}

Task<Status> Stripe::gather(const std::vector<int>& wanted) {
  while (!plan_.has_enough(wanted)) {
    mark_late();
    for (const std::size_t candidate : plan_.next(wanted, narrow_)) {
      asked_at_[candidate] = runtime_.now();
      runtime_.spawn(fetch(shared_from_this(), candidate));
    }
    if (!plan_.awaits_any()) {
      co_return shortage();
    }
    co_await arrived_.wait(mark_late());
  }
  co_return ok();
}

// Gives the time at which the next request will be late.
Instant Stripe::mark_late() {
  Instant next = Instant::max();
  for (std::size_t at = 0; at < asked_at_.size(); ++at) {
    StripeReadPlan::Candidate& candidate = plan_.candidates()[at];
    if (candidate.state != ShardState::asked) {
      continue;
    }
    const SiteId site = candidate.shard.site;
    const Instant late_at =
        reader_->fetcher().late_at(site, asked_at_[at], striping_.cell_size(number_));
    if (late_at <= runtime_.now()) {
      candidate.state = ShardState::late;
      reader_->fetcher().doubt(site);
    }
    next = std::min(next, late_at);
  }
  return next;
}

Task<> Stripe::fetch(std::shared_ptr<Stripe> /*self*/, std::size_t candidate) {
  const Shard shard = plan_.candidates()[candidate].shard;
  const Result<CellReader::Cell> cell =
      co_await reader_->read(shard, number_, striping_.cell_size(number_));
  plan_.candidates()[candidate].state = cell ? ShardState::done : ShardState::failed;
  if (cell) {
    cells_[shard.index] = verified_[cell->cid] = cell->content;
  } else if (!first_failure_) {
    first_failure_ = cell.error().within(reader_->fetcher().site().cluster.name(shard.site));
  }
  arrived_.notify_all();
}

// One pass over the cells derives several missing cells as quickly as one.
Task<> Stripe::derive(std::vector<int> wanted) {
  const Semaphore::Permit turn = co_await decoder_.acquire();
  if (std::ranges::all_of(wanted, [&](int index) { return cells_.contains(index); })) {
    co_return;
  }
  if (!narrow_) {
    wanted.resize(striping_.erasure().data);
    std::iota(wanted.begin(), wanted.end(), 0);
  }
  Cells cells = cells_;
  co_await runtime_.offload([&] {
    derive_cells(striping_.erasure(), cells, wanted);
    return true;
  });
  cells_.merge(cells);
}

Error Stripe::shortage() {
  return unavailable("it takes {} shards, and only {} can be read{}", striping_.erasure().data,
                     cells_.size(), first_failure_ ? " (" + first_failure_->message() + ")" : "");
}

}  // namespace fog::shards
