#pragma once

#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include "fog/base/time.hpp"
#include "fog/cluster/cluster.hpp"
#include "fog/locator/cid_map.hpp"

namespace fog::dht {

/// The provider records that one site keeps, in memory: one for each object and holder.
class KeptRecords {
 public:
  struct Record {
    SiteId holder = 0;
    Instant expires;
  };

  /// Whether anything changed. A record's life is never shortened.
  bool add(const Cid& object, Record record);
  /// Gives the holders of the records that it removed.
  std::vector<SiteId> remove_if(const Cid& object,
                                const std::function<bool(const Record&)>& matches);

  /// Both leave out those that have expired.
  std::vector<Record> records(const Cid& object, Instant now) const;
  std::vector<SiteId> holders(const Cid& object, Instant now) const;

  /// Visits the objects that have a record, as CidMap::scan does.
  Task<> scan(Runtime& runtime, CidVisitor visit) const {
    return records_.scan(runtime, std::move(visit));
  }
  std::size_t size() const { return size_; }

 private:
  CidMap<std::vector<Record>> records_;
  std::size_t size_ = 0;
};

}  // namespace fog::dht
