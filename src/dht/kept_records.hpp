#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "fog/base/cid.hpp"
#include "fog/base/time.hpp"
#include "fog/cluster/cluster.hpp"

namespace fog::dht {

/// The provider records that one site keeps, in memory: one for each object and holder.
class KeptRecords {
 public:
  struct Record {
    SiteId holder = 0;
    Instant expires;
  };

  /// Both say whether anything changed. A record's life is never shortened by `add`.
  bool add(const Cid& object, Record record);
  bool remove(const Cid& object, SiteId holder);
  /// Removes those that have expired, and gives them.
  std::vector<std::pair<Cid, SiteId>> expire(Instant now);

  /// Both leave out those that have expired.
  std::vector<Record> records(const Cid& object, Instant now) const;
  std::vector<SiteId> holders(const Cid& object, Instant now) const;

  std::vector<Cid> objects() const;
  std::size_t size() const { return size_; }

 private:
  boost::unordered_flat_map<Cid, std::vector<Record>> records_;
  std::size_t size_ = 0;
};

}  // namespace fog::dht
