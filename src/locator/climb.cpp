#include "fog/locator/climb.hpp"

#include <utility>

#include <fmt/format.h>

#include "fog/locator/resolver.hpp"

namespace fog {

Climb::Climb(const SiteContext& site, const TreeServer& own_server, const Cid& object, Trace& trace)
    : site_(site),
      own_server_(own_server),
      object_(object),
      trace_(trace),
      plan_(site.cluster, site.self),
      questions_(site.runtime) {}

Task<Result<Lead>> Climb::next() {
  Lead lead;
  if (!std::exchange(asked_self_, true)) {
    const ServerAnswer own{own_server_.table().records(object_), own_server_.is_authoritative()};
    lead.holders = note({site_.self, own});
  }
  // The first answer with a new holder ends the wait. The other answers wait for the next call.
  while (lead.holders.empty()) {
    if (questions_.outstanding() == 0) {
      start_questions();
    }
    if (questions_.outstanding() == 0) {
      co_return verdict();
    }
    const std::optional<Outcome> outcome = co_await questions_.next();
    lead.holders = note(*outcome);
  }
  site_.cluster.sort_by_distance(site_.self, lead.holders);
  co_return lead;
}

void Climb::start_questions() {
  const auto should_avoid = std::bind_front(&FailureDetector::should_avoid, &site_.detector);
  for (const SiteId server : plan_.next_servers(should_avoid)) {
    questions_.start(ask(site_, server, object_));
  }
}

Task<Climb::Outcome> Climb::ask(SiteContext site, SiteId server, Cid object) {
  const Instant start = site.runtime.now();
  Outcome outcome{server};
  outcome.answer = co_await resolve_records(site, server, object);
  outcome.took = site.runtime.now() - start;
  co_return outcome;
}

std::vector<SiteId> Climb::note(const Outcome& outcome) {
  Trace::Question& question = trace_.asked.emplace_back();
  question.site = site_.cluster.name(outcome.server);
  question.took = outcome.took;
  if (!outcome.answer) {
    question.answer = Trace::Answer::silence;
    if (plan_.silent_servers().empty()) {
      first_failure_ = outcome.answer.error();
    }
    plan_.stayed_silent(outcome.server);
    return {};
  }
  for (const Record& record : outcome.answer->records) {
    question.answer = Trace::Answer::holders;
    question.holders.push_back(site_.cluster.name(record.holder));
    if (named_by_.emplace(record.holder, outcome.server).second &&
        failed_holders_.contains(record.holder)) {
      doubt(outcome.server, record.holder);
    }
  }
  return plan_.answered(*outcome.answer);
}

// After a recursive lookup, the holder fails before the climb has met the server that named it.
void Climb::failed_at(SiteId holder) {
  plan_.holder_failed();
  if (failed_holders_.insert(holder).second && named_by_.contains(holder)) {
    doubt(named_by_.at(holder), holder);
  }
}

void Climb::doubt(SiteId server, SiteId holder) {
  if (server == holder && site_.detector.should_avoid(holder)) {
    return;
  }
  pb::DoubtRecord message;
  message.set_object(object_.binary());
  message.set_holder(site_.cluster.name(holder));
  site_.runtime.spawn(ignore_result(site_.rpc.tell(server, message)));
}

Error Climb::verdict() const {
  const std::vector<SiteId>& silent = plan_.silent_servers();
  if (silent.empty()) {
    return not_found("no site holds it");
  }
  const std::string more = silent.size() > 1 ? fmt::format(" and {} more", silent.size() - 1) : "";
  return unavailable("no site that answers holds it, and {} ({}){} could not be asked",
                     site_.cluster.name(silent[0]), first_failure_.message(), more);
}

}  // namespace fog
