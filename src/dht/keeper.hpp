#pragma once

#include <cstddef>
#include <deque>
#include <string>
#include <string_view>

#include "fog/base/background_job.hpp"
#include "fog/dht/kept_records.hpp"
#include "fog/dht/node.hpp"

namespace fog::dht {

/// Adds one record to a request. A `lifetime` of zero withdraws the record.
void add_record(pb::DhtStore& request, const Cid& object, const std::string& holder,
                Duration lifetime);

/// Keeps the records that holders send here: on disk, until they expire or are withdrawn.
class Keeper {
 public:
  Keeper(Node& node, KeptRecords& records, std::size_t keepers);

  /// Loads the records, before the loop runs.
  Status start();

  /// Sends `joiner`, in the background, the records that it should keep. They stay here too.
  void hand_over(Contact joiner);
  std::size_t hand_overs_left() const { return joiners_.size(); }

  /// Drops, in the background, the records of holders that have left the cluster.
  void forget_removed_holders() const { sweeping_.wake(); }

 private:
  Task<Reply<pb::DhtStore>> on_store(SiteId caller, Message<pb::DhtStore> request);
  Status load(std::string_view key, std::string_view value);
  void keep(const Cid& object, SiteId holder, Duration lifetime);
  std::string row_of(const Cid& object, SiteId holder) const;
  Task<Status> sweep();
  Task<Status> serve_joiners();
  Task<Status> send_records(Contact joiner);
  bool should_keep(Contact joiner, const Cid& object);

  Node& node_;
  SiteContext site_;
  KeptRecords& records_;
  std::size_t keepers_;
  std::deque<Contact> joiners_;  // The first is being served.
  BackgroundJob sweeping_;
  BackgroundJob handing_over_;
};

}  // namespace fog::dht
