#include "fog/buckets/strict/receipts.hpp"

#include <algorithm>

namespace fog::buckets {
namespace {

constexpr std::size_t kRememberedTokens = 8192;

}  // namespace

Receipts::Receipts(Replica& replica) : replica_(replica) {
  replica.observe_receipts(std::bind_front(&Receipts::note, this));
}

bool Receipts::is_new(std::uint64_t token, std::uint64_t base) const {
  const std::uint64_t head = replica_.head().number();
  if (base >= head) {
    return true;
  }
  // A restart or a copy of the names moves the head past receipts that were never seen here.
  if (last_ != head || head - base > tokens_.size()) {
    return false;
  }
  const auto since = tokens_.end() - static_cast<std::ptrdiff_t>(head - base);
  return std::find(since, tokens_.end(), token) == tokens_.end();
}

const Receipts::Awaited& Receipts::await(std::uint64_t token) {
  return awaited_[token] = {.looked_up_to = replica_.head().number()};
}

void Receipts::note(const pb::LogEntry& entry) {
  const pb::Receipt& receipt = entry.receipt();
  if (receipt.number() != last_ + 1) {
    tokens_.clear();
  } else if (tokens_.size() == kRememberedTokens) {
    tokens_.pop_front();
  }
  tokens_.push_back(receipt.token());
  last_ = receipt.number();
  last_site_ = entry.stamp().site();
  for (auto& [token, awaited] : awaited_) {
    if (token == receipt.token()) {
      awaited.verdict = receipt.verdict();
    } else if (receipt.number() == awaited.looked_up_to + 1) {
      ++awaited.looked_up_to;
    }
  }
}

}  // namespace fog::buckets
