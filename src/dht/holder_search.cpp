#include "fog/dht/holder_search.hpp"

#include <algorithm>
#include <functional>
#include <string>
#include <utility>

#include <fmt/format.h>

#include "fog/dht/parameters.hpp"

namespace fog::dht {

HolderSearch::HolderSearch(Node& node, Bootstrap& bootstrap, const KeptRecords& records,
                           std::size_t keepers, const Cid& object, Trace& trace)
    : node_(node),
      bootstrap_(bootstrap),
      records_(records),
      keepers_(keepers),
      object_(object),
      trace_(trace) {}

Task<Result<Lead>> HolderSearch::next() {
  const SiteContext& site = node_.site();
  Lead lead;
  if (questions_.empty()) {
    note_question(site.self);
    lead.holders = note_answer(site.self, records_.holders(object_, site.runtime.now()));
  }
  if (lead.holders.empty() && !walk_) {
    co_await bootstrap_.ready();
    start_walk();
    // Records may have been handed over in the meantime.
    lead.holders = note_answer(site.self, records_.holders(object_, site.runtime.now()));
  }
  while (lead.holders.empty()) {
    const std::optional<Walk::Step> step = co_await walk_->next();
    if (step) {
      Trace::Question& question = trace_.asked[questions_.at(step->peer.site)];
      question.took = step->took;
      if (step->answer) {
        lead.holders = note_answer(step->peer.site, step->answer->holders);
      } else {
        question.answer = Trace::Answer::silence;
        failures_[step->peer.site] = step->answer.error();
      }
    } else if (!std::exchange(widened_, true)) {
      walk_->shortlist().widen(kBucketSize);
    } else {
      give_up_on_questions();
      co_return verdict();
    }
  }
  site.cluster.sort_by_distance(site.self, lead.holders);
  co_return lead;
}

void HolderSearch::start_walk() {
  walk_.emplace(node_,
                Walk::Plan{.target = key_of(object_),
                           .width = std::max(keepers_, kAlpha),
                           .object = object_,
                           .indispensable = keepers_,
                           .on_question = std::bind_front(&HolderSearch::note_question, this)});
}

void HolderSearch::note_question(SiteId site) {
  questions_[site] = trace_.asked.size();
  trace_.asked.push_back({node_.site().cluster.name(site), Trace::Answer::overtaken});
}

// Gives the holders that are new. This site's own records may still name a removed site.
std::vector<SiteId> HolderSearch::note_answer(SiteId site, const std::vector<SiteId>& holders) {
  Trace::Question& question = trace_.asked[questions_.at(site)];
  question.answer = holders.empty() ? Trace::Answer::nothing : Trace::Answer::holders;
  question.holders = node_.site().cluster.names(holders);
  std::vector<SiteId> fresh;
  for (const SiteId holder : holders) {
    if (node_.site().cluster.contains(holder) && named_.insert(holder).second) {
      fresh.push_back(holder);
    }
  }
  return fresh;
}

void HolderSearch::give_up_on_questions() {
  for (Trace::Question& question : trace_.asked) {
    if (question.answer == Trace::Answer::overtaken) {
      question.answer = Trace::Answer::silence;
    }
  }
}

Error HolderSearch::verdict() {
  const std::vector<Contact> missed = walk_->shortlist().missed(keepers_);
  if (!missed.empty()) {
    const SiteId first = missed.front().site;
    const auto failure = failures_.find(first);
    const std::string more =
        missed.size() > 1 ? fmt::format(" and {} more", missed.size() - 1) : "";
    return unavailable("no site that answers has a record of it, and {} ({}){} could not be asked",
                       node_.site().cluster.name(first),
                       failure == failures_.end() ? "silent" : failure->second.message(), more);
  }
  if (!walk_->in_touch()) {
    return unavailable("this site has no record of it, and no other site answers");
  }
  if (!bootstrap_.knows_network()) {
    return unavailable("this site has not joined the DHT yet: too few of its seeds answer");
  }
  return not_found("no site holds it");
}

}  // namespace fog::dht
