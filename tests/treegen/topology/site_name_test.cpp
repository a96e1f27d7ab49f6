#include "fog/treegen/topology/site_name.hpp"

#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

using testing::ElementsAre;

Graph named(const std::vector<std::string>& labels) {
  Graph graph;
  for (const std::string& label : labels) {
    graph.sites.push_back({.label = label, .source_id = std::to_string(graph.sites.size())});
  }
  name_sites(graph.sites);
  return graph;
}

std::vector<std::string> names_for(const std::vector<std::string>& labels) {
  std::vector<std::string> names;
  for (const Graph::Site& site : named(labels).sites) {
    EXPECT_TRUE(is_site_name(site.name)) << site.name;
    names.push_back(site.name);
  }
  return names;
}

TEST(SiteName, IsTheLabelInSafeLetters) {
  EXPECT_THAT(
      names_for({"site4", "edge_1", "São Paulo", "Łódź", "Ko\u0308ln", "Омск", "L'Aquila", "東京"}),
      ElementsAre("site4", "edge_1", "Sao-Paulo", "Lodz", "Koln", "Omsk", "LAquila", "site-7"));
  EXPECT_THAT(names_for({"../../etc", "..", "ca.key", "-rf", "a/CN=b", "<b>\"x\"</b>"}),
              ElementsAre("etc", "site-1", "ca-key", "rf", "a-CN-b", "b-x-b"));
}

TEST(SiteName, IsDistinctEvenIgnoringCase) {
  EXPECT_THAT(names_for({"Paris", "Paris", "paris", "Paris-2", "a b", "a-b"}),
              ElementsAre("Paris", "Paris-3", "paris-4", "Paris-2", "a-b-2", "a-b"));
  const std::string long_label(100, 'x');
  EXPECT_THAT(names_for({long_label, long_label}),
              ElementsAre(std::string(63, 'x'), std::string(55, 'x') + "-2"));
}

TEST(SiteName, ExcludesWhatIsUnsafe) {
  for (const std::string& name : std::vector<std::string>{"", ".", "a.b", "a b", "a/b", "a=b", "-a",
                                                          "é", std::string(64, 'x')}) {
    EXPECT_FALSE(is_site_name(name)) << name;
  }
}

TEST(FindSite, TakesANameLabelOrId) {
  const Graph graph = named({"São Paulo", "New York", "New York"});
  for (const char* wanted : {"Sao-Paulo", "São Paulo", " sao-paulo ", "0"}) {
    EXPECT_EQ(find_site(graph, wanted).value(), 0) << wanted;
  }
  EXPECT_TRUE(fails_with(find_site(graph, "New York"), Code::bad_input, "New-York or New-York-2"));
  EXPECT_TRUE(fails_with(find_site(graph, "Oslo"), Code::bad_input, "no site 'Oslo'"));
}

}  // namespace
}  // namespace fog
