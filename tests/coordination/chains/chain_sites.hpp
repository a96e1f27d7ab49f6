#pragma once

#include <functional>
#include <future>
#include <optional>
#include <string>
#include <vector>

#include "fog/clusters/real_cluster.hpp"
#include "fog/coordination/chain.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {

struct ChainRun {
  Status status;
  std::vector<StepReport> steps;

  /// Of each step, in order.
  std::vector<std::string> sites() const;
  std::vector<std::string> outputs() const;
};

/// Real sites with the bucket "work". The workers among them have the operators of
/// tests/coordination/chains.
class ChainSites : public testing::Test {
 protected:
  /// Four sites in a row.
  static constexpr const char* kRow = "a,b,1\nb,c,1\nc,d,1\n";

  /// Starts nothing.
  void set_up(const std::string& topology, const std::vector<std::string>& workers);
  /// Starts all sites, and creates the bucket at the site a.
  void start(const std::vector<std::string>& bucket_options = {});
  void TearDown() override { cluster.reset(); }

  std::string operators() const { return cluster->scratch() / "operators"; }

  /// A step that runs this text in a shell.
  static Chain::Step script(const std::string& text) { return {"script", {text}}; }
  static Chain chain_of(std::vector<Chain::Step> steps) { return {"work", std::move(steps)}; }

  /// `after_step` is called as each step ends, before the next begins.
  ChainRun run(const Chain& chain, const std::string& caller = "a",
               const std::function<void(const StepReport&)>& after_step = {}) const;
  std::future<ChainRun> begin(const Chain& chain, const std::string& caller = "a") const;

  /// At the site a. `put` waits for the other sites that are up.
  void put(const std::string& key, const std::string& content) const;
  std::string get(const std::string& key) const;

  /// Waits for a step {"pause", {name}} to run, and gives its site. `resume` lets it end.
  std::string await_pause(const std::string& name) const;
  void resume(const std::string& name) const { put("resume/" + name, ""); }

  std::optional<RealCluster> cluster;
};

/// Whether the process that has the number in `text` exists, and is more than a zombie.
bool is_running(const std::string& text);

}  // namespace fog
