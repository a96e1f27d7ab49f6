#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/lab/network_namespace.hpp"
#include "fog/lab/routes.hpp"

namespace fog::lab {

class DelayLine;

/// Where delay and loss come from.
enum class Emulation {
  netem,      ///< The kernel's netem on every link, which also sets the rate.
  userspace,  ///< A DelayLine, with tbf on every link for the rate.
};

/// A topology made of one network namespace per site and one veth pair per link, with the kernel
/// forwarding along Routes. Site `i` has the address `host_of(i)`. Nothing of it is visible from
/// the host or from another network, and nothing outlives this process. For one thread.
class EmulatedNetwork {
 public:
  /// Says why not, if this machine or user cannot have that emulation.
  static Status available(Emulation emulation);

  static Result<EmulatedNetwork> create(std::shared_ptr<const Routes> routes, Emulation emulation,
                                        std::uint64_t seed);
  EmulatedNetwork(EmulatedNetwork&& other) noexcept;
  ~EmulatedNetwork();

  const Routes& routes() const { return *routes_; }
  const NetworkNamespace& site(std::size_t index) const { return sites_[index]; }

  /// Changes the impairments and the routing to those of `routes`, which are over the same graph.
  Status set_routes(std::shared_ptr<const Routes> routes);

  /// What each lane has carried so far, headers included.
  Result<std::vector<std::uint64_t>> lane_bytes() const;

 private:
  EmulatedNetwork(std::shared_ptr<const Routes> routes, Emulation emulation);
  Status add_site();
  Status lay_links(std::size_t site) const;
  Status bring_up(std::size_t site) const;
  Status start_delay_line(std::uint64_t seed);
  /// Applies whatever differs from `before`, or everything if that is null.
  Status apply_routes(std::size_t site, const Routes* before) const;

  std::shared_ptr<const Routes> routes_;
  Emulation emulation_;
  std::vector<std::vector<Lane>> lanes_from_;
  std::vector<NetworkNamespace> sites_;
  std::unique_ptr<DelayLine> delay_line_;
};

}  // namespace fog::lab
