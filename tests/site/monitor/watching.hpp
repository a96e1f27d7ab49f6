#pragma once

#include <map>
#include <string>
#include <vector>

#include <nlohmann/json.hpp>

#include "fog/clusters/probes.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

// Ways to look at a real site's monitor, through curl.

namespace fog {

/// c under b under a.
constexpr const char* kLineOfThree = "a,b,5\nb,c,5\n";

struct Fetched {
  int status = 0;  ///< 0 if nobody answers.
  std::string body;
};

Fetched fetch(const std::string& url, std::vector<std::string> curl_options = {});

std::string monitor_of(const RealCluster& cluster, const std::string& site);

/// Each sample by its name and labels, as they are written.
std::map<std::string, double> scrape(const RealCluster& cluster, const std::string& site);

nlohmann::json overview_at(const RealCluster& cluster, const std::string& site);

/// How often `part` occurs in `text`.
int occurrences(const std::string& text, const std::string& part);

}  // namespace fog
