#pragma once

#include <vector>

#include "fog/locator/climb_plan.hpp"
#include "fog/locator/locator.hpp"

namespace fog {

/// The iterative lookup: the reader itself asks each server that its ClimbPlan names.
class Climb final : public Search {
 public:
  /// `own_records` is the reader's own server, which needs no DNS.
  Climb(const SiteContext& site, const RecordTable& own_records, const Cid& object, Trace& trace);

  Task<Result<Lead>> next() override;

 private:
  struct Outcome {
    SiteId server = 0;
    Result<std::vector<Record>> records;
    Duration took{};
  };

  static Task<Outcome> ask(SiteContext site, SiteId server, Cid object);
  void start_questions();
  std::vector<SiteId> note(const Outcome& outcome);
  Error verdict() const;

  SiteContext site_;
  const RecordTable& own_records_;
  Cid object_;
  Trace& trace_;
  ClimbPlan plan_;
  Race<Outcome> questions_;
  bool asked_self_ = false;
  Error first_failure_;
};

}  // namespace fog
