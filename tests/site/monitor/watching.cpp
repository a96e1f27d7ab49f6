#include "watching.hpp"

#include <sstream>

namespace fog {

Fetched fetch(const std::string& url, std::vector<std::string> curl_options) {
  curl_options.insert(curl_options.begin(),
                      {"curl", "-q", "--silent", "--noproxy", "*", "--max-time", "60",
                       "--write-out", "%{http_code}", url});
  const std::string out = run_process(curl_options).value().out;
  return {std::stoi(out.substr(out.size() - 3)), out.substr(0, out.size() - 3)};
}

std::string monitor_of(const RealCluster& cluster, const std::string& site) {
  return cluster.client(site).status().value().monitor;
}

std::map<std::string, double> scrape(const RealCluster& cluster, const std::string& site) {
  std::istringstream lines(fetch(monitor_of(cluster, site) + "/metrics").body);
  std::map<std::string, double> samples;
  for (std::string line; std::getline(lines, line);) {
    if (!line.starts_with('#')) {
      const std::size_t space = line.rfind(' ');
      EXPECT_TRUE(samples.emplace(line.substr(0, space), std::stod(line.substr(space))).second)
          << line;
    }
  }
  return samples;
}

nlohmann::json overview_at(const RealCluster& cluster, const std::string& site) {
  return nlohmann::json::parse(fetch(monitor_of(cluster, site) + "/status.json").body);
}

int occurrences(const std::string& text, const std::string& part) {
  int count = 0;
  for (std::size_t at = 0; (at = text.find(part, at)) != std::string::npos; ++at) {
    ++count;
  }
  return count;
}

}  // namespace fog
