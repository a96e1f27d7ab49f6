#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "fog/base/time.hpp"
#include "fog/dht/key.hpp"

namespace fog::dht {

/// One site's k-buckets. A contact that answers is never pushed out by a newer one, and one that
/// fails stays until another can take its place, so an outage does not empty the table.
class RoutingTable {
 public:
  /// A contact that was heard from more recently than this is not pinged to make room.
  static constexpr Duration kTrustedFor = 15min;

  explicit RoutingTable(Key own) : own_(own) {}

  /// `contact` sent a request or a reply. If its bucket is full of live contacts it waits as a
  /// spare, and the result may be the least recently seen of those: ping it, and report back.
  std::optional<Contact> heard_from(Contact contact, Instant now);
  /// Someone named `contact`. It takes only a free place, until a live contact needs that.
  void heard_of(Contact contact);
  /// `contact` did not answer. The newest spare, if there is one, replaces it.
  void failed(Contact contact);
  /// `contact` has left the cluster.
  void remove(Contact contact);

  /// Closest first, up to the `count`th that has not failed. The failed ones among them are
  /// included: they may have records, so a lookup has to know that it missed them.
  std::vector<Contact> closest(Key target, std::size_t count) const;
  /// How many contacts that are known to be alive are closer to `target` than `key` is.
  std::size_t count_closer(Key target, Key key) const;
  std::vector<Contact> contacts() const;
  std::size_t size() const;

  void looked_up(Key target, Instant now);
  /// The buckets that have seen no lookup from `since` on, among those that reach beyond what a
  /// lookup of the site's own key covers.
  std::vector<int> idle_buckets(Instant since) const;

 private:
  enum class Standing { failed, rumoured, alive };  // In the order in which they give way.
  struct Entry {
    Contact contact;
    Standing standing = Standing::rumoured;
    Instant seen;
  };
  struct Bucket {
    std::vector<Entry> entries;  // Least recently seen first, as are the spares.
    std::vector<Entry> spares;
    Instant looked_up = Instant::min();
    Instant next_ping = Instant::min();
  };

  Bucket& bucket_for(Key key);

  Key own_;
  std::vector<Bucket> buckets_;  // By the bits shared with `own_`, as far as any is in use.
};

}  // namespace fog::dht
