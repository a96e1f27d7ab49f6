#include "fog/dht/kept_records.hpp"

#include <algorithm>

namespace fog::dht {

bool KeptRecords::add(const Cid& object, Record record) {
  std::vector<Record>& records = records_[object];
  const auto known = std::ranges::find(records, record.holder, &Record::holder);
  if (known == records.end()) {
    records.push_back(record);
    ++size_;
    return true;
  }
  return std::exchange(known->expires, std::max(known->expires, record.expires)) < record.expires;
}

bool KeptRecords::remove(const Cid& object, SiteId holder) {
  const auto entry = records_.find(object);
  if (entry == records_.end()) {
    return false;
  }
  const std::size_t removed =
      std::erase_if(entry->second, [&](const Record& record) { return record.holder == holder; });
  if (entry->second.empty()) {
    records_.erase(entry);
  }
  size_ -= removed;
  return removed > 0;
}

std::vector<std::pair<Cid, SiteId>> KeptRecords::expire(Instant now) {
  std::vector<std::pair<Cid, SiteId>> expired;
  for (const auto& [object, records] : records_) {
    for (const Record& record : records) {
      if (record.expires <= now) {
        expired.emplace_back(object, record.holder);
      }
    }
  }
  for (const auto& [object, holder] : expired) {
    remove(object, holder);
  }
  return expired;
}

std::vector<KeptRecords::Record> KeptRecords::records(const Cid& object, Instant now) const {
  const auto entry = records_.find(object);
  if (entry == records_.end()) {
    return {};
  }
  std::vector<Record> live = entry->second;
  std::erase_if(live, [&](const Record& record) { return record.expires <= now; });
  return live;
}

std::vector<SiteId> KeptRecords::holders(const Cid& object, Instant now) const {
  std::vector<SiteId> found;
  for (const Record& record : records(object, now)) {
    found.push_back(record.holder);
  }
  return found;
}

std::vector<Cid> KeptRecords::objects() const {
  std::vector<Cid> found;
  found.reserve(records_.size());
  for (const auto& [object, records] : records_) {
    found.push_back(object);
  }
  return found;
}

}  // namespace fog::dht
