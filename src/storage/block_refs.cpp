#include "fog/storage/block_refs.hpp"

#include <utility>

namespace fog {
namespace {

constexpr std::size_t kSpares = 64;
constexpr std::size_t kLoosePerPage = 1024;

}  // namespace

struct BlockRefs::Use : std::enable_shared_from_this<Use> {
  Use(const Use&) = delete;
  Use& operator=(const Use&) = delete;
  Use(const BlockRefs& block_refs, OwnerId number, bool is_adopted)
      : in_use(block_refs.in_use_),
        wake_sweeper(block_refs.wake_sweeper_),
        owner(number),
        adopted(is_adopted) {
    in_use->emplace(owner, this);
  }
  ~Use() {
    in_use->erase(owner);
    if (!adopted && !revoked) {
      wake_sweeper();
    }
  }

  std::shared_ptr<std::map<OwnerId, Use*>> in_use;
  std::function<void()> wake_sweeper;
  OwnerId owner;
  bool adopted;
  bool revoked = false;
  int jobs = 0;
};

BlockRefs::BlockRefs(const SiteContext& site, BlockStore& store)
    : site_(site),
      store_(store),

      laying_in_(site.runtime, [this] { return lay_in_spares(); }),
      in_use_(std::make_shared<std::map<OwnerId, Use*>>()),
      job_ended_(site.runtime) {}

Task<Result<BlockRefs::OwnerHandle>> BlockRefs::open() {
  while (spares_.empty() || !spares_are_stored_) {
    FOG_CO_TRY(co_await laying_in_.run());
  }
  co_return std::make_shared<Use>(*this, spares_.extract(spares_.begin()).value(), false);
}

// Blocks go straight to the Database, so they could overtake a row that is still in the Journal.
Task<Status> BlockRefs::lay_in_spares() {
  if (spares_.empty()) {
    spares_are_stored_ = false;
    for (OwnerId next = site_.runtime.random(); spares_.size() < kSpares; ++next) {
      spares_.insert(next);
      site_.journal.put(Table::loose_owners, ordered(next), "");
    }
  }
  if (!spares_are_stored_) {
    FOG_CO_TRY(co_await site_.journal.sync());
    spares_are_stored_ = true;
  }
  co_return ok();
}

BlockRefs::OwnerHandle BlockRefs::resume(OwnerId adopted) {
  const auto use = in_use_->find(adopted);
  return use != in_use_->end() ? use->second->shared_from_this()
                               : std::make_shared<Use>(*this, adopted, true);
}

OwnerId BlockRefs::adopt(const OwnerHandle& owner_handle) {
  owner_handle->adopted = true;
  site_.journal.erase(Table::loose_owners, ordered(owner_handle->owner));
  return owner_handle->owner;
}

void BlockRefs::revoke(const OwnerHandle& owner_handle) {
  owner_handle->revoked = true;
  site_.journal.put(Table::loose_owners, ordered(owner_handle->owner), "");
  wake_sweeper_();
}

bool BlockRefs::is_revoked(const OwnerHandle& owner_handle) {
  return owner_handle->revoked;
}

Task<Status> BlockRefs::add(OwnerHandle owner_handle, const Work& work) {
  if (owner_handle->revoked) {
    co_return unavailable("the copy was evicted meanwhile");
  }
  const OwnerId owner = owner_handle->owner;
  ++owner_handle->jobs;
  const Status done = co_await site_.runtime.offload([&] { return work(store_, owner); });
  --owner_handle->jobs;
  job_ended_.notify_all();
  co_return done;
}

Task<Result<std::size_t>> BlockRefs::sweep() {
  std::size_t swept = 0;
  for (std::string next;;) {
    const RowRange loose(site_.journal, Table::loose_owners, "", next);
    FOG_CO_ASSIGN(const RowPage page, co_await read_page(site_.runtime, loose, kLoosePerPage));
    FOG_CO_ASSIGN(const std::vector<OwnerId> dead, co_await find_dead(page));
    if (!dead.empty()) {
      FOG_CO_TRY(co_await site_.journal.sync());  // No crash may bring their objects back.
      FOG_CO_TRY(co_await free_blocks(dead));
      swept += dead.size();
    }
    if (!page.more) {
      co_return swept;
    }
    next = just_after(page.rows.back().first);
  }
}

Task<Result<std::vector<OwnerId>>> BlockRefs::find_dead(const RowPage& loose) {
  std::vector<OwnerId> dead;
  for (const auto& [key, value] : loose.rows) {
    const OwnerId owner = from_ordered(key);
    const auto use = in_use_->find(owner);
    if (spares_.contains(owner) || (use != in_use_->end() && !use->second->revoked)) {
      continue;
    }
    // The owner may have been adopted, and fallen out of use, since the page was read.
    FOG_CO_ASSIGN(const Row row, co_await site_.journal.get(Table::loose_owners, key));
    if (row) {
      dead.push_back(owner);
    }
  }
  co_return dead;
}

Task<Status> BlockRefs::free_blocks(const std::vector<OwnerId>& dead) {
  for (const OwnerId owner : dead) {
    while (in_use_->contains(owner) && in_use_->at(owner)->jobs > 0) {
      co_await job_ended_.wait();
    }
  }
  // A job on a worker may end in the middle of a large object, so that no job takes long.
  std::size_t next = 0;
  const auto release_some = [&]() -> Status {
    for (bool whole = true; whole && next < dead.size(); next += whole ? 1 : 0) {
      FOG_ASSIGN(whole, store_.release(dead[next]));
    }
    return ok();
  };
  while (next < dead.size()) {
    FOG_CO_TRY(co_await site_.runtime.offload(release_some));
  }
  for (const OwnerId owner : dead) {
    site_.journal.erase(Table::loose_owners, ordered(owner));
  }
  co_return ok();
}

}  // namespace fog
