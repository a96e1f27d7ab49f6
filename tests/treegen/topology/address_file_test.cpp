#include "fog/treegen/topology/address_file.hpp"

#include <string>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "fog/testing/environment.hpp"
#include "parsing.hpp"

namespace fog {
namespace {

/// "host port; host port" for the sites a and "São Paulo", or the error without the file's name.
std::string addresses_in(std::string_view bytes) {
  const TempDir directory;
  const std::string file = directory.write("hosts", bytes);
  const auto addresses =
      read_address_file(file, parse_topology("a,São Paulo,1", "f").value().graph);
  if (!addresses) {
    return addresses.error().message().substr(file.size());
  }
  const auto text = [](const SiteAddress& address) {
    return fmt::format("{} {}", address.host, address.port.value_or(0));
  };
  return text(addresses->at(1)) + "; " + text(addresses->at(0));
}

TEST(AddressFile, ReadsTheSameHoweverItWasSavedOrTyped) {
  for (const char* file : {
           "site,host,port\na,10.0.0.1,7000\nSao-Paulo,2001:db8::1,7001\n",
           "São Paulo,[2001:db8::1]:7001\nA,10.0.0.1:7000",
           "Hosts\r\nIP;Port;Name\r\n10.0.0.1;7000;a\r\n[2001:db8::1];7001.0;S\xe3o Paulo\r\n",
           "Hosts, May 2024\na,10.0.0.1,7000\nSao-Paulo,2001:db8::1,7001\n",
           "# host site port\n10.0.0.1   a  7000 # first\n2001:db8::1  \"São Paulo\" 7001\n",
           "\ufeffSITE\tHOST\na\t10.0.0.1\t7000\nsao-paulo\t2001:db8::1\t7001\n",
       }) {
    EXPECT_EQ(addresses_in(file), "10.0.0.1 7000; 2001:db8::1 7001") << file;
  }
}

TEST(AddressFile, LeavesOutPortsThatAreNotGiven) {
  EXPECT_EQ(addresses_in("a,a.example.org\nSao-Paulo,::1\n"), "a.example.org 0; ::1 0");
}

TEST(AddressFile, RefusesWhatIsWrongWithItsLine) {
  for (const auto& [file, expected] : {
           Case{"b,h1\na,h2", ":1: the topology has no site 'b'"},
           Case{"a,h1\n\na,h2", ":3: a already has an address on line 1"},
           Case{"a,h1\n", ": no address for Sao-Paulo"},
           Case{"a,h1\nSao-Paulo", ":2: the host is missing"},
           Case{"a,10.0.0.256", ":1: '10.0.0.256' is not a host name or an IP address"},
           Case{"a,http://h", ":1: 'http://h' is not a host name"},
           Case{"a,my host", ":1: 'my host' is not a host name"},
           Case{"a,h,65536", ":1: the port '65536' is not a number from 1 to 65535"},
           Case{"a,h:0", ":1: the port '0'"},
           Case{"a,h:1,2", ":1: two ports are given"},
           Case{"a,h,1\nSao-Paulo,H:1", ":2: a has the same host and port on line 1"},
       }) {
    EXPECT_THAT(addresses_in(file), testing::StartsWith(expected)) << file;
  }
}

}  // namespace
}  // namespace fog
