#include "fog/lab/injector.hpp"

#include <algorithm>
#include <utility>
#include <variant>

#include "fog/treegen/relaxed_tree.hpp"

namespace fog::lab {

Injector::Injector(Testbed& testbed, KnownCopies& copies, std::shared_ptr<const Routes> routes,
                   std::uint64_t seed)
    : testbed_(testbed),
      copies_(copies),
      routes_(std::move(routes)),
      seed_(seed),
      sites_(routes_->site_count()) {}

Status Injector::inject(const Fault::Action& action) {
  return std::visit([this](const auto& chosen) { return apply(chosen); }, action);
}

bool Injector::is_under_fault() const {
  const auto is_sound = []<typename State>(const State& state) { return state == State(); };
  return !std::ranges::all_of(routes_->impairments(), is_sound) ||
         !std::ranges::all_of(sites_, is_sound);
}

Status Injector::apply(const Fault::Impair& change) {
  std::vector<Impairment> impairments = routes_->impairments();
  for (const Lane lane : change.lanes) {
    Impairment& was = impairments[lane];
    was = {change.loss.value_or(was.loss), change.delay_ms.value_or(was.delay_ms),
           change.duplication.value_or(was.duplication)};
  }
  routes_ = std::make_shared<Routes>(routes_->graph(), std::move(impairments));
  return testbed_.set_routes(routes_);
}

Status Injector::apply(const Fault::SplitAtRandom& /*split*/) {
  const Graph& graph = routes_->graph();
  return apply(Fault::Impair{.lanes = lanes_around(graph, random_side(graph, seed_++)), .loss = 1});
}

Status Injector::apply(const Fault::AtSite& action) {
  using Verb = Fault::AtSite::Verb;
  switch (action.verb) {
    case Verb::start:
      return start(action.site);
    case Verb::stop:
      return end(action.site, &Testbed::stop);
    case Verb::kill:
      return end(action.site, &Testbed::kill);
    case Verb::backup:
      return change_disk(action.site, DiskChange::backup);
    case Verb::restore:
      return change_disk(action.site, DiskChange::restore);
    case Verb::wipe:
      return change_disk(action.site, DiskChange::wipe);
    case Verb::damage:
      return change_disk(action.site, DiskChange::damage);
    case Verb::fill:
    case Verb::free:
      return set_full(action.site, action.verb == Verb::fill);
    case Verb::retree:
      break;
  }
  return testbed_.set_tree(relaxed_tree(routes_->graph(), action.site));
}

Status Injector::apply(const Fault::Skew& skew) {
  const bool was_running = sites_[skew.site].running;
  sites_[skew.site].clock_error = skew.error;
  FOG_TRY(end(skew.site, &Testbed::stop));
  return was_running ? start(skew.site) : ok();
}

Status Injector::apply(const Fault::Wait& wait) {
  return testbed_.wait(wait.time);
}

Status Injector::start(std::size_t index) {
  SiteState& state = sites_[index];
  return std::exchange(state.running, true) ? ok() : testbed_.start(index, state.clock_error);
}

Status Injector::end(std::size_t index, Status (Testbed::*how)(std::size_t)) {
  copies_.lose_fresh(index);
  return std::exchange(sites_[index].running, false) ? (testbed_.*how)(index) : ok();
}

Status Injector::set_full(std::size_t index, bool full) {
  if (full) {
    copies_.lose_cached(index);
  }
  return std::exchange(sites_[index].full, full) == full ? ok()
                                                         : testbed_.set_disk_full(index, full);
}

// The site is left as it was found: running or not, and full or not.
Status Injector::change_disk(std::size_t index, DiskChange change) {
  const SiteState before = sites_[index];
  FOG_TRY(end(index, &Testbed::stop));
  FOG_TRY(set_full(index, false));
  FOG_TRY(testbed_.change_disk(index, change));
  if (change == DiskChange::backup) {
    copies_.back_up(index);
  } else if (change == DiskChange::restore) {
    copies_.restore(index);
  } else {
    copies_.lose_all(index);
  }
  FOG_TRY(set_full(index, before.full));
  return before.running ? start(index) : ok();
}

}  // namespace fog::lab
