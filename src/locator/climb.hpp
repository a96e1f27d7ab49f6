#pragma once

#include <map>
#include <set>
#include <vector>

#include "fog/locator/climb_plan.hpp"
#include "fog/locator/locator.hpp"
#include "fog/locator/tree_server.hpp"

namespace fog {

/// The iterative lookup: the reader itself asks each server that its ClimbPlan names.
class Climb final : public Search {
 public:
  /// The reader's own server needs no DNS.
  Climb(const SiteContext& site, const TreeServer& own_server, const Cid& object, Trace& trace);

  Task<Result<Lead>> next() override;
  void failed_at(SiteId holder) override;

 private:
  struct Outcome {
    SiteId server = 0;
    Result<ServerAnswer> answer;
    Duration took{};
  };

  static Task<Outcome> ask(SiteContext site, SiteId server, Cid object);
  void start_questions();
  std::vector<SiteId> note(const Outcome& outcome);
  void doubt(SiteId server, SiteId holder);
  Error verdict() const;

  SiteContext site_;
  const TreeServer& own_server_;
  Cid object_;
  Trace& trace_;
  ClimbPlan plan_;
  Race<Outcome> questions_;
  std::map<SiteId, SiteId> named_by_;  // For each holder, the first server to name it.
  std::set<SiteId> failed_holders_;
  bool asked_self_ = false;
  Error first_failure_;
};

}  // namespace fog
