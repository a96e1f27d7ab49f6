#include "fog/storage/claims.hpp"

#include <utility>

namespace fog {
namespace {

constexpr std::size_t kSpares = 64;
constexpr std::size_t kLoosePerPage = 1024;

}  // namespace

struct Claims::Use : std::enable_shared_from_this<Use> {
  Use(const Use&) = delete;
  Use& operator=(const Use&) = delete;
  Use(const Claims& claims, Claimant number, bool is_adopted)
      : in_use(claims.in_use_), sweeper(claims.sweeper_), claimant(number), adopted(is_adopted) {
    in_use->emplace(claimant, this);
  }
  ~Use() {
    in_use->erase(claimant);
    if (!adopted && !revoked) {
      sweeper.ring();
    }
  }

  std::shared_ptr<std::map<Claimant, Use*>> in_use;
  Doorbell sweeper;
  Claimant claimant;
  bool adopted;
  bool revoked = false;
  int jobs = 0;
};

Claims::Claims(const SiteContext& site, BlockStore& store, Doorbell sweeper)
    : site_(site),
      store_(store),
      sweeper_(std::move(sweeper)),
      laying_in_(site.runtime, [this] { return lay_in_spares(); }),
      in_use_(std::make_shared<std::map<Claimant, Use*>>()),
      job_ended_(site.runtime) {}

Task<Result<Claims::Stake>> Claims::open() {
  while (spares_.empty() || !spares_are_stored_) {
    FOG_CO_TRY(co_await laying_in_.run());
  }
  co_return std::make_shared<Use>(*this, spares_.extract(spares_.begin()).value(), false);
}

// Blocks go straight to the Database, so they could overtake a row that is still in the Journal.
Task<Status> Claims::lay_in_spares() {
  if (spares_.empty()) {
    spares_are_stored_ = false;
    for (Claimant next = site_.runtime.random(); spares_.size() < kSpares; ++next) {
      spares_.insert(next);
      site_.journal.put(Table::loose_claimants, ordered(next), "");
    }
  }
  if (!spares_are_stored_) {
    FOG_CO_TRY(co_await site_.journal.sync());
    spares_are_stored_ = true;
  }
  co_return ok();
}

Claims::Stake Claims::resume(Claimant adopted) {
  const auto use = in_use_->find(adopted);
  return use != in_use_->end() ? use->second->shared_from_this()
                               : std::make_shared<Use>(*this, adopted, true);
}

Claimant Claims::adopt(const Stake& stake) {
  stake->adopted = true;
  site_.journal.erase(Table::loose_claimants, ordered(stake->claimant));
  return stake->claimant;
}

void Claims::revoke(const Stake& stake) {
  stake->revoked = true;
  site_.journal.put(Table::loose_claimants, ordered(stake->claimant), "");
  sweeper_.ring();
}

bool Claims::is_revoked(const Stake& stake) {
  return stake->revoked;
}

Task<Status> Claims::add(Stake stake, const Work& work) {
  if (stake->revoked) {
    co_return unavailable("the copy was evicted meanwhile");
  }
  const Claimant claimant = stake->claimant;
  ++stake->jobs;
  const Status done = co_await site_.runtime.offload([&] { return work(store_, claimant); });
  --stake->jobs;
  job_ended_.notify_all();
  co_return done;
}

Task<Result<std::size_t>> Claims::sweep() {
  std::size_t swept = 0;
  for (std::string next;;) {
    const RowRange loose(site_.journal, Table::loose_claimants, "", next);
    FOG_CO_ASSIGN(const RowPage page, co_await read_page(site_.runtime, loose, kLoosePerPage));
    FOG_CO_ASSIGN(const std::vector<Claimant> dead, co_await find_dead(page));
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

Task<Result<std::vector<Claimant>>> Claims::find_dead(const RowPage& loose) {
  std::vector<Claimant> dead;
  for (const auto& [key, value] : loose.rows) {
    const Claimant claimant = from_ordered(key);
    const auto use = in_use_->find(claimant);
    if (spares_.contains(claimant) || (use != in_use_->end() && !use->second->revoked)) {
      continue;
    }
    // It may have been adopted, and fallen out of use, since the page was read.
    FOG_CO_ASSIGN(const Row row, co_await site_.journal.get(Table::loose_claimants, key));
    if (row) {
      dead.push_back(claimant);
    }
  }
  co_return dead;
}

Task<Status> Claims::free_blocks(const std::vector<Claimant>& dead) {
  for (const Claimant claimant : dead) {
    while (in_use_->contains(claimant) && in_use_->at(claimant)->jobs > 0) {
      co_await job_ended_.wait();
    }
  }
  // A job ends in the middle of a large object, so that none takes long.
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
  for (const Claimant claimant : dead) {
    site_.journal.erase(Table::loose_claimants, ordered(claimant));
  }
  co_return ok();
}

}  // namespace fog
