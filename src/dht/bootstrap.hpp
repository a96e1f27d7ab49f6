#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "fog/dht/node.hpp"

namespace fog::dht {

/// Fills a node's routing table, from the seeds and the contacts of its last run, and keeps it
/// fresh. It tries again for as long as the node is no member or nobody answers.
class Bootstrap {
 public:
  /// `on_joined` is called once.
  Bootstrap(Node& node, std::function<void()> on_joined);

  /// Reads the stored contacts, before the loop runs, and starts joining.
  Status start();

  bool joined() const { return joined_; }
  /// Whether the table has been filled, in this run or an earlier one.
  bool knows_network() const { return joined_ || restored_; }

  /// Ends the pause between two attempts to join.
  void hurry() { retry_now_.notify_one(); }
  /// Returns at once if it knows the network, and otherwise when an attempt to join has ended.
  Task<> ready();

 private:
  Task<> run();
  Task<bool> join();
  Task<bool> look_up(Key target, std::size_t width);
  std::vector<Contact> neighbours();
  Task<> refresh_buckets(Instant idle_since);
  void add_listed_sites(std::size_t count);
  void store_contacts();

  Node& node_;
  SiteContext site_;
  std::function<void()> on_joined_;
  bool restored_ = false;
  bool joined_ = false;
  std::size_t sites_listed_ = 0;
  Condition retry_now_;
  Condition attempt_ended_;
};

}  // namespace fog::dht
