#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "fog/durability/decisions.hpp"
#include "fog/storage/object_store.hpp"

namespace fog::durability {

/// Which sites answer, as this one finds by asking them now and then: one question to each site,
/// however many objects it has. A site counts as up until it has failed to answer.
class SiteWatch {
 public:
  /// This site fails the others' questions for as long as `check_disk` fails. `on_change` is called
  /// when some site's Presence has changed.
  SiteWatch(const SiteContext& site, Catalog& catalog, Duration grace,
            std::function<Task<Status>()> check_disk, std::function<void()> on_change);

  Presence presence(SiteId site) const;
  /// Rises with each change of a Presence.
  std::uint64_t changes() const { return changes_; }

  /// From now on asks `sites` for that bucket's sake. A silent site is asked in any case.
  void follow(const std::string& bucket, std::vector<SiteId> sites);
  /// Asks them at once, and waits for the outcome until the deadline.
  Task<> look_at(std::vector<SiteId> sites, Instant deadline);
  /// Asks at once, in the background.
  void suspect(SiteId site);

  /// The bytes that each site holds, by SiteId, as last heard and added to since.
  const std::vector<std::uint64_t>& loads() const { return loads_; }
  void add_load(SiteId site, std::uint64_t bytes);

 private:
  struct Silence {
    Instant since;
    Presence presence = Presence::silent;
  };

  Task<> run();
  std::vector<SiteId> wanted() const;
  Future<bool> probe(SiteId site);
  Task<bool> ask(SiteId site);
  void note(SiteId site, bool answered);
  Task<Reply<pb::ProbeSite>> on_probe(SiteId caller, Message<pb::ProbeSite> request);

  const SiteContext& site_;
  Catalog& catalog_;
  Duration grace_;
  std::function<Task<Status>()> check_disk_;
  std::function<void()> on_change_;
  std::map<std::string, std::vector<SiteId>> followed_;
  std::map<SiteId, Silence> silent_;
  std::map<SiteId, Future<bool>> probes_;
  std::vector<std::uint64_t> loads_;
  std::uint64_t changes_ = 0;
  Semaphore places_;
  bool running_ = false;
};

}  // namespace fog::durability
