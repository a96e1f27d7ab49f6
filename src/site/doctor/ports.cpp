#include "fog/site/doctor/ports.hpp"

#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <map>

#include <boost/asio/ip/basic_endpoint.hpp>
#include <boost/asio/ip/tcp.hpp>

#include "fog/base/system_runtime.hpp"
#include "fog/net/address_book.hpp"
#include "fog/site/ports.hpp"

namespace fog::doctor {
namespace {

struct Port {
  std::string purpose;
  Binding binding;
  int type = SOCK_STREAM;
  std::string how_to_move;
};

std::vector<Port> ports_of(const CheckedSite& checked) {
  const SiteSettings& settings = checked.settings;
  const Address& own = checked.address();
  const std::string& host = bound_host(settings, own);
  const std::string move = "give the site another address with 'fog site move'";
  std::vector<Port> ports{{"RPC", {host, own.rpc_port}, SOCK_STREAM, move},
                          {"DNS", {host, own.dns_port}, SOCK_STREAM, move},
                          {"DNS over UDP", {host, own.dns_port}, SOCK_DGRAM, move}};
  if (settings.s3.enabled) {
    ports.push_back(
        {"S3", s3_binding(settings, own), SOCK_STREAM, "set s3_listen or s3_port in site.toml"});
  }
  if (settings.monitor.enabled) {
    ports.push_back({"the monitor", monitor_binding(settings, own), SOCK_STREAM,
                     "set monitor_listen or monitor_port in site.toml"});
  }
  return ports;
}

// Gives errno, or 0. It never listens, so nobody can connect by mistake.
int try_binding(const IpAddress& address, const Port& port) {
  const boost::asio::ip::tcp::endpoint endpoint(address, port.binding.port);
  const Fd socket(::socket(endpoint.protocol().family(), port.type | SOCK_CLOEXEC, 0));
  const int reuse = port.type == SOCK_STREAM ? 1 : 0;
  const bool bound =
      socket && ::setsockopt(socket.get(), SOL_SOCKET, SO_REUSEADDR, &reuse, sizeof reuse) == 0 &&
      ::bind(socket.get(), endpoint.data(), static_cast<socklen_t>(endpoint.size())) == 0;
  return bound ? 0 : errno;
}

std::optional<Finding> check_port(const Port& port, const IpAddress& address, bool is_running) {
  const int failure = try_binding(address, port);
  const std::string what = fmt::format(
      "{}, for {}", format_endpoint(address.to_string(), port.binding.port), port.purpose);
  if (is_running && failure == 0) {
    return Finding{"ports", Level::warning, "the site is not listening on " + what,
                   "The site is starting, or must be restarted to apply a changed setting."};
  }
  if (failure == 0 || (is_running && (failure == EADDRINUSE || failure == EACCES))) {
    return std::nullopt;
  }
  std::string first = "Give this host that address, or behind a NAT set listen = \"0.0.0.0\"";
  if (failure == EADDRINUSE) {
    first = fmt::format("Stop the program that 'ss -lntup sport = :{}' shows", port.binding.port);
  } else if (failure == EACCES) {
    first = "Let the site bind ports below 1024, with CAP_NET_BIND_SERVICE";
  }
  return Finding{"ports", Level::problem,
                 fmt::format("cannot listen on {}: {}", what, std::strerror(failure)),
                 fmt::format("{}, or {}.", first, port.how_to_move)};
}

std::optional<Finding> check_overlap(const std::vector<Port>& ports, const Port& port) {
  const Port& first = *std::ranges::find_if(ports, [&](const Port& other) {
    return other.type == port.type && other.binding.port == port.binding.port &&
           other.binding.host == port.binding.host;
  });
  if (&first == &port) {
    return std::nullopt;
  }
  return Finding{"ports", Level::problem,
                 fmt::format("{} and {} both have the port {}", first.purpose, port.purpose,
                             port.binding.port),
                 fmt::format("To separate them, {}.", port.how_to_move)};
}

// Debian's /etc/hosts gives a host's own name the address 127.0.1.1.
std::optional<Finding> check_loopback(const CheckedSite& checked, Runtime& runtime,
                                      const IpAddress& bound) {
  const Cluster& cluster = checked.cluster;
  const std::vector<SiteId> others = cluster.others_by_distance(checked.self);
  if (!bound.is_loopback() || others.empty()) {
    return std::nullopt;
  }
  const Result<IpAddress> nearest = resolve_now(runtime, cluster.address(others.front()).host);
  if (!nearest || nearest->is_loopback()) {
    return std::nullopt;
  }
  return Finding{
      "ports", Level::problem,
      fmt::format("the site binds {} as {}, which other hosts cannot reach",
                  bound_host(checked.settings, checked.address()), bound.to_string()),
      "Give that name the host's real address in /etc/hosts, or set 'listen' in site.toml to it."};
}

}  // namespace

void check_ports(const CheckedSite& checked, Findings& findings) {
  SystemRuntime runtime;
  const std::size_t before = findings.size();
  const auto add = [&](const std::optional<Finding>& finding) {
    if (finding) {
      findings.push_back(*finding);
    }
  };
  const std::vector<Port> ports = ports_of(checked);
  std::map<std::string, Result<IpAddress>> hosts;
  std::vector<std::string> listed;
  for (const Port& port : ports) {
    const auto [host, is_new] = hosts.try_emplace(port.binding.host);
    Result<IpAddress>& address = host->second;
    if (is_new) {
      address = resolve_now(runtime, port.binding.host);
    }
    if (address) {
      add(check_overlap(ports, port));
      add(check_port(port, *address, checked.is_running));
    } else if (is_new) {
      findings.push_back(
          {"ports", Level::problem, address.error().message(),
           fmt::format("Add that name to DNS or to /etc/hosts, or {}.", port.how_to_move)});
    }
    if (port.type == SOCK_STREAM) {
      listed.push_back(fmt::format("{} for {}", port.binding.port, port.purpose));
    }
  }
  if (const Result<IpAddress>& bound = hosts.at(ports.front().binding.host)) {
    add(check_loopback(checked, runtime, *bound));
  }
  if (findings.size() == before) {
    findings.push_back(
        {"ports", Level::ok,
         fmt::format("{} are {}", fmt::join(listed, ", "), checked.is_running ? "open" : "free")});
  }
}

}  // namespace fog::doctor
