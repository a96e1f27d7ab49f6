#include "fog/storage/copy_source.hpp"

#include <algorithm>
#include <utility>

namespace fog {

CopySource::CopySource(StorageContext& storage, const Cid& object, std::shared_ptr<Trace> trace)
    : storage_(storage),
      object_(object),
      trace_(std::move(trace)),
      fetcher_(std::make_shared<BlockFetcher>(storage, BlockFetcher::Holders::located, trace_)),
      searched_(storage.site.runtime) {}

Task<Result<Bytes>> CopySource::fetch(WantedBlock block) {
  for (Attempts attempts;;) {
    std::vector<SiteId> open = candidates(attempts);
    if (open.empty() && exhausted()) {
      co_return explain_failure(block.cid, attempts);
    }
    if (open.empty()) {
      co_await search_further();
      continue;
    }
    const std::optional<SiteId> holder = co_await choose(std::move(open), attempts);
    if (!holder) {
      continue;
    }
    const int promise = is_likely(*holder) ? 1 : 0;
    likely_requests_ += promise;
    Result<Bytes> fetched = co_await fetcher_->fetch(*holder, object_, block.cid, block.size);
    likely_requests_ -= promise;
    if (fetched) {
      co_return fetched;
    }
    note_failure(*holder, fetched.error(), attempts);
  }
}

bool CopySource::is_likely(SiteId holder) const {
  return (holder != unrecorded_ || fetcher_->answers(holder)) &&
         !storage_.site.detector.is_silent(holder);
}

// While there are leads left, a holder that seems down is not worth its timeout. Once the search is
// exhausted, such holders are tried after all, and each holder that could not be reached gets a
// second try.
std::vector<SiteId> CopySource::candidates(Attempts& attempts) const {
  std::vector<SiteId> untried;
  std::vector<SiteId> last_resorts;
  for (const SiteId holder : holders_) {
    const auto& [count, failure] = attempts[holder];
    if (count == 0 && !storage_.site.detector.should_avoid(holder)) {
      untried.push_back(holder);
    } else if (count == 0 || (count == 1 && failure.code() == Code::unavailable)) {
      last_resorts.push_back(holder);
    }
  }
  return untried.empty() && exhausted() ? last_resorts : untried;
}

Task<std::optional<SiteId>> CopySource::choose(std::vector<SiteId> open, Attempts& attempts) {
  if (!has_met_silence_ || (open.size() == 1 && exhausted())) {
    co_return open.front();
  }
  Duration prompt{};
  for (const SiteId holder : open) {
    if (fetcher_->answers(holder)) {
      co_return holder;
    }
    prompt = std::max(prompt, 4 * storage_.site.detector.timeout(holder));
  }
  // While there are leads left, only a prompt answer is worth waiting for.
  const Instant deadline = exhausted() ? Instant::max() : storage_.site.runtime.now() + prompt;
  const BlockFetcher::Probed probed = co_await fetcher_->probe(std::move(open), deadline);
  for (const auto& [holder, failure] : probed.failed) {
    note_failure(holder, failure, attempts);
  }
  co_return probed.first_to_answer;
}

void CopySource::note_failure(SiteId holder, const Error& failure, Attempts& attempts) {
  attempts[holder] = {attempts[holder].count + 1, failure};
  has_met_silence_ = has_met_silence_ || failure.code() == Code::unavailable;
  search_->failed_at(holder);
}

Task<> CopySource::search_further() {
  if (std::exchange(searching_, true)) {
    co_await searched_.wait();
    co_return;
  }
  const Instant start = storage_.site.runtime.now();
  if (!search_) {
    search_ = storage_.locator.search(object_, Locator::Purpose::read, *trace_);
  }
  const Result<Lead> lead = co_await search_->next();
  trace_->lookup += storage_.site.runtime.now() - start;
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
    fetcher_->note_delivery(lead->holders.front(), object_, *lead->root_block);
  }
}

void CopySource::add(SiteId site) {
  if (site == storage_.site.self || std::ranges::count(holders_, site) > 0) {
    return;
  }
  holders_.push_back(site);
  if (exhausted()) {
    unrecorded_ = site;
  }
  if (storage_.site.detector.should_avoid(site)) {
    has_met_silence_ = true;
    search_->failed_at(site);
  }
}

Error CopySource::explain_failure(const Cid& block, const Attempts& attempts) const {
  const auto first_with = [&](auto matches) -> std::optional<std::string> {
    for (const SiteId holder : holders_) {
      if (const Error& failure = attempts.at(holder).failure; matches(failure.code())) {
        return fmt::format("{} ({})", storage_.site.cluster.name(holder), failure.message());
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
