#include "fog/sim/internet.hpp"

#include <algorithm>

namespace fog {

Internet::Internet(World& world, const Cluster& cluster)
    : world_(world),
      cluster_(cluster),
      hosts_(cluster.size()),
      wires_(cluster.graph().links.size()),
      costs_(cluster.graph()) {}

void Internet::extend(const Cluster& larger) {
  cluster_ = larger;
  hosts_.resize(larger.size());
  wires_.resize(larger.graph().links.size());
  route_by(larger.graph());
}

std::size_t Internet::direction(std::size_t link, std::size_t from) const {
  return cluster_.graph().links[link].from == from ? 0 : 1;
}

const Internet::Wire& Internet::wire(std::size_t link, SiteId from) const {
  return wires_[link][direction(link, from)];
}

void Internet::set_loss(std::size_t link, SiteId from, double loss) {
  wires_[link][direction(link, from)].loss = loss;
  repaired();
}

void Internet::set_delay(std::size_t link, SiteId from, Duration delay) {
  wires_[link][direction(link, from)].delay = delay;
}

void Internet::route_by(Graph costs) {
  costs_ = std::move(costs);
  routes_to_.clear();
  repaired();
}

void Internet::block(SiteId from, SiteId to) {
  blocked_.emplace(from, to);
}

void Internet::partition(const std::vector<SiteId>& side) {
  for (SiteId outside = 0; outside < cluster_.size(); ++outside) {
    if (std::ranges::find(side, outside) != side.end()) {
      continue;
    }
    for (const SiteId inside : side) {
      block(inside, outside);
      block(outside, inside);
    }
  }
}

void Internet::heal() {
  blocked_.clear();
  for (std::array<Wire, 2>& link : wires_) {
    link[0].loss = link[1].loss = 0;
  }
  repaired();
}

void Internet::set_powered(SiteId site, bool powered) {
  hosts_[site].powered = powered;
  repaired();
}

void Internet::repaired() {
  for (const std::function<void()>& retry : std::exchange(stalled_, {})) {
    retry();
  }
}

std::vector<Internet::Hop> Internet::route(SiteId from, SiteId to) {
  auto paths = routes_to_.find(to);
  if (paths == routes_to_.end()) {
    paths = routes_to_.emplace(to, shortest_paths(costs_, to)).first;
  }
  std::vector<Hop> hops;
  for (std::size_t at = from; at != to;) {
    const std::size_t link = paths->second.link[at];
    hops.push_back({link, direction(link, at)});
    const Graph::Link& ends = cluster_.graph().links[link];
    at = ends.from == at ? ends.to : ends.from;
  }
  return hops;
}

bool Internet::is_open(SiteId from, SiteId to) {
  return is_powered(to) && !blocked_.contains({from, to}) &&
         std::ranges::none_of(route(from, to), [&](const Hop& hop) {
           return wires_[hop.link][hop.direction].loss >= 1;
         });
}

bool Internet::connects(SiteId a, SiteId b) {
  return is_open(a, b) && is_open(b, a);
}

// Every link on the route is booked from now, not from when the packet would reach it. That shares
// a busy link fairly, and never makes a packet wait for another packet that is still far away.
std::optional<Internet::Passage> Internet::carry(SiteId from, SiteId to, std::size_t size) {
  if (!is_powered(to) || blocked_.contains({from, to})) {
    return std::nullopt;
  }
  Instant departure = world_.now();
  double latency_ms = 0;
  for (const Hop& hop : route(from, to)) {
    const Graph::Link& link = cluster_.graph().links[hop.link];
    Wire& wire = wires_[hop.link][hop.direction];
    if (world_.chance(wire.loss)) {
      return std::nullopt;
    }
    const double bytes_per_ms = link.bandwidth_mbps.value_or(kDefaultBandwidthMbps) * 125;
    wire.bytes_carried += size;
    wire.busy_until =
        std::max(wire.busy_until, world_.now()) + from_ms(static_cast<double>(size) / bytes_per_ms);
    departure = std::max(departure, wire.busy_until);
    latency_ms += link.latency_ms + to_ms(wire.delay);
  }
  return Passage{departure, departure + from_ms(latency_ms) + world_.up_to(jitter_)};
}

}  // namespace fog
