#pragma once

#include <set>
#include <string>
#include <utility>

#include "fog/durability/charge.hpp"
#include "fog/durability/steward.hpp"

namespace fog::durability {

/// Works through the Backlog, several objects at a time.
class Repairer {
 public:
  Repairer(Runtime& runtime, Backlog& backlog, Charges& charges, Steward& steward);

 private:
  Task<> run();
  Task<> attend(Charge& charge, Backlog::Job job);

  Runtime& runtime_;
  Backlog& backlog_;
  Charges& charges_;
  Steward& steward_;
  Semaphore places_;
  std::set<std::pair<std::string, Cid>> under_way_;
};

}  // namespace fog::durability
