#pragma once

#include <cstdint>
#include <set>

#include "fog/locator/locator.hpp"
#include "fog/proto/storage.pb.h"

namespace fog {

/// The reason for holding an object that was stored without a name.
constexpr std::string_view kPinned = "pin";

/// The objects of which this site has a complete copy. An object enters the catalog and the
/// Locator in one step, so no crash can leave it in only one of them.
class Catalog {
 public:
  Catalog(const SiteContext& site, Locator& locator);

  /// Before the loop runs. `announce_all` is for a Locator that has not heard of the objects.
  Status load(bool announce_all);

  Task<Result<bool>> contains(Cid object);

  /// Its large blocks must have been synced. It is durable after the Journal's next sync. Adding
  /// an object again changes nothing.
  Task<Status> add(Cid object, std::uint64_t size);

  /// A copy is a cache unless it is held, for any number of reasons. Both go into the Journal at
  /// once, with the caller's other changes, and repeating either is harmless.
  void hold(const Cid& object, std::string_view reason);
  void release(const Cid& object, std::string_view reason);

  void report(Figures& figures) const;

 private:
  Journal& journal_;
  Locator& locator_;
  pb::StoredTotals totals_;
  std::set<Cid> being_added_;
  Condition added_;
};

}  // namespace fog
