#include "fog/cluster/addresses.hpp"
#include "fog/clusters/eight_sites.hpp"
#include "fog/site/cluster_file.hpp"
#include "fog/testing/environment.hpp"

namespace fog {
namespace {

Result<SiteSettings> settings_from(std::string_view text) {
  const TempDir dir;
  return read_settings(dir.write("site.toml", text));
}

Result<Cluster> cluster_from(std::string_view text) {
  const TempDir dir;
  return read_cluster_file(dir.write("cluster.toml", text));
}

TEST(Settings, SurviveTheirFile) {
  const SiteSettings written{.name = "a",
                             .lookup = LookupMode::recursive,
                             .network = {"::", {"192.0.2.0/24", "::1"}},
                             .silence = 750ms,
                             .warm_peers = 3,
                             .log_level = "debug"};
  const SiteSettings read = settings_from(format_settings(written)).value();
  EXPECT_EQ(format_settings(read), format_settings(written));
  EXPECT_EQ(read.network.dns_clients, written.network.dns_clients);
  EXPECT_EQ(read.silence, 750ms);
}

TEST(Settings, MayBeSavedByAWindowsEditorAndTypedInAnyCase) {
  std::string utf16 = "\xff\xfe";
  for (const char letter :
       std::string_view("Name = 'a'\r\n\r\nLOOKUP = \"Recursive\" # fast\r\n")) {
    utf16 += {letter, '\0'};
  }
  const SiteSettings read = settings_from(utf16).value();
  EXPECT_EQ(read.name, "a");
  EXPECT_EQ(read.lookup, LookupMode::recursive);
}

TEST(Settings, MistakesAreNamedWithTheirLine) {
  for (const auto& [line, complaint] : std::map<std::string, std::string>{
           {"lokup = 'recursive'", "unknown key \"lokup\""},
           {"lookup = 'fast'", "lookup must be \"iterative\" or \"recursive\""},
           {"lookup = recursive", "Error while parsing"},
           {"warm_peers = -1", "warm_peers must be a whole number from 0"},
           {"warm_peers = true", "warm_peers must be a whole number"},
           {"silence_ms = '2 s'", "silence_ms must be a number"},
           {"silence_ms = nan", "silence_ms must be a number"},
           {"dns_clients = '::1'", "dns_clients must be a list"},
           {"dns_clients = ['here']", "dns_clients is wrong: \"here\" is not an IP address"}}) {
    EXPECT_TRUE(fails_with(settings_from("name = 'a'\n" + line), Code::bad_input,
                           "site.toml:2: " + complaint));
  }
  EXPECT_TRUE(fails_with(settings_from(""), Code::bad_input, "name is missing"));
  EXPECT_TRUE(fails_with(settings_from("name = ''"), Code::bad_input, "site.toml:1: name must be"));
  EXPECT_TRUE(fails_with(settings_from("name = 'a'\nName = 'b'"), Code::bad_input, "twice"));
}

class ClusterFile : public testing::Test {
 protected:
  std::string with(std::string_view from, std::string_view to) const {
    return std::string(text).replace(text.rfind(from), from.size(), to);
  }

  const Graph graph{
      .sites = {{"a", "Łódź \"<b>\"\\\n", "", Coordinates{51.75, 19.5}}, {"b"}, {"c"}},
      .links = {{0, 1, 0.1234567}, {1, 2, 7, 2.5}}};
  const std::string text = format_cluster_file(
      Cluster::create(graph, {1, {1, std::nullopt, 1}}, loopback_addresses(graph).value())
          ->description());
};

TEST_F(ClusterFile, KeepsEverythingAndLabelsStayText) {
  const Cluster read = cluster_from(text).value();
  EXPECT_EQ(format_cluster_file(read.description()), text);
  EXPECT_EQ(read.graph().sites[0].label, graph.sites[0].label);
  EXPECT_EQ(read.root(), 1);
  EXPECT_EQ(read.latency(0, 2), from_ms(7.1234567));
  EXPECT_EQ(read.address(2).dns_port, 7409);
}

TEST_F(ClusterFile, IsRefusedIfNewerOrNotATree) {
  const auto refused = [](const std::string& changed, const std::string& why) {
    return fails_with(cluster_from(changed), Code::bad_input, why);
  };
  EXPECT_TRUE(
      refused(with("format = 1", "format = 2\nnovelty = 1"), "is 2, and this fog reads only 1"));
  EXPECT_TRUE(refused(with("parent = \"b\"", "parent = \"x\""), "\"x\", which is not a site"));
  EXPECT_TRUE(refused(with("parent = \"b\"", "parent = \"c\""), "do not lead to the root"));
  EXPECT_TRUE(refused(with("parent = \"b\"", ""), "do not lead to the root"));
  EXPECT_TRUE(refused(with("name = \"c\"", "name = \"a\""), "earlier site"));
  EXPECT_TRUE(refused(with("to = \"c\"", "to = \"a\""), "no links lead from c"));
}

using Store = EightSites;

TEST_F(Store, OfANewerFormatIsRefusedUntouched) {
  put(site1, "kept");
  sim->kill(site1);
  std::string& row = sim->disk(site1).content().rows.at(row_key(Table::meta, "store"));
  pb::StoredIdentity identity;
  ASSERT_TRUE(identity.ParseFromString(row));
  EXPECT_EQ(identity.format(), 1);
  identity.set_format(2);
  row = identity.SerializeAsString();
  const auto before = sim->disk(site1).content().rows;
  EXPECT_TRUE(fails_with(sim->start(site1), Code::failed, "format 2, and this fog reads only 1"));
  sim->world().run_for(1s);
  EXPECT_TRUE(sim->disk(site1).content().rows == before);
}

TEST_F(Store, OfAnotherSiteIsRefused) {
  sim->kill(site1);
  sim->disk(site1).content() = sim->disk(site2).content();
  EXPECT_TRUE(fails_with(sim->start(site1), Code::failed, "belongs to site2"));
}

}  // namespace
}  // namespace fog
