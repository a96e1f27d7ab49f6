#include <cstdint>

#include "fog/base/check.hpp"
#include "fog/locator/dns_front.hpp"
#include "fog/locator/resolver.hpp"

namespace fog {
namespace {

// A star whose hub has more records of the empty object than fit in a datagram.
struct Hub {
  static constexpr SiteId kSites = 60;

  Hub() {
    for (SiteId site = 0; site < kSites; ++site) {
      table.set(Cid::of(Cid::Codec::raw, ""), site, site);
    }
  }

  static Cluster star() {
    Graph graph{.sites{{.name = "hub"}}};
    Tree tree{.parent{std::nullopt}};
    for (std::size_t site = 1; site < kSites; ++site) {
      graph.sites.push_back({.name = fmt::format("s{}", site)});
      graph.links.push_back({0, site, 1});
      tree.parent.emplace_back(0);
    }
    return Cluster::create(graph, tree, std::vector<Address>(kSites)).value();
  }

  Cluster cluster = star();
  RecordTable table;
};

}  // namespace
}  // namespace fog

// The input is taken both as a query and as a reply.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fog;
  static const Hub hub;
  const std::string_view message(reinterpret_cast<const char*>(data), size);
  for (const DnsOrigin origin : {DnsOrigin{}, {.over_tcp = true}, {.permitted = false}}) {
    std::string reply;
    answer_dns_query(message, origin, hub.table, hub.cluster, reply);
    FOG_CHECK(reply.size() <= (origin.over_tcp ? 65535 : 1232));
    FOG_CHECK(origin.permitted || reply.size() <= size);
    FOG_CHECK(reply.empty() || reply.starts_with(message.substr(0, 2)));
  }
  if (const auto records = parse_record_reply(message, hub.cluster)) {
    for (const Record& record : records->records) {
      FOG_CHECK(record.holder < Hub::kSites && record.via < Hub::kSites);
    }
  }
  return 0;
}
