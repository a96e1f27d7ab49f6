#include "fog/net/address_book.hpp"

#include <charconv>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>

#include "fog/net/local/sockets.hpp"

namespace fog {
namespace {

using Resolver = asio::ip::tcp::resolver;

constexpr Duration kRefreshInterval = 60s;
constexpr Duration kRetryInterval = 3s;

// Drops the scope, so that a link-local address matches on any interface.
asio::ip::address_v6 as_v6(const IpAddress& address) {
  return address.is_v6() ? asio::ip::address_v6(address.to_v6().to_bytes())
                         : asio::ip::make_address_v6(asio::ip::v4_mapped, address.to_v4());
}

// Sorted, so that a listener and those who dial it choose alike. IPv4 comes first.
std::vector<IpAddress> addresses_in(const Resolver::results_type& results) {
  std::set<IpAddress> addresses;
  for (const auto& result : results) {
    addresses.insert(result.endpoint().address());
  }
  return {addresses.begin(), addresses.end()};
}

}  // namespace

// Asio's make_network_v4 and _v6 refuse a bare address, and let a huge prefix length wrap around.
Result<Subnet> Subnet::parse(const std::string& text) {
  const std::size_t slash = text.find('/');
  SystemError error;
  const IpAddress address = asio::ip::make_address(text.substr(0, slash), error);
  const unsigned width = address.is_v4() ? 32 : 128;
  unsigned bits = width;
  bool valid = !error;
  if (slash != std::string::npos) {
    const char* end = text.data() + text.size();
    const auto [stop, failure] = std::from_chars(&text[slash + 1], end, bits);
    valid = valid && failure == std::errc() && stop == end && bits <= width;
  }
  if (!valid) {
    return bad_input("{:?} is not an IP address or a block such as 192.0.2.0/24", text);
  }
  return Subnet({as_v6(address), static_cast<unsigned short>(bits + (128 - width))});
}

bool Subnet::contains(const IpAddress& address) const {
  return asio::ip::network_v6(as_v6(address), network_.prefix_length()).canonical() == network_;
}

Result<IpAddress> resolve_now(Runtime& runtime, const std::string& host) {
  SystemError error;
  if (IpAddress literal = asio::ip::make_address(host, error); !error) {
    return literal;
  }
  const auto results = Resolver(runtime.context()).resolve(host, "", Resolver::flags(), error);
  if (error) {
    return failed("cannot resolve {}: {}", host, error.message());
  }
  return addresses_in(results).front();
}

AddressBook::AddressBook(Runtime& runtime, const Cluster& cluster)
    : runtime_(runtime),
      cluster_(cluster),
      resolved_(runtime),
      resolving_(runtime, {.name = "resolving host names"}, [this] { return resolve_names(); }) {
  list_hosts();
  cluster.on_change([this](const Cluster& /*before*/) { list_hosts(); });
}

void AddressBook::list_hosts() {
  std::set<std::string> hosts;
  for (const SiteId site : cluster_.sites()) {
    hosts.insert(cluster_.address(site).host);
  }
  for (auto known = by_host_.begin(); known != by_host_.end();) {
    if (hosts.contains(known->first)) {
      ++known;
    } else {
      remember(known->first, {});
      known = by_host_.erase(known);
    }
  }
  names_.clear();
  for (const std::string& host : hosts) {
    SystemError error;
    if (const IpAddress literal = asio::ip::make_address(host, error); !error) {
      remember(host, {literal});
    } else {
      names_.insert(host);
      resolving_.wake();
    }
  }
}

Task<Result<IpAddress>> AddressBook::find(SiteId site, Instant deadline) {
  const std::string host = cluster_.address(site).host;
  while (!by_host_.contains(host) && runtime_.now() < deadline) {
    co_await resolved_.wait(deadline);
  }
  const auto known = by_host_.find(host);
  if (known == by_host_.end() || known->second.empty()) {
    co_return unavailable("cannot resolve {}", host);
  }
  co_return known->second.front();
}

bool AddressBook::belongs_to_cluster(const IpAddress& address) const {
  if (address.is_v6() && address.to_v6().is_v4_mapped()) {
    return all_.contains(asio::ip::make_address_v4(asio::ip::v4_mapped, address.to_v6()));
  }
  return all_.contains(address);
}

Task<Status> AddressBook::resolve_names() {
  Resolver resolver(runtime_.context());
  Duration pause = kRefreshInterval;
  const std::set<std::string> names = names_;
  for (const std::string& name : names) {
    SystemError error;
    const auto results = co_await resolver.async_resolve(name, "", Resolver::flags(), into(error));
    if (!names_.contains(name)) {
      continue;
    }
    if (!error) {
      remember(name, addresses_in(results));
    } else if (by_host_[name].empty()) {
      pause = kRetryInterval;
    }
    resolved_.notify_all();
  }
  resolving_.wake_after(pause);
  co_return ok();
}

void AddressBook::remember(const std::string& host, std::vector<IpAddress> addresses) {
  for (const IpAddress& old : by_host_[host]) {
    all_.erase(all_.find(old));
  }
  all_.insert(addresses.begin(), addresses.end());
  by_host_[host] = std::move(addresses);
}

}  // namespace fog
