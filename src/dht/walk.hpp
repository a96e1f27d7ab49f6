#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "fog/base/future.hpp"
#include "fog/dht/node.hpp"
#include "fog/dht/shortlist.hpp"

namespace fog::dht {

/// One iterative lookup: it asks the sites that its Shortlist chooses. The site itself is listed
/// as having answered. It may be dropped at any point between two calls.
class Walk {
 public:
  struct Plan {
    Key target = 0;
    std::size_t width = 0;
    std::optional<Cid> object;  ///< Whose holders to ask for.
    /// A silent site counts as failed without being asked, unless it is among this many closest.
    std::size_t indispensable = 0;
    std::function<void(SiteId)> on_question;
  };

  struct Step {
    Contact peer;
    Result<Node::Answer> answer;
    Duration took{};
  };

  Walk(Node& node, Plan plan);

  /// The next answer or failure, or nothing once the Shortlist is done.
  Task<std::optional<Step>> next();
  Task<> finish();

  Shortlist& shortlist() { return shortlist_; }
  /// Whether another site has answered, if there are any.
  bool in_touch() const;

 private:
  static Task<Step> ask(Node& node, Contact peer, Key target, std::optional<Cid> object);
  void start_questions();
  void note(const Step& step);
  Instant next_deadline() const;
  void mark_late();

  Node& node_;
  Plan plan_;
  Shortlist shortlist_;
  Race<Step> questions_;
  std::map<SiteId, Instant> deadlines_;  // Of the questions that are not late yet.
};

}  // namespace fog::dht
