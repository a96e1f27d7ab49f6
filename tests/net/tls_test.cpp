#include <sys/socket.h>

#include <csignal>

#include <openssl/ssl.h>

#include "fog/clusters/probes.hpp"
#include "fog/net/address_book.hpp"
#include "fog/net/certificates.hpp"
#include "fog/net/local/frames.hpp"
#include "fog/proto/storage.pb.h"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

using testing::HasSubstr;

constexpr std::string_view kSecret = "only for the cluster";
constexpr const char* kChain = "a,b,5\nb,c,5\n";

// Sites a and b run. The tests take the place of c, or of someone who pretends to be c. A site
// keeps calling an absent neighbour, over any connection with it, but a has nothing to say to c.
// So all that comes back is an answer to what the test has sent.
class Tls : public testing::Test {
 protected:
  Tls() {
    std::signal(SIGPIPE, SIG_IGN);
    cluster.start({"a", "b"});
    object = cluster.client("a").put(kSecret).value().cid;
    port = port_of(cluster.client("a").status().value().rpc);
  }

  std::string fetch_request() const {
    pb::FetchBlock fetch;
    fetch.set_cid(object.binary());
    std::string bytes = greeting();
    Packet packet = Packet::request(fetch);
    packet.envelope.set_call(1);
    append_frame_head(bytes, &packet.envelope, 0);
    return bytes;
  }

  // Sends `bytes`, and gives what comes back up to the secret or the end of the connection.
  std::string exchange(const std::optional<Identity>& identity, const std::string& bytes,
                       int version = TLS1_3_VERSION) const {
    const std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> context(
        SSL_CTX_new(TLS_client_method()), SSL_CTX_free);
    SSL_CTX_set_max_proto_version(context.get(), version);
    if (identity) {
      const std::string pem = cluster.scratch().write("pem", identity->certificate + identity->key);
      EXPECT_EQ(SSL_CTX_use_certificate_file(context.get(), pem.c_str(), SSL_FILETYPE_PEM), 1);
      EXPECT_EQ(SSL_CTX_use_PrivateKey_file(context.get(), pem.c_str(), SSL_FILETYPE_PEM), 1);
    }
    const Fd socket = connect_to_loopback(SOCK_STREAM, port);
    const std::unique_ptr<SSL, decltype(&SSL_free)> tls(SSL_new(context.get()), SSL_free);
    SSL_set_fd(tls.get(), socket.get());
    std::string received;
    if (SSL_connect(tls.get()) == 1) {
      SSL_write(tls.get(), bytes.data(), static_cast<int>(bytes.size()));
      for (char byte = 0; !received.ends_with(kSecret) && SSL_read(tls.get(), &byte, 1) == 1;) {
        received += byte;
      }
    }
    if (!received.ends_with(kSecret)) {
      read_until_closed(socket);
    }
    return received;
  }

  Identity identity_in(const std::string& directory, const std::string& stem) const {
    return {content_of(directory + "/" + stem + ".crt"),
            content_of(directory + "/" + stem + ".key")};
  }
  Identity member() const { return identity_in(cluster.directory("c"), "site"); }

  RealCluster cluster{kChain, {"--root", "a"}};
  Cid object;
  std::uint16_t port = 0;
};

TEST_F(Tls, MemberIsServed) {
  EXPECT_THAT(exchange(member(), fetch_request()), HasSubstr(kSecret));
}

TEST_F(Tls, PeerWithoutTheClustersCertificateGetsNothing) {
  const Identity our_authority = identity_in(cluster.directory(), "ca");
  const Identity other_authority = create_authority().value();
  EXPECT_EQ(exchange(std::nullopt, fetch_request()), "");
  EXPECT_EQ(exchange(issue_certificate(other_authority, "c").value(), fetch_request()), "");
  EXPECT_EQ(exchange(issue_certificate(our_authority, "nobody").value(), fetch_request()), "");
  EXPECT_EQ(exchange(issue_certificate(member(), "c").value(), fetch_request()), "");
  EXPECT_EQ(exchange(member(), fetch_request(), TLS1_2_VERSION), "");

  const Fd plain = connect_to_loopback(SOCK_STREAM, port);
  write_fully(plain.get(), fetch_request()).value();
  EXPECT_THAT(read_until_closed(plain), testing::Not(HasSubstr("fog")));
  EXPECT_THAT(cluster.log("a"), HasSubstr("refused a connection from 127.0.0.1"));
}

TEST_F(Tls, BadFrameEndsOnlyItsOwnConnection) {
  for (const std::string& bad : {greeting() + std::string(8, '\xff'), greeting() + noise(500, 1),
                                 greeting(kWireVersion + 1)}) {
    const std::string received = exchange(member(), bad);
    EXPECT_TRUE(greeting().starts_with(received)) << testing::PrintToString(received);
  }
  EXPECT_THAT(cluster.log("a"), HasSubstr("an oversized frame"));
  EXPECT_THAT(cluster.log("a"), HasSubstr("speaks protocol version 2, and this fog only 1"));
  EXPECT_THAT(exchange(member(), fetch_request()), HasSubstr(kSecret));
}

TEST_F(Tls, IdleStrangersDoNotKeepMembersOut) {
  std::vector<Fd> strangers(300);
  for (Fd& stranger : strangers) {
    stranger = connect_to_loopback(SOCK_STREAM, port);
  }
  EXPECT_THAT(exchange(member(), fetch_request()), HasSubstr(kSecret));
}

TEST_F(Tls, SiteDoesNotTrustAServerOfAnotherCluster) {
  const RealCluster other(kChain);
  for (const char* file : {"/ca.crt", "/site.crt", "/site.key"}) {
    write_file(cluster.directory("c") + file, content_of(other.directory("c") + file)).value();
  }
  cluster.start({"c"});
  EXPECT_TRUE(fails_with(cluster.client("c").ping({"a"}).value().at(0).took, Code::unavailable,
                         "certificate verify failed"));
}

TEST(Credentials, SayWhyTheyDoNotFit) {
  const Identity authority = create_authority().value();
  const Identity a = issue_certificate(authority, "a").value();
  const Identity b = issue_certificate(authority, "b").value();
  EXPECT_TRUE(succeeded(check_credentials({authority.certificate, a}, "a")));
  EXPECT_TRUE(
      fails_with(check_credentials({authority.certificate, a}, "b"), Code::failed, "for a"));
  EXPECT_TRUE(fails_with(check_credentials({authority.certificate, {a.certificate, b.key}}, "a"),
                         Code::failed, "does not belong"));
  EXPECT_TRUE(fails_with(check_credentials({create_authority()->certificate, a}, "a"), Code::failed,
                         "does not confirm"));
  EXPECT_TRUE(fails_with(check_credentials({"", a}, "a"), Code::failed, "cannot read the CA's"));
}

TEST(Subnet, ContainsItsAddressesInEitherFamily) {
  const auto contains = [](const char* subnet, const char* address) {
    return Subnet::parse(subnet).value().contains(boost::asio::ip::make_address(address));
  };
  EXPECT_TRUE(contains("192.0.2.64/27", "192.0.2.95"));
  EXPECT_TRUE(contains("192.0.2.64/27", "::ffff:192.0.2.64"));
  EXPECT_FALSE(contains("192.0.2.64/27", "192.0.2.96"));
  EXPECT_FALSE(contains("192.0.2.1", "192.0.2.0"));
  EXPECT_FALSE(contains("0.0.0.0/0", "2001:db8::1"));
  EXPECT_TRUE(contains("2001:db8::/32", "2001:db8:1::1"));
  EXPECT_TRUE(contains("192.0.2.70/27", "192.0.2.64"));
  EXPECT_TRUE(contains("fe80::/10", "fe80::1%1"));
  for (const char* bad :
       {"", "host", "192.0.2.0/4294967296", "192.0.2.0/33", "192.0.2.0/", "192.0.2.0/8x"}) {
    EXPECT_TRUE(fails_with(Subnet::parse(bad), Code::bad_input)) << bad;
  }
}

}  // namespace
}  // namespace fog
