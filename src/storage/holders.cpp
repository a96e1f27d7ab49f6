#include "fog/storage/holders.hpp"

#include <algorithm>
#include <utility>

#include <spdlog/spdlog.h>

#include "fog/storage/dag.hpp"

namespace fog {
namespace {

// A holder that falls silent is given up much sooner. This is for one that answers pings alone.
constexpr Duration kFetchTimeout = 10min;

using ProbeAnswer = std::pair<std::size_t, Status>;

Task<ProbeAnswer> call_on(Rpc& rpc, SiteId site, std::size_t index) {
  const pb::Ping ping;
  const Reply<pb::Ping> reply = co_await rpc.call(site, ping);
  co_return ProbeAnswer(index, status_of(reply));
}

Task<> send_doubt(Rpc& rpc, SiteId holder, Cid object) {
  pb::DoubtCopy doubt;
  doubt.set_object(object.binary());
  co_await rpc.call(holder, doubt);
}

}  // namespace

void tell_of_damage(const SiteContext& site, SiteId holder, const Cid& object) {
  site.runtime.spawn(send_doubt(site.rpc, holder, object));
}

Task<bool> is_block(Runtime& runtime, Cid cid, Bytes block) {
  const auto check = [&] { return cid.names(block.view()); };
  if (block.size() <= kSmallBlockSize) {
    co_return check();
  }
  co_return co_await runtime.offload(check);
}

Task<Status> read_copy_at(const SiteContext& site, SiteId holder, Cid object) {
  for (std::vector<Cid> unread{object}; !unread.empty();) {
    const Cid block = unread.back();
    unread.pop_back();
    pb::FetchBlock fetch;
    fetch.set_cid(block.binary());
    FOG_CO_ASSIGN(const auto reply, co_await site.rpc.call(holder, fetch, Bytes(), kFetchTimeout));
    const bool intact = co_await is_block(site.runtime, block, reply.payload);
    if (!intact) {
      co_return failed("the bytes that it sent do not match the hash");
    }
    if (!block.is_leaf()) {
      FOG_CO_ASSIGN(const std::vector<DagLink> links, parse_node(reply.payload.view()));
      for (const DagLink& link : links) {
        unread.push_back(link.cid);
      }
    }
  }
  co_return ok();
}

Holders::Holders(StorageContext& storage, const Cid& object)
    : storage_(storage), object_(object), searched_(storage.site.runtime) {}

Task<Result<Bytes>> Holders::fetch(Cid block, std::uint64_t size) {
  for (std::vector<Attempt> attempts;;) {
    attempts.resize(holders_.size());
    if (!candidates(attempts).empty()) {
      const std::optional<std::size_t> holder = co_await choose(attempts);
      if (!holder) {
        continue;
      }
      const int promise = is_likely(holders_[*holder]) ? 1 : 0;
      promising_ += promise;
      Result<Bytes> fetched = co_await fetch_from(*holder, block, size);
      promising_ -= promise;
      if (fetched) {
        holders_[*holder].answers = true;
        co_return fetched;
      }
      note_failure(*holder, fetched.error(), attempts[*holder]);
    } else if (exhausted()) {
      co_return verdict(block, attempts);
    } else {
      co_await search_further();
    }
  }
}

bool Holders::is_likely(const Holder& holder) const {
  return (holder.is_recorded || holder.answers) &&
         !storage_.site.rpc.health().is_silent(holder.site);
}

// While there are leads left, a holder that seems down is not worth its timeout. After that it is
// the last hope, and so is one more try at each that could not be reached.
std::vector<std::size_t> Holders::candidates(const std::vector<Attempt>& attempts) const {
  std::vector<std::size_t> untried;
  std::vector<std::size_t> last_hopes;
  for (std::size_t index = 0; index < attempts.size(); ++index) {
    const auto& [count, failure] = attempts[index];
    if (count == 0 && !storage_.site.rpc.presumed_down(holders_[index].site)) {
      untried.push_back(index);
    } else if (count == 0 || (count == 1 && failure.code() == Code::unavailable)) {
      last_hopes.push_back(index);
    }
  }
  return untried.empty() && exhausted() ? last_hopes : untried;
}

Task<std::optional<std::size_t>> Holders::choose(std::vector<Attempt>& attempts) {
  std::vector<std::size_t> open = candidates(attempts);
  if (!wary_ || (open.size() == 1 && exhausted())) {
    co_return open.front();
  }
  for (const std::size_t index : open) {
    if (holders_[index].answers) {
      co_return index;
    }
  }
  co_return co_await probe_all(std::move(open), attempts);
}

// Gives the first to answer. While there are leads left, it waits only for a prompt one.
Task<std::optional<std::size_t>> Holders::probe_all(std::vector<std::size_t> called,
                                                    std::vector<Attempt>& attempts) {
  const SiteContext& site = storage_.site;
  Race<ProbeAnswer> answers(site.runtime);
  Duration timeout{};
  for (const std::size_t index : called) {
    answers.start(call_on(site.rpc, holders_[index].site, index));
    timeout = std::max(timeout, 4 * site.rpc.health().timeout(holders_[index].site));
  }
  const Instant deadline = exhausted() ? Instant::max() : site.runtime.now() + timeout;
  while (!called.empty()) {
    std::optional<ProbeAnswer> answer = co_await answers.next(deadline);
    if (!answer) {
      answer = ProbeAnswer(called.back(), unavailable("no prompt answer"));
    }
    const auto& [index, status] = *answer;
    if (status) {
      holders_[index].answers = true;
      co_return index;
    }
    if (std::erase(called, index) > 0) {
      note_failure(index, status.error(), attempts[index]);
    }
  }
  co_return std::nullopt;
}

void Holders::note_failure(std::size_t holder, const Error& failure, Attempt& attempt) {
  attempt = {attempt.count + 1, failure};
  if (failure.code() == Code::unavailable) {
    wary_ = true;
    holders_[holder].answers = false;
  } else if ((failure.code() == Code::failed || holders_[holder].answers) &&
             !std::exchange(holders_[holder].is_told, true)) {
    tell_of_damage(storage_.site, holders_[holder].site, object_);
  }
  search_->failed_at(holders_[holder].site);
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
    holders_.push_back({.site = site, .is_recorded = !exhausted()});
    if (storage_.site.rpc.presumed_down(site)) {
      wary_ = true;
      search_->failed_at(site);
    }
  }
}

Task<Result<Bytes>> Holders::fetch_from(std::size_t holder, Cid block, std::uint64_t size) {
  Runtime& runtime = storage_.site.runtime;
  const SiteId site = holders_[holder].site;
  const std::string& name = storage_.site.cluster.name(site);
  if (!holders_[holder].in_trace) {
    holders_[holder].in_trace = trace_.sources.size();
    holders_[holder].first_request = runtime.now();
    trace_.sources.push_back({.site = name});
  }

  Result<Bytes> fetched = co_await request(site, block, size);
  if (fetched) {
    const bool intact = co_await is_block(runtime, block, *fetched);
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
                co_await storage_.site.rpc.call(holder, fetch, Bytes(), kFetchTimeout));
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
