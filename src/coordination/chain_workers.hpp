#pragma once

#include <set>
#include <string>
#include <vector>

#include "fog/coordination/chain.hpp"

namespace fog {

/// The sites that can run a chain's operators, in the order of their turns.
class ChainWorkers {
 public:
  struct Worker {
    std::string site;
    std::set<std::string> programs;
  };

  explicit ChainWorkers(std::vector<Worker> workers) : workers_(std::move(workers)) {}

  /// Asks the sites, and shuffles them. Fails, with the reasons, unless each operator has a worker.
  static Result<ChainWorkers> find(Client& client, const Chain& chain);

  /// The workers that have `program`, starting with the one whose turn it is.
  std::vector<std::string> in_turn(const std::string& program) const;
  /// The turn passes to the one after `site`.
  void note_ran(const std::string& site);

  /// Moves the sites that have been silent to the end, so that only one step waits for each.
  void note_silent(const std::string& site) { silent_.insert(site); }
  std::vector<std::string> silent_last(const std::vector<std::string>& sites) const;

 private:
  std::vector<Worker> workers_;
  std::set<std::string> silent_;
};

}  // namespace fog
