#include <sys/socket.h>

#include "fog/clusters/probes.hpp"
#include "fog/clusters/simulated.hpp"
#include "fog/locator/dns_front.hpp"
#include "fog/locator/resolver.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

using testing::AllOf;
using testing::ContainsRegex;
using testing::ElementsAre;
using testing::HasSubstr;

class DnsFront : public testing::Test {
 protected:
  std::string answer(std::string_view message, DnsOrigin origin = {}) const {
    std::string reply = "left over";
    answer_dns_query(message, origin, table, sim->cluster(), reply);
    return reply;
  }

  const std::unique_ptr<SimCluster> sim = simulate_random_tree(50);
  RecordTable table;
  const Cid object = cid_of("object");
  const std::string query = make_record_query(object, 7);
};

TEST_F(DnsFront, TruncatesWhatDoesNotFitADatagram) {
  for (SiteId via = 0; via < 50; ++via) {
    table.set(object, via, via);
  }
  const std::string datagram = answer(query);
  EXPECT_LE(datagram.size(), 1232);
  EXPECT_NE(datagram[2] & 2, 0);
  EXPECT_EQ(parse_record_reply(answer(query, {.over_tcp = true}), sim->cluster()).value().records,
            table.records(object));
}

TEST_F(DnsFront, CallsEveryCutQueryMalformedAndIgnoresResponses) {
  for (std::size_t size = 0; size < query.size(); ++size) {
    const std::string reply = answer(query.substr(0, size));
    EXPECT_EQ(reply, size < 12 ? "" : std::string("\0\7\x80\1\0\0\0\0\0\0\0\0", 12)) << size;
  }
  EXPECT_EQ(answer(answer(query)), "");
}

TEST_F(DnsFront, TellsAStrangerNothing) {
  table.set(object, 1, 1);
  const std::string reply = answer(query, {.permitted = false});
  EXPECT_LE(reply.size(), query.size());
  EXPECT_TRUE(fails_with(parse_record_reply(reply, sim->cluster()), Code::unavailable, "refuses"));
}

TEST_F(DnsFront, FindsTheAuthoritativeOptionAmongOthers) {
  using namespace std::string_literals;
  const std::string ours = "\xfd\xe9\0\0"s;
  const std::string padding = "\0\x0c\0\2\0\0"s;
  // An option whose data is the same bytes as a list that holds only ours.
  const std::string lookalike = "\0\x0c\0\6\0\4"s + ours;
  // A reply ends with the size of its options, and then the options.
  const auto reply_with = [&](const std::string& options) {
    std::string reply = answer(query);
    reply.back() = static_cast<char>(options.size());
    return reply + options;
  };
  const auto is_authoritative = [&](const std::string& options) {
    return parse_record_reply(reply_with(options), sim->cluster()).value().is_authoritative;
  };
  for (const bool has_record : {false, true}) {
    SCOPED_TRACE(has_record);
    if (has_record) {
      table.set(object, 1, 1);
    }
    std::string reply;
    answer_dns_query(query, {}, table, sim->cluster(), reply, /*is_authoritative=*/true);
    EXPECT_EQ(reply, reply_with(ours));
    EXPECT_TRUE(is_authoritative(ours));
    EXPECT_TRUE(is_authoritative(ours + padding));
    EXPECT_TRUE(is_authoritative((padding + ours).append(padding)));
    EXPECT_FALSE(is_authoritative(""));
    EXPECT_FALSE(is_authoritative(lookalike));
    EXPECT_FALSE(is_authoritative(ours.substr(0, 3)));
  }
}

class Dig : public testing::Test {
 protected:
  Dig() {
    cluster.start();
    object = cluster.put("b", "content");
    name = object.text() + ".fog";
  }

  RealCluster cluster{RealCluster::kPair};
  Cid object;
  std::string name;
};

TEST_F(Dig, ShowsRecordsOverEveryTransport) {
  for (const char* option : {"+edns", "+noedns", "+tcp", "+dnssec"}) {
    EXPECT_THAT(dig_records(cluster, "a", object, {option}), ElementsAre("holder=b via=b"))
        << option;
  }
  std::ranges::transform(name, name.begin(), [](char c) { return std::toupper(c); });
  EXPECT_THAT(dig(cluster, "a", {name, "TXT"}),
              AllOf(HasSubstr("flags: qr aa"), ContainsRegex(name + "\\.\\s+0\\s+IN\\s+TXT")));
}

TEST_F(Dig, GetsTheUsualCodes) {
  const auto status = [&](std::vector<std::string> arguments) {
    const std::string out = dig(cluster, "a", std::move(arguments));
    const std::size_t start = out.find("status: ") + 8;
    return out.substr(start, out.find(',', start) - start);
  };
  EXPECT_EQ(status({cid_of("unknown").text() + ".fog", "TXT"}), "NXDOMAIN");
  EXPECT_EQ(status({"not-a-cid.fog", "TXT"}), "NXDOMAIN");
  EXPECT_EQ(status({object.text() + ".x.fog", "TXT"}), "NXDOMAIN");
  EXPECT_EQ(status({name, "A"}), "NOERROR");
  EXPECT_EQ(status({"name.invalid", "TXT"}), "REFUSED");
  EXPECT_EQ(status({name, "TXT", "+opcode=update"}), "NOTIMP");
  EXPECT_EQ(status({name, "TXT", "+edns=1", "+noednsnegotiation"}), "BADVERS");
}

TEST_F(Dig, IsAnsweredOnlyFromAddressesThatAreListed) {
  EXPECT_THAT(dig(cluster, "a", {"-b", "127.0.0.9", name, "TXT"}), HasSubstr("REFUSED"));
  EXPECT_THAT(dig(cluster, "a", {"-b", "127.0.0.9", "+tcp", "+tries=1", name, "TXT"}),
              testing::Not(HasSubstr("holder")));
  cluster.stop("a");
  cluster.set("a", "dns_clients", R"(["127.0.0.8/30"])");
  cluster.start({"a"});
  EXPECT_THAT(dig_records(cluster, "a", object, {"-b", "127.0.0.9"}),
              ElementsAre("holder=b via=b"));
}

TEST_F(Dig, StillWorksAfterMalformedAndOversizedPackets) {
  const std::uint16_t port = port_of(cluster.client("a").status().value().dns);
  const Fd udp = connect_to_loopback(SOCK_DGRAM, port);
  for (const std::size_t size : {0, 1, 11, 12, 13, 100, 1232, 1233, 60'000}) {
    for (int seed = 0; seed < 5; ++seed) {
      ASSERT_EQ(::send(udp.get(), noise(size, seed).data(), size, 0), size);
    }
  }
  for (const std::string& bytes :
       {std::string("\xff\xff"), std::string("\0\0", 2), std::string("\0\1x", 3)}) {
    const Fd tcp = connect_to_loopback(SOCK_STREAM, port);
    write_fully(tcp.get(), bytes).value();
    EXPECT_EQ(read_until_closed(tcp), "");
  }
  EXPECT_THAT(dig_records(cluster, "a", object), ElementsAre("holder=b via=b"));
}

TEST(WideTree, AnswerTooLargeForADatagramIsFetchedOverTcp) {
  std::string topology = "hub,reader,1\n";
  Names holders;
  for (char letter = 'a'; letter < 'j'; ++letter) {
    holders.emplace_back(63, letter);
    topology += fmt::format("hub,{},{}\n", holders.back(), 2 + letter - 'a');
  }
  RealCluster cluster(topology, {"--root", "hub"});
  cluster.start();
  for (const std::string& holder : holders) {
    cluster.put(holder, "popular");
  }
  EXPECT_THAT(dig(cluster, "hub", {"+ignore", cid_of("popular").text() + ".fog", "TXT"}),
              HasSubstr(" tc "));
  EXPECT_EQ(dig_records(cluster, "hub", cid_of("popular")).size(), holders.size());
  EXPECT_EQ(cluster.client("reader").locate(cid_of("popular")).value(), holders);
}

}  // namespace
}  // namespace fog
