#include "fog/storage/holders.hpp"

#include <algorithm>
#include <utility>

#include <spdlog/spdlog.h>

namespace fog {
namespace {

// A holder that falls silent is given up much sooner. This is for one that answers pings alone.
constexpr Duration kFetchPatience = 10min;

}  // namespace

Holders::Holders(StorageContext& storage, const Cid& object)
    : storage_(storage), object_(object), searched_(storage.site.runtime) {}

Task<Result<Bytes>> Holders::fetch(Cid block, std::uint64_t size) {
  for (std::vector<Attempt> attempts;;) {
    attempts.resize(holders_.size());
    if (const std::optional<std::size_t> holder = choose(attempts)) {
      Result<Bytes> fetched = co_await fetch_from(*holder, block, size);
      if (fetched) {
        co_return fetched;
      }
      attempts[*holder] = {attempts[*holder].count + 1, fetched.error()};
    } else if (exhausted()) {
      co_return verdict(block, attempts);
    } else {
      co_await search_further();
    }
  }
}

// While there are leads left, a holder that seems down is not worth its timeout. After that it is
// the last hope, and so is one more try at each that could not be reached.
std::optional<std::size_t> Holders::choose(const std::vector<Attempt>& attempts) const {
  std::optional<std::size_t> last_hope;
  for (std::size_t index = 0; index < holders_.size(); ++index) {
    const auto& [count, failure] = attempts[index];
    if (count == 0 && !storage_.site.rpc.presumed_down(holders_[index].site)) {
      return index;
    }
    const bool hopeful = count == 0 || (count == 1 && failure.code() == Code::unavailable);
    if (hopeful && (!last_hope || count < attempts[*last_hope].count)) {
      last_hope = index;
    }
  }
  return exhausted() ? last_hope : std::nullopt;
}

Task<> Holders::search_further() {
  if (std::exchange(searching_, true)) {
    co_await searched_.wait();
    co_return;
  }
  const Instant start = storage_.site.runtime.now();
  if (!search_) {
    search_ = storage_.locator.search(object_, Locator::Purpose::read, trace_);
  }
  const Result<Lead> lead = co_await search_->next();
  trace_.lookup += storage_.site.runtime.now() - start;
  searching_ = false;
  searched_.notify_all();
  if (!lead) {
    search_end_ = lead.error();
    add(fallback_.value_or(storage_.site.self));
    co_return;
  }
  for (const SiteId site : lead->holders) {
    add(site);
  }
  if (lead->root_block) {
    delivered_root_.emplace(lead->holders.front(), *lead->root_block);
  }
}

void Holders::add(SiteId site) {
  if (site != storage_.site.self &&
      std::ranges::find(holders_, site, &Holder::site) == holders_.end()) {
    holders_.push_back({site});
  }
}

Task<Result<Bytes>> Holders::fetch_from(std::size_t holder, Cid block, std::uint64_t size) {
  Runtime& runtime = storage_.site.runtime;
  const SiteId site = holders_[holder].site;
  const std::string& name = storage_.site.cluster.name(site);
  if (!holders_[holder].in_trace) {
    holders_[holder] = {site, trace_.sources.size(), runtime.now()};
    trace_.sources.push_back({.site = name});
  }

  Result<Bytes> fetched = co_await request(site, block, size);
  if (fetched) {
    const auto check = [&] { return block.names(fetched->view()); };
    bool intact = false;
    if (fetched->size() <= kSmallBlockSize) {
      intact = check();
    } else {
      intact = co_await runtime.offload(check);
    }
    if (!intact) {
      spdlog::warn("{} sent wrong bytes for block {}", name, block.text());
      fetched = failed("the bytes that it sent do not match the hash");
    }
  }

  Trace::Source& source = trace_.sources[*holders_[holder].in_trace];
  source.took = runtime.now() - holders_[holder].first_request;
  if (fetched) {
    ++source.blocks;
    source.bytes += fetched->size();
    ++storage_.blocks_fetched;
    storage_.bytes_fetched += fetched->size();
  } else {
    source.failure = fetched.error().message();
  }
  co_return fetched;
}

Task<Result<Bytes>> Holders::request(SiteId holder, Cid block, std::uint64_t size) {
  if (block == object_ && delivered_root_ && delivered_root_->first == holder) {
    co_return std::exchange(delivered_root_, std::nullopt)->second;
  }
  Semaphore::Permit place;
  if (size > kSmallBlockSize) {
    Semaphore& places =
        storage_.large_fetches
            .try_emplace(holder, storage_.site.runtime, StorageContext::kBlocksInFlight)
            .first->second;
    place = co_await places.acquire();
  }
  pb::FetchBlock fetch;
  fetch.set_cid(block.binary());
  FOG_CO_ASSIGN(const auto reply,
                co_await storage_.site.rpc.call(holder, fetch, Bytes(), kFetchPatience));
  co_return reply.payload;
}

Error Holders::verdict(const Cid& block, const std::vector<Attempt>& attempts) const {
  const auto first_with = [&](auto matches) -> std::optional<std::string> {
    for (std::size_t index = 0; index < attempts.size(); ++index) {
      if (const Error& failure = attempts[index].failure; matches(failure.code())) {
        return fmt::format("{} ({})", storage_.site.cluster.name(holders_[index].site),
                           failure.message());
      }
    }
    return std::nullopt;
  };
  if (const auto holder = first_with([](Code code) { return code == Code::unavailable; })) {
    return unavailable("it is held by {}, which cannot be reached", *holder);
  }
  const auto damaged = first_with([](Code code) { return code != Code::not_found; });
  if (damaged && search_end_->code() == Code::not_found) {
    return failed("block {} is damaged at {}, and no site has a good copy", block.text(), *damaged);
  }
  return *search_end_;
}

}  // namespace fog
