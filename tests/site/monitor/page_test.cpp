#include "watching.hpp"

namespace fog {
namespace {

// The document once Chromium has run the page's script. It can reach nothing but loopback.
std::string drawn_page(const std::string& url) {
  const TempDir home;
  const ProcessOutput output =
      run_process({"env", "HOME=" + home.path().native(), "timeout", "200", "chromium",
                   "--headless", "--no-sandbox", "--disable-gpu", "--no-first-run",
                   "--no-proxy-server", "--disable-background-networking",
                   "--disable-component-update", "--disable-sync",
                   "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.*",
                   "--user-data-dir=" + home / "profile", "--enable-logging=stderr",
                   "--virtual-time-budget=1500", "--dump-dom", url})
          .value();
  EXPECT_EQ(output.exit_code, 0) << output.err;
  EXPECT_EQ(occurrences(output.err, ":CONSOLE"), 0) << output.err;
  return output.out;
}

TEST(StatusPage, ShowsTheTreeSpaceHealthAndReadsWithNamesAsText) {
  const std::string label = "</title><img src=x onerror=alert(1)>";
  RealCluster cluster(
      fmt::format(
          R"({{"nodes": [{{"id": "a"}}, {{"id": "b"}}, {{"id": "c"}}, {{"id": "d", "label": "{}"}}],
      "links": [{{"source": "a", "target": "b", "latency_ms": 1}}, {{"source": "b", "target": "c", "latency_ms": 1}},
                {{"source": "a", "target": "d", "latency_ms": 1}}]}})",
          label),
      {"--root", "a"});
  cluster.set("c", "quota_mib", "64");
  cluster.start();
  ASSERT_EQ(cluster.fog("c", {"bucket", "create", "kept", "--sites", "b,c"}).exit_code, 0);
  ASSERT_EQ(cluster.fog("c", {"put", "-", "kept/key", "--sync"}, "twice").exit_code, 0);
  ASSERT_TRUE(succeeded(cluster.client("c").get(cluster.put("a", noise(kMiB, 1)))));
  const std::string url = monitor_of(cluster, "c");
  nlohmann::json overview;
  ASSERT_TRUE(eventually([&] {
    overview = overview_at(cluster, "c");
    return std::ranges::count_if(overview["sites"],
                                 [](auto& site) { return site.contains("parent_ms"); }) == 3 &&
           overview["figures"]["objects_safe"] == 1;
  })) << overview;

  cluster.kill("b");
  ASSERT_TRUE(eventually([&] {
    overview = nlohmann::json::parse(fetch(url + "/status.json").body);
    return overview["figures"]["objects_degraded"] == 1 &&
           occurrences(overview.dump(), "\"down\"") == 1;
  }));
  const std::string page = drawn_page(url);
  for (const char* expected :
       {"3 of 4", "<b>b does not answer.</b>", "class=\"site down problem asked\"",
        "class=\"site up good asked served\"", "left of 64.0 MiB", "1 degraded", "1.0 MiB in ",
        "title=\"named a holder\">a<", "&lt;/title&gt;&lt;img src=x onerror=alert(1)&gt;"}) {
    EXPECT_EQ(occurrences(page, expected), 1) << expected << " in " << page;
  }
  EXPECT_EQ(occurrences(page, "<img"), 0);
  EXPECT_EQ(occurrences(page, "://"), 0) << "nothing comes from elsewhere";
}

TEST(StatusPage, DrawsAHundredSites) {
  const PortRange ports;
  const TempDir files;
  std::string links;
  std::string addresses;
  for (int site = 1; site <= 100; ++site) {
    links += site > 1 ? fmt::format("s{},s{},1\n", (site + 1) / 3, site) : "";
    addresses += fmt::format("s{0},127.0.9.{0},{1}\n", site, ports.first());
  }
  RealCluster cluster(RealCluster::kPair);
  std::filesystem::remove_all(cluster.directory());
  ASSERT_EQ(run_fog({"init", files.write("links", links), "--dir", cluster.directory(),
                     "--addresses", files.write("addresses", addresses)})
                .exit_code,
            0);
  cluster.start({"s1", "s100"});
  ASSERT_TRUE(
      eventually([&] { return occurrences(overview_at(cluster, "s100").dump(), "unknown") == 0; }));
  const std::string page = drawn_page(monitor_of(cluster, "s100"));
  EXPECT_EQ(occurrences(page, "class=\"site up"), 2);
  EXPECT_EQ(occurrences(page, "class=\"site down"), 98);
  EXPECT_EQ(occurrences(page, "98 sites do not answer"), 1);
}

}  // namespace
}  // namespace fog
