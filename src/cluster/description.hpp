#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fog/treegen/topology/graph.hpp"

namespace fog {

/// A site's index in its Cluster. It is for memory only: the wire and the disk carry names. An id
/// stands for one name for good, also after that site has been removed.
using SiteId = std::uint16_t;

/// Where a site listens.
struct Address {
  std::string host;  ///< A name, or an IPv4 or IPv6 address.
  std::uint16_t rpc_port = 0;
  std::uint16_t dns_port = 0;

  bool operator==(const Address&) const = default;
};

/// "host:port", with brackets around an IPv6 address.
std::string format_endpoint(std::string_view host, std::uint16_t port);

/// The content of a cluster.toml, unchecked. A change makes a new one, of the next generation.
struct Description {
  enum class Standing {
    member,
    leaving,  ///< Still a member, which is handing over what it holds.
    removed,  ///< Only its links remain, since they may still carry the others' packets.
  };

  struct Member {
    Address address;
    std::optional<SiteId> parent;
    Standing standing = Standing::member;
    std::optional<SiteId> heir;  ///< Who was chosen to take over from a leaving site.
    std::string key;             ///< The public key that its certificate must have.
    std::string certificate;     ///< Set by a renewal, for the site to use from then on.
  };

  std::uint64_t generation = 1;
  std::string signature;  ///< The CA's, of all the rest.
  Graph graph;
  std::vector<Member> members;  ///< One for each site of the graph.
};

}  // namespace fog
