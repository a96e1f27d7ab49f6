#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "fog/base/files.hpp"
#include "fog/client/client.hpp"
#include "fog/testing/environment.hpp"

namespace fog {

/// A run of loopback ports that no other test is using, for as long as this lives.
class PortRange {
 public:
  static constexpr int kSize = 64;

  PortRange();
  std::uint16_t first() const { return first_; }

 private:
  Fd claim_;
  std::uint16_t first_ = 0;
};

/// A cluster that `fog init` made, of real `fog serve` processes on loopback.
class RealCluster {
 public:
  /// Two sites: b under a.
  static constexpr const char* kPair = "a,b,5\n";
  /// The content of topologies/renater8.csv.
  static std::string renater8();

  /// Starts nothing. `topology` is the content of a topology file.
  explicit RealCluster(const std::string& topology, std::vector<std::string> init_options = {});
  RealCluster(const RealCluster&) = delete;
  RealCluster& operator=(const RealCluster&) = delete;
  /// Stops its sites. The test fails if one had crashed, or does not end cleanly.
  ~RealCluster();

  /// Scratch space beside the cluster.
  const TempDir& scratch() const { return scratch_; }
  std::string directory() const { return scratch_ / "cluster"; }
  std::string directory(const std::string& site) const { return directory() + "/" + site; }

  /// Returns once those sites, or all, serve.
  /// `clock` is for `with_clock`.
  void start(std::vector<std::string> sites = {}, const std::string& clock = "");
  /// With SIGTERM, and with SIGKILL.
  void stop(const std::string& site);
  void kill(const std::string& site);
  /// For a site that has been told to stop, or was removed. Another signal could reach it after it
  /// has given up its handlers, and so kill it.
  void await_end(const std::string& site);
  const Process& process(const std::string& site) const { return processes_.at(site); }

  Client client(const std::string& site) const;
  /// Runs `fog -s SITE arguments...`.
  ProcessOutput fog(const std::string& site, std::vector<std::string> arguments,
                    std::string_view input = {}) const;
  /// Stores `content`, and waits until every site can find it.
  Cid put(const std::string& site, std::string_view content) const;

  /// Replaces the line of the site's site.toml that sets `key`.
  void set(const std::string& site, const std::string& key, const std::string& toml_value) const;
  std::string log(const std::string& site) const;

 private:
  TempDir scratch_;
  PortRange ports_;
  std::map<std::string, Process> processes_;
};

/// The command with a calendar that libfaketime moves by `clock`, such as "+5y", unless that is
/// empty.
std::vector<std::string> with_clock(const std::string& clock, std::vector<std::string> command);

/// Polls until `condition` holds. False if it has not after a minute.
bool eventually(const std::function<bool()>& condition);

}  // namespace fog
