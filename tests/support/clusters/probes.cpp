#include "fog/clusters/probes.hpp"

#include <netinet/in.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <sstream>

#include <gtest/gtest.h>

namespace fog {

std::uint16_t port_of(const std::string& endpoint) {
  return static_cast<std::uint16_t>(std::stoi(endpoint.substr(endpoint.rfind(':') + 1)));
}

Fd bind_to_loopback(int type, int port) {
  Fd socket(::socket(AF_INET, type | SOCK_CLOEXEC, 0));
  const sockaddr_in address{
      AF_INET, htons(static_cast<std::uint16_t>(port)), {htonl(INADDR_LOOPBACK)}};
  const bool bound =
      ::bind(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
  return bound ? std::move(socket) : Fd();
}

Fd connect_to_loopback(int type, std::uint16_t port) {
  Fd socket(::socket(AF_INET, type | SOCK_CLOEXEC, 0));
  const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
  const timeval timeout{.tv_sec = 20};
  ::setsockopt(socket.get(), SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
  EXPECT_EQ(::connect(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
            0);
  return socket;
}

std::string read_until_closed(const Fd& socket) {
  std::string all;
  std::array<char, 4096> buffer{};
  ssize_t count = 0;
  while ((count = ::recv(socket.get(), buffer.data(), buffer.size(), 0)) > 0) {
    all.append(buffer.data(), count);
  }
  EXPECT_TRUE(count == 0 || errno == ECONNRESET) << "it stayed open";
  return all;
}

std::string dig(const RealCluster& cluster, const std::string& site,
                std::vector<std::string> arguments) {
  const std::uint16_t port = port_of(cluster.client(site).status().value().dns);
  arguments.insert(arguments.begin(), {"dig", "-r", "@127.0.0.1", "-p", std::to_string(port)});
  return run_process(arguments).value().out;
}

std::vector<std::string> dig_records(const RealCluster& cluster, const std::string& site,
                                     const Cid& object, std::vector<std::string> options) {
  options.insert(options.end(), {"+short", object.text() + ".fog", "TXT"});
  std::istringstream lines(dig(cluster, site, std::move(options)));
  std::vector<std::string> records;
  for (std::string line; std::getline(lines, line);) {
    std::erase(line, '"');
    records.push_back(line);
  }
  std::ranges::sort(records);
  return records;
}

}  // namespace fog
