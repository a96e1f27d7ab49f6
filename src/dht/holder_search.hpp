#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "fog/dht/bootstrap.hpp"
#include "fog/dht/walk.hpp"
#include "fog/locator/locator.hpp"

namespace fog::dht {

/// Looks for an object's holders: in the site's own records, then towards the keepers, and at last
/// among a whole bucket's worth of closest sites, where former keepers and stand-ins are.
///
/// The trace has every question sent. Each counts as overtaken until it is answered or given up.
class HolderSearch final : public Search {
 public:
  HolderSearch(Node& node, Bootstrap& bootstrap, const KeptRecords& records, std::size_t keepers,
               const Cid& object, Trace& trace);

  Task<Result<Lead>> next() override;

 private:
  void start_walk();
  void note_question(SiteId site);
  std::vector<SiteId> note_answer(SiteId site, const std::vector<SiteId>& holders);
  void give_up_on_questions();
  Error verdict();

  Node& node_;
  Bootstrap& bootstrap_;
  const KeptRecords& records_;
  std::size_t keepers_;
  Cid object_;
  Trace& trace_;

  std::optional<Walk> walk_;
  bool widened_ = false;
  std::map<SiteId, std::size_t> questions_;  // Their places in the trace.
  std::map<SiteId, Error> failures_;
  std::set<SiteId> named_;
};

}  // namespace fog::dht
