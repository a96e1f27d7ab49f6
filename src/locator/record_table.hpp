#pragma once

#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "fog/cluster/cluster.hpp"
#include "fog/locator/cid_map.hpp"

namespace fog {

/// `holder` has a copy. A server knows that through `via`: a site that reports to it, or itself.
struct Record {
  SiteId holder = 0;
  SiteId via = 0;

  bool operator==(const Record&) const = default;
};

/// What a server says of an object.
struct ServerAnswer {
  std::vector<Record> records;
  /// Every copy in the cluster lies behind one of these records. With no records, this is an
  /// authoritative negative answer.
  bool is_authoritative = false;
};

/// One server's records, in memory: at most one for each object and `via`. Of an object's holders
/// it names one to its parent, and stays with that one until it goes or is demoted.
class RecordTable {
 public:
  enum class Change {
    none,
    records,       ///< Only this server's records changed.
    named_holder,  ///< The parent has to be told, too.
  };

  /// Sets what is known through `via`. No holder means no copy there.
  Change set(const Cid& object, SiteId via, std::optional<SiteId> holder);

  /// Names another holder than `holder`, if there is one.
  Change demote(const Cid& object, SiteId holder);

  /// The named record comes first.
  std::vector<Record> records(const Cid& object) const;
  std::optional<SiteId> named_holder(const Cid& object) const;

  /// Visits the objects that have a record, as CidMap::scan does.
  Task<> scan(Runtime& runtime, CidVisitor visit) const {
    return named_.scan(runtime, std::move(visit));
  }
  std::size_t record_count() const { return record_count_; }

 private:
  // Most objects have one record, which then takes a few bytes beside its key and no allocation.
  CidMap<Record> named_;
  boost::unordered_flat_map<Cid, std::vector<Record>> others_;
  std::size_t record_count_ = 0;
};

}  // namespace fog
