#include "fog/dht/kept_records.hpp"

#include <algorithm>

namespace fog::dht {

bool KeptRecords::add(const Cid& object, Record record) {
  std::vector<Record>& records = records_.slice(object)[object];
  const auto known = std::ranges::find(records, record.holder, &Record::holder);
  if (known == records.end()) {
    records.push_back(record);
    ++size_;
    return true;
  }
  return std::exchange(known->expires, std::max(known->expires, record.expires)) < record.expires;
}

std::vector<SiteId> KeptRecords::remove_if(const Cid& object,
                                           const std::function<bool(const Record&)>& matches) {
  std::vector<Record>& records = records_.slice(object)[object];
  std::vector<SiteId> removed;
  for (const Record& record : records) {
    if (matches(record)) {
      removed.push_back(record.holder);
    }
  }
  size_ -= std::erase_if(records, matches);
  if (records.empty()) {
    records_.slice(object).erase(object);
  }
  return removed;
}

std::vector<KeptRecords::Record> KeptRecords::records(const Cid& object, Instant now) const {
  const auto entry = records_.slice(object).find(object);
  if (entry == records_.slice(object).end()) {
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

}  // namespace fog::dht
