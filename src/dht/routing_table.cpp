#include "fog/dht/routing_table.hpp"

#include <algorithm>

#include "fog/dht/parameters.hpp"

namespace fog::dht {
namespace {

// The pace at which a bucket checks on its contacts, however many strangers call.
constexpr Duration kPingInterval = 10s;

template <typename Entries>
auto find_site(Entries& entries, SiteId site) {
  return std::find_if(entries.begin(), entries.end(),
                      [site](const auto& entry) { return entry.contact.site == site; });
}

template <typename Entries>
bool erase_site(Entries& entries, SiteId site) {
  const auto entry = find_site(entries, site);
  if (entry == entries.end()) {
    return false;
  }
  entries.erase(entry);
  return true;
}

}  // namespace

RoutingTable::Bucket& RoutingTable::bucket_for(Key key) {
  const auto index = static_cast<std::size_t>(shared_bits(own_, key));
  if (index >= buckets_.size()) {
    buckets_.resize(index + 1);
  }
  return buckets_[index];
}

std::optional<Contact> RoutingTable::heard_from(Contact contact, Instant now) {
  if (contact.key == own_) {
    return std::nullopt;
  }
  Bucket& bucket = bucket_for(contact.key);
  std::vector<Entry>& entries = bucket.entries;
  erase_site(entries, contact.site);
  erase_site(bucket.spares, contact.site);
  if (entries.size() == kBucketSize) {
    const auto weakest = std::ranges::min_element(entries, {}, &Entry::standing);
    if (weakest->standing != Standing::alive) {
      entries.erase(weakest);
    }
  }
  if (entries.size() < kBucketSize) {
    entries.push_back({contact, Standing::alive, now});
    return std::nullopt;
  }

  if (bucket.spares.size() == kBucketSize) {
    bucket.spares.erase(bucket.spares.begin());
  }
  bucket.spares.push_back({contact, Standing::alive, now});
  if (now < entries.front().seen + kTrustedFor || now < bucket.next_ping) {
    return std::nullopt;
  }
  bucket.next_ping = now + kPingInterval;
  return entries.front().contact;
}

void RoutingTable::heard_of(Contact contact) {
  if (contact.key == own_) {
    return;
  }
  std::vector<Entry>& entries = bucket_for(contact.key).entries;
  if (entries.size() < kBucketSize && find_site(entries, contact.site) == entries.end()) {
    entries.insert(entries.begin(), {.contact = contact});
  }
}

void RoutingTable::failed(Contact contact) {
  Bucket& bucket = bucket_for(contact.key);
  erase_site(bucket.spares, contact.site);
  const auto entry = find_site(bucket.entries, contact.site);
  if (entry == bucket.entries.end()) {
    return;
  }
  entry->standing = Standing::failed;
  if (!bucket.spares.empty()) {
    bucket.entries.erase(entry);
    const Entry& spare = bucket.spares.back();
    bucket.entries.insert(std::ranges::upper_bound(bucket.entries, spare.seen, {}, &Entry::seen),
                          spare);
    bucket.spares.pop_back();
  }
}

void RoutingTable::remove(Contact contact) {
  failed(contact);
  erase_site(bucket_for(contact.key).entries, contact.site);
}

// Buckets cover disjoint subtrees, so they can be taken whole: first those at whose bit the target
// differs from our key, from the top bit down, and then the others from the bottom up.
std::vector<Contact> RoutingTable::closest(Key target, std::size_t count) const {
  std::vector<Contact> found;
  const auto take = [&](std::size_t index, bool differing) {
    const bool differs = (distance(own_, target) << index) >> (kKeyBits - 1) != 0;
    if (count == 0 || differs != differing) {
      return;
    }
    std::vector<Entry> entries = buckets_[index].entries;
    std::sort(entries.begin(), entries.end(), [target](const Entry& a, const Entry& b) {
      return distance(a.contact.key, target) < distance(b.contact.key, target);
    });
    for (auto entry = entries.begin(); entry != entries.end() && count > 0; ++entry) {
      found.push_back(entry->contact);
      count -= entry->standing == Standing::failed ? 0 : 1;
    }
  };
  const std::size_t depth = std::min<std::size_t>(buckets_.size(), kKeyBits);
  for (std::size_t index = 0; index < depth; ++index) {
    take(index, true);
  }
  for (std::size_t index = depth; index > 0; --index) {
    take(index - 1, false);
  }
  return found;
}

std::size_t RoutingTable::count_closer(Key target, Key key) const {
  std::size_t count = 0;
  for (const Bucket& bucket : buckets_) {
    count += std::ranges::count_if(bucket.entries, [&](const Entry& entry) {
      return entry.standing == Standing::alive &&
             distance(entry.contact.key, target) < distance(key, target);
    });
  }
  return count;
}

std::vector<Contact> RoutingTable::contacts() const {
  return closest(own_, size());
}

std::size_t RoutingTable::size() const {
  std::size_t count = 0;
  for (const Bucket& bucket : buckets_) {
    count += bucket.entries.size();
  }
  return count;
}

void RoutingTable::looked_up(Key target, Instant now) {
  if (target != own_) {
    bucket_for(target).looked_up = now;
  }
}

std::vector<int> RoutingTable::idle_buckets(Instant since) const {
  const std::vector<Contact> neighbours = closest(own_, kBucketSize);
  std::vector<int> idle;
  if (neighbours.size() >= kBucketSize) {
    for (int index = 0; index <= shared_bits(own_, neighbours.back().key); ++index) {
      if (buckets_[index].looked_up < since) {
        idle.push_back(index);
      }
    }
  }
  return idle;
}

}  // namespace fog::dht
