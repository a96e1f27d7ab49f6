#include "fog/net/http/endpoint.hpp"

#include <gtest/gtest.h>

namespace fog::http {
namespace {

TEST(HttpEndpoint, IsParsedOrRefused) {
  const auto parsed = [](const char* url) { return Endpoint::parse(url, 2379).value().url(); };
  EXPECT_EQ(parsed("http://etcd-1.example"), "http://etcd-1.example:2379");
  EXPECT_EQ(parsed("https://[::1]:80/"), "https://[::1]:80");
  EXPECT_EQ(parsed("http://10.0.0.1.example:1"), "http://10.0.0.1.example:1");
  for (const char* url : {"", "etcd:2379", "http://", "http://a:", "http://a:0", "http://a:65536",
                          "http://a:99999", "http://a/v3", "http://u@a", "http://[::1",
                          "http://[::1]1", "http://a b", "http://a\r\nb", "ftp://a"}) {
    EXPECT_FALSE(Endpoint::parse(url, 2379)) << url;
  }
}

}  // namespace
}  // namespace fog::http
