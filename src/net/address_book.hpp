#pragma once

#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include <boost/asio/ip/address.hpp>
#include <boost/asio/ip/network_v6.hpp>

#include "fog/base/background_job.hpp"
#include "fog/cluster/cluster.hpp"

namespace fog {

using IpAddress = boost::asio::ip::address;

/// A block of addresses, such as 10.1.0.0/16.
class Subnet {
 public:
  /// An address alone is a block of one.
  static Result<Subnet> parse(const std::string& text);
  bool contains(const IpAddress& address) const;

 private:
  explicit Subnet(const boost::asio::ip::network_v6& network) : network_(network.canonical()) {}

  boost::asio::ip::network_v6 network_;  // IPv4 is mapped into IPv6.
};

/// The first address of `host`, preferring IPv4. It blocks, so it is for start-up.
Result<IpAddress> resolve_now(Runtime& runtime, const std::string& host);

/// The IP addresses of the cluster's sites. Host names are resolved in the background, and
/// refreshed periodically. The last answer is kept, since a site that is cut off may have no name
/// server.
class AddressBook {
 public:
  AddressBook(Runtime& runtime, const Cluster& cluster);

  /// Waits only if the host's name has not been looked up yet, and at most until the deadline.
  Task<Result<IpAddress>> find(SiteId site, Instant deadline);

  bool belongs_to_cluster(const IpAddress& address) const;

 private:
  void list_hosts();
  Task<Status> resolve_names();
  void remember(const std::string& host, std::vector<IpAddress> addresses);

  Runtime& runtime_;
  const Cluster& cluster_;
  std::map<std::string, std::vector<IpAddress>> by_host_;  // Empty for a name that has failed.
  std::multiset<IpAddress> all_;
  std::set<std::string> names_;  // The hosts that are not addresses.
  Condition resolved_;
  BackgroundJob resolving_;
};

}  // namespace fog
