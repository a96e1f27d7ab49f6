#include "fog/dht/walk.hpp"

#include <algorithm>
#include <utility>

#include "fog/dht/parameters.hpp"

namespace fog::dht {

using State = Shortlist::State;

Walk::Walk(Node& node, Plan plan)
    : node_(node),
      plan_(std::move(plan)),
      shortlist_(plan_.target, plan_.width),
      questions_(node.site().runtime) {
  shortlist_.add(node.self());
  shortlist_.set(node.self().site, State::answered);
  for (const Contact& contact : node.table().closest(plan_.target, kBucketSize)) {
    shortlist_.add(contact);
  }
  node.table().looked_up(plan_.target, node.site().runtime.now());
}

Task<std::optional<Walk::Step>> Walk::next() {
  for (start_questions(); !shortlist_.done(); start_questions()) {
    std::optional<Step> step = co_await questions_.next(next_deadline());
    if (step) {
      note(*step);
      co_return step;
    }
    mark_late();
  }
  co_return std::nullopt;
}

Task<> Walk::finish() {
  for (bool more = true; more;) {
    const std::optional<Step> step = co_await next();
    more = step.has_value();
  }
}

bool Walk::in_touch() const {
  return shortlist_.answered(2).size() == 2 || node_.site().cluster.sites().size() == 1;
}

void Walk::start_questions() {
  const SiteContext& site = node_.site();
  while (const std::optional<Contact> peer = shortlist_.next_to_ask()) {
    if (!site.detector.should_avoid(peer->site)) {
      // Two more round trips, in case it has to connect first.
      const FailureDetector& detector = site.detector;
      deadlines_[peer->site] =
          site.runtime.now() + detector.timeout(peer->site) + 2 * detector.round_trip(peer->site);
    } else if (shortlist_.rank(peer->site) < plan_.indispensable) {
      shortlist_.set(peer->site, State::late);
    } else {
      shortlist_.set(peer->site, State::failed);
      continue;
    }
    questions_.start(ask(node_, *peer, plan_.target, plan_.object));
    if (plan_.on_question) {
      plan_.on_question(peer->site);
    }
  }
}

Task<Walk::Step> Walk::ask(Node& node, Contact peer, Key target, std::optional<Cid> object) {
  const Instant start = node.site().runtime.now();
  Result<Node::Answer> answer = co_await node.ask(peer, target, object);
  co_return Step{peer, std::move(answer), node.site().runtime.now() - start};
}

void Walk::note(const Step& step) {
  deadlines_.erase(step.peer.site);
  shortlist_.set(step.peer.site, step.answer ? State::answered : State::failed);
  if (step.answer) {
    for (const Contact& contact : step.answer->closest) {
      shortlist_.add(contact);
    }
  }
}

Instant Walk::next_deadline() const {
  Instant first = Instant::max();
  for (const auto& [site, deadline] : deadlines_) {
    first = std::min(first, deadline);
  }
  return first;
}

void Walk::mark_late() {
  const Instant now = node_.site().runtime.now();
  for (auto question = deadlines_.begin(); question != deadlines_.end();) {
    if (question->second <= now) {
      shortlist_.set(question->first, State::late);
      question = deadlines_.erase(question);
    } else {
      ++question;
    }
  }
}

}  // namespace fog::dht
